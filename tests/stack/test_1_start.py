"""`docker compose up`, with nothing set but the ports and the pace."""

from packaging.utils import canonicalize_name

from tests.helpers.processes import wait_until
from tests.stack.compose import MARKS, SIX, call, rows
from tests.stack.lock_file import locked_versions

pytestmark = MARKS


def test_six_homes_share_energy_and_two_days_are_billed(stack):
    wait_until(lambda: stack.state()["days_billed"] >= 2, "two days billed")
    stack.check_books()
    ledger = stack.ledger()
    assert [meter for (meter,) in rows(ledger, "SELECT meter FROM members ORDER BY meter")] == SIX
    [(givers,)] = rows(ledger, "SELECT count(DISTINCT meter) FROM readings WHERE share_kwh > 0.1")
    [(takers,)] = rows(ledger, "SELECT count(DISTINCT meter) FROM readings WHERE share_kwh < -0.1")
    assert givers >= 3
    assert takers >= 3


def test_every_container_is_healthy_and_none_runs_as_root(stack):
    def health():
        return {name: each["State"]["Health"]["Status"] for name, each in stack.containers().items()}

    names = [*SIX, "mosquitto-1", "utility-1", "dashboard-1", "registrar-1"]
    wait_until(lambda: health() == dict.fromkeys(names, "healthy"), "every health check")
    for name, container in stack.containers().items():
        processes = call("docker", "top", container["Id"], "-o", "uid,pid").stdout.splitlines()[1:]
        assert {line.split()[0] for line in processes} in ({"1000"}, {"1883"}), name
        assert container["RestartCount"] == 0, name


def test_the_health_check_fails_when_nothing_answers(stack):
    stack.inside("utility-1", "healthy", 9101, expect=1)


def test_ports_are_on_loopback_alone(stack):
    bound = {
        (name, port): binding["HostIp"]
        for name, container in stack.containers().items()
        for port, bindings in container["NetworkSettings"]["Ports"].items()
        for binding in bindings or ()
    }
    ports = [("mosquitto-1", "1883/tcp"), ("mosquitto-1", "8883/tcp"), ("dashboard-1", "8080/tcp")]
    assert bound == dict.fromkeys(ports, "127.0.0.1")


def test_the_image_carries_a_compiled_solver(stack):
    image = stack.containers()["meter-1"]["Image"]
    warm_up = "from meter_agent.best_response import warm_up; warm_up()"
    options = ["--rm", "--network", "none", "--env", "NUMBA_DEBUG_CACHE=1"]
    said = call("docker", "run", *options, image, "python", "-c", warm_up).stdout
    assert "data loaded" in said
    assert "saved" not in said


def test_the_image_holds_the_locked_versions_and_nothing_else(stack):
    listed = stack.inside("utility-1", "python", "-m", "pip", "list", "--format", "freeze").stdout.split()
    installed = {canonicalize_name(name): version for name, version in (line.split("==") for line in listed)}
    assert installed.items() >= locked_versions().items()
    assert installed.keys() - locked_versions().keys() <= {"meternet", "pip", "setuptools", "wheel"}
