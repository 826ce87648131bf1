"""`meternet void` in the stack, as the manual gives it."""

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, rows

pytestmark = MARKS


def test_a_day_is_billed_again_whether_the_utility_runs_or_not(stack, observer):
    wait_until(lambda: stack.state()["days_billed"] >= 2, "two days billed")
    query = "SELECT day, revision FROM days WHERE revision > 0 ORDER BY day LIMIT 2"
    (first, revision), (second, _) = before = rows(stack.ledger(), query)

    said = stack.compose("exec", "-T", "utility", "meternet", "void", "meter-3", first).stdout
    assert "The utility has sent them" in said
    assert rows(stack.ledger(), query) == [(first, revision + 1), before[1]]

    stack.compose("stop", "utility")
    one_off = ["run", "--rm", "--no-deps", "--entrypoint", "meternet", "utility"]
    assert "will send them" in stack.compose(*one_off, "void", "meter-3", second, input="").stdout
    stack.compose("start", "utility")
    assert rows(stack.ledger(), query) == [(day, revision + 1) for day, revision in before]
    wait_until(
        lambda: any(bill["day"] == second for bill in observer.news("utility/billed")), "the new bills"
    )
