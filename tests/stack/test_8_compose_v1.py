"""Compose 1.29 starts the stack too. It uses the image that the other tests have built."""

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, SIX, Stack, find_compose_v1

pytestmark = MARKS


def test_the_stack_starts_and_bills_a_day(stack, tmp_path):
    old = Stack(tmp_path, find_compose_v1())
    old.environment["METERNET_IMAGE"] = stack.environment["METERNET_IMAGE"]
    stack.compose("kill")
    with old.running():
        old.wait_homes(SIX)
        wait_until(lambda: old.state()["days_billed"], "a day billed")
        old.check_books()
