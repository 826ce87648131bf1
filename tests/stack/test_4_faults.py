"""Containers are killed and cut off. The day still ends, and the books still balance."""

import pytest

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, call, rows, whole_day

pytestmark = MARKS


def kill(observer, ids, moment):
    """Send SIGKILL, and say whether it landed before the game or the day was over."""
    if moment == "mid-game":
        day, end = observer.wait_for("utility/round", lambda r: r["round"] == 1)["day"], "utility/outcome"
    else:
        day, end = (
            observer.wait_for("utility/lived", lambda r: 4 <= r["through"] < 10)["day"],
            "utility/billed",
        )
    call("docker", "kill", ids[0])
    in_time = not any(message["day"] == day for message in observer.news(end))
    if ids[1:]:
        call("docker", "kill", *ids[1:])
    return in_time


@pytest.mark.parametrize("moment", ["mid-game", "mid-day"])
@pytest.mark.parametrize("victims", ["meter-2 dashboard-1 registrar-1", "utility-1", "mosquitto-1"])
def test_the_community_survives_a_kill(stack, observer, victims, moment):
    ids = [stack.id(victim) for victim in victims.split()]
    for _ in range(4):
        in_time = kill(observer, ids, moment)
        call("docker", "start", *ids)
        billed = whole_day(observer, 6)
        if in_time:
            break
    assert in_time
    stack.check_books()
    stack.wait_online(6)
    wait_until(lambda: stack.state()["days_billed"] >= billed["days_billed"], "the dashboard to catch up")


def test_a_meter_cut_off_the_network_is_estimated_and_then_corrected(stack, observer):
    container = stack.containers()["meter-3"]
    [network] = container["NetworkSettings"]["Networks"]
    observer.wait_for("utility/lived", lambda lived: 4 <= lived["through"] < 10)
    call("docker", "network", "disconnect", network, container["Id"])
    try:
        day = observer.wait_for("utility/billed", lambda billed: billed["estimated"] == 1)["day"]
        assert observer.wait_for("utility/outcome")["frozen"] == ["meter-3"]
    finally:
        call("docker", "network", "connect", network, container["Id"])
    whole_day(observer, 6)
    corrected = [billed for billed in observer.news("utility/billed") if billed["day"] == day][-1]
    assert corrected["revision"] > 1
    assert corrected["estimated"] == 0
    assert stack.containers()["meter-3"]["State"]["StartedAt"] == container["State"]["StartedAt"]
    stack.check_books()


def test_the_stack_stops_cleanly_and_comes_back_with_its_logins_and_charges(stack, observer):
    passwords, ca = stack.passwords(), stack.meternet("certificate")
    [(ledger,)] = rows(stack.ledger(), "SELECT value FROM facts WHERE name = 'id'")
    observer.wait_for("utility/lived", lambda lived: 4 <= lived["through"] < 10)
    stack.compose("stop")
    codes = {name: container["State"]["ExitCode"] for name, container in stack.containers().items()}
    assert codes == dict.fromkeys(codes, 0), "137 is a container that had to be killed"
    stack.compose("down")
    stack.compose("up", "--detach")
    whole_day(observer, 6)
    assert (stack.passwords(), stack.meternet("certificate")) == (passwords, ca)
    assert rows(stack.ledger(), "SELECT value FROM facts WHERE name = 'id'") == [(ledger,)]
    stack.check_books()
