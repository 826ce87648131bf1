"""The running replicas are the scenario's homes, and a container ends only when it is told to."""

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, SIX, call, whole_day

pytestmark = MARKS


def test_six_replicas_are_the_six_homes_after_a_scale_down_with_a_changed_setting(stack, observer):
    before, passwords = stack.homes(), stack.passwords()
    stack.compose("up", "--detach", "--scale", "meter=9")
    stack.wait_online(9)
    stack.environment["METERNET_CURRENCY"] = "GBP"
    stack.compose("up", "--detach")
    stack.wait_homes(SIX)
    whole_day(observer, 6)
    after = stack.homes()
    assert {home.container for home in after.values()}.isdisjoint(home.container for home in before.values())
    assert [after[meter].state for meter in SIX] == [before[meter].state for meter in SIX]
    assert stack.passwords().items() >= passwords.items()
    stack.check_batteries()


def test_a_surviving_replica_leaves_its_extra_home_for_one_of_the_scenario(stack, observer):
    stack.compose("up", "--detach", "--scale", "meter=7")
    stack.wait_online(7)
    before = stack.wait_homes([*SIX, "meter-7"])
    call("docker", "rm", "--force", before["meter-2"].container)
    after = stack.wait_homes(SIX)
    assert after["meter-2"] == before["meter-2"]._replace(container=before["meter-7"].container)
    assert [meter for meter in SIX if after[meter] != before[meter]] == ["meter-2"]
    whole_day(observer, 6)
    stack.check_batteries()


def test_every_service_comes_back_after_a_clean_exit_that_nobody_asked_docker_for(stack, observer):
    """A shutdown of the machine ends them in this way, and Docker then applies the same restart policy."""
    homes, containers = stack.homes(), stack.containers()
    for container in containers.values():
        call("docker", "exec", container["Id"], "sh", "-c", "kill -TERM 1", expect=None)

    def restarts():
        now = stack.containers()
        return {now[name]["RestartCount"] - each["RestartCount"] for name, each in containers.items()}

    wait_until(lambda: restarts() == {1}, "one restart of each container")
    assert stack.wait_homes(SIX) == homes
    whole_day(observer, 6)
    assert restarts() == {1}
    stack.check_batteries()


def test_a_finished_utility_stays_idle_and_healthy(stack):
    scenario = stack.scenarios / "community.toml"
    text = scenario.read_text()
    scenario.write_text(f"days = 1\n{text}")
    try:
        stack.compose("restart", "utility")
        started = stack.containers()["utility-1"]["State"]["StartedAt"]
        wait_until(lambda: "the utility has finished" in stack.log("utility-1"), "the end")
        stack.inside("utility-1", "healthy", 9100)
        assert "Usage" in stack.compose("run", "--rm", "--no-deps", "-T", "utility", "--help").stdout
        state = stack.containers()["utility-1"]["State"]
        assert (state["Status"], state["StartedAt"]) == ("running", started)
        stack.compose("stop", "utility")
        assert stack.containers()["utility-1"]["State"]["ExitCode"] == 0
    finally:
        scenario.write_text(text)
        stack.compose("restart", "utility")
    days = stack.state()["days_billed"]
    wait_until(lambda: stack.state()["days_billed"] > days, "another day")
