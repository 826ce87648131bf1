"""Compose 1.29 starts the stack too, here on the default example, with the image that other tests built."""

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, SIX, Stack, find_compose_v1, rows

pytestmark = MARKS


def test_the_stack_bills_a_day_that_is_planned_again_at_noon_and_keeps_it_under_another_choice(
    stack, tmp_path
):
    old = Stack(tmp_path, find_compose_v1())
    del old.environment["METERNET_SCENARIOS"]
    old.environment["METERNET_IMAGE"] = stack.environment["METERNET_IMAGE"]
    old.environment |= {"METERNET_REPLAN_HOURS": "12", "METERNET_HORIZON_HOURS": "36"}
    stack.compose("kill")
    with old.running():
        old.wait_homes(SIX)
        wait_until(lambda: old.state()["days_billed"], "a day billed")
        old.check_books()
        query = "SELECT first, max(planned) FROM game_plans GROUP BY first ORDER BY first"
        assert rows(old.ledger(), query) == [(0, 36), (12, 36)]
        assert rows(old.ledger(), "SELECT min(day) FROM days") == [("2025-10-06",)]
        assert "the example 'paper'" in old.log("utility-1")

        old.environment |= {"METERNET_EXAMPLE": "reward", "METERNET_CLOCK": "wall"}
        old.compose("up", "--detach", "--no-deps", "utility")
        wait_until(lambda: "following the real time" in old.log("utility-1"), "the wall clock")
        assert "the example 'reward'" in old.log("utility-1")
        kept = "/var/lib/meternet/ledger/other/paper"
        assert "report.html" in old.inside("utility-1", "meternet", "report", kept).stdout
