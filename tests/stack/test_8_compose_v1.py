"""Compose 1.29 starts the stack too, here with later games. It uses the image that the other tests built."""

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, SIX, Stack, find_compose_v1, rows

pytestmark = MARKS


def test_the_stack_starts_and_bills_a_day_that_is_planned_again_at_noon(stack, tmp_path):
    old = Stack(tmp_path, find_compose_v1())
    old.environment["METERNET_IMAGE"] = stack.environment["METERNET_IMAGE"]
    old.environment |= {"METERNET_REPLAN_HOURS": "12", "METERNET_HORIZON_HOURS": "36"}
    stack.compose("kill")
    with old.running():
        old.wait_homes(SIX)
        wait_until(lambda: old.state()["days_billed"], "a day billed")
        old.check_books()
        query = "SELECT first, max(planned) FROM game_plans GROUP BY first ORDER BY first"
        assert rows(old.ledger(), query) == [(0, 36), (12, 36)]
