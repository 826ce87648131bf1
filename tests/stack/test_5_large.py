"""The `large` profile: more homes, as shards in four containers."""

from meternet.scenarios.schema import load_scenario
from tests.helpers.invariants import check_ledger
from tests.meternet.access.clients import ROOT
from tests.stack.compose import MARKS, SIX, rows, whole_day

pytestmark = MARKS


def test_four_fleets_share_out_the_homes_each_with_its_own_login(stack, observer):
    homes = [meter for meter, _ in load_scenario(stack.scenarios / "large.toml").roster()]
    stack.compose("--profile", "large", "up", "--detach")
    day = whole_day(observer, 206)["day"]
    stack.wait_online(206)
    ledger, passwords = stack.ledger(), stack.passwords()
    with stack.client("wind-1", passwords["wind-1"]) as client:
        assert {topic for topic in client.retained() if "/to/" in topic} == {
            f"{ROOT}/to/wind-1/plan",
            f"{ROOT}/to/wind-1/bill",
        }
    for number in range(1, 5):
        assert "50 meters connected" in stack.log(f"fleet-{number}")
    stack.compose("--profile", "large", "rm", "--stop", "--force", "fleet")

    assert len({passwords[meter] for meter in homes}) == 200
    players = rows(ledger, "SELECT meter FROM accounts WHERE day = ? AND played", day)
    assert {meter for (meter,) in players} == {*SIX, *homes}
    check_ledger(ledger)
