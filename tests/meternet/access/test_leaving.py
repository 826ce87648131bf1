"""The example meter comes and goes on an open broker, and `meternet remove` clears up after it."""

import sys

import pytest

from tests.helpers.invariants import check_ledger
from tests.helpers.processes import wait_until
from tests.helpers.shared import ROOT
from tests.meternet.access.clients import Client

EXAMPLE = ROOT / "examples/paho_meter.py"


def retained_for(port, meter):
    with Client(port) as client:
        return {topic.rpartition("/")[2] for topic in client.retained() if f"/{meter}/" in topic}


@pytest.mark.slow
def test_the_example_plays_by_the_rules_and_is_removed_for_good(mosquitto, commands, tmp_path):
    example = commands.start("--port", mosquitto.port, program=[sys.executable, EXAMPLE])
    commands.run("utility", "--broker", mosquitto, "--days", 2, "--day-seconds", 0, "--out", ".")
    assert check_ledger(tmp_path / "ledger.sqlite", complete=True) == 2
    wait_until(lambda: example.output().count("the bill for") == 2, "two bills")
    example.terminate()
    assert example.wait(30) == 0
    assert "refused" not in example.output()

    assert retained_for(mosquitto.port, "shed") == {"presence", "plan", "bill"}
    assert commands.run("remove", "shed", "--broker", mosquitto).stdout == "shed is removed\n"
    assert retained_for(mosquitto.port, "shed") == set()
    assert "had no presence" in commands.run("remove", "shed", "--broker", mosquitto).stdout


def test_the_example_is_short_and_stands_alone():
    lines = EXAMPLE.read_text().splitlines()
    imported = {line.split()[1].partition(".")[0] for line in lines if line.startswith(("import ", "from "))}
    assert len(lines) < 100
    assert imported - sys.stdlib_module_names == {"paho"}


@pytest.mark.slow
def test_a_removal_that_the_broker_denies_is_not_called_done(locked, registry, commands):
    password = registry.enrol(["observer"], "read-only", even_if_revoked=True)["observer"]
    login = {"METERNET_USERNAME": "observer", "METERNET_PASSWORD": password}
    done = commands.run("remove", "ann", "--broker", locked.url, env=login, expect=2)
    assert "does not let this login clear" in done.stderr
