"""A Mosquitto whose dynamic security plugin refuses subscriptions, which its ACL files never do."""

import getpass
import json
import socket
import sys
from pathlib import Path

import pytest

import meternet
from meternet.access.logins import Login
from meternet.runner.embedded_broker import find_mosquitto, free_port
from tests.helpers.games import small_game
from tests.helpers.processes import require, wait_until
from tests.helpers.shared import ROOT

LOGIN = Login.new("meter")


@pytest.fixture
def refusing(commands):
    """Lets `shed` log in, and subscribe to nothing."""
    program, port = require(find_mosquitto(), "Mosquitto"), free_port()
    libraries = Path(program).resolve().parents[1] / "lib"
    found = (next(libraries.glob(f"{folder}mosquitto_dynamic_security.so"), None) for folder in ("", "*/"))
    plugin = require(next(filter(None, found), None), "Mosquitto's dynamic security plugin")
    rounds, salt, key = LOGIN.hashed.split("$")[2:]
    client = {"username": "shed", "password": key, "salt": salt, "iterations": int(rounds)}
    rules = {"defaultACLAccess": {"subscribe": False, "publishClientSend": True}, "clients": [client]}
    (commands.folder / "rules.json").write_text(json.dumps(rules))
    (commands.folder / "m.conf").write_text(
        f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\n"
        f"plugin {plugin}\nplugin_opt_config_file rules.json\n"
    )
    commands.start("-c", "m.conf", program=[program])

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    wait_until(listening, "Mosquitto")
    return meternet.Broker(port=port, username="shed", password=LOGIN.password)


@pytest.mark.parametrize(
    ("arguments", "topic"),
    [
        pytest.param(["meter", "--id", "shed"], "community/from/shed/presence", marks=pytest.mark.slow),
        (["utility"], "community/utility/status and 1 more"),
        (["watch"], "#"),
        pytest.param(["dashboard", "--port", "PORT"], "#", marks=pytest.mark.slow),
    ],
    ids=["meter", "utility", "watch", "dashboard"],
)
def test_a_service_names_the_login_and_the_topic_and_exits_2(commands, refusing, arguments, topic):
    env = {"METERNET_USERNAME": "shed", "METERNET_PASSWORD": LOGIN.password}
    arguments = [free_port() if each == "PORT" else each for each in arguments]
    said = commands.run(*arguments, "--broker", refusing, env=env, expect=2).stderr
    assert f"does not let the login 'shed' subscribe to meternet/v1/{topic}" in said
    assert "connected" not in said
    assert LOGIN.password not in said


@pytest.mark.slow
def test_worker_processes_pass_the_reason_on(refusing, monkeypatch):
    monkeypatch.setattr("meternet.runner.launch.processes_for", lambda homes: 2)
    with pytest.raises(meternet.LinkError, match="does not let the login 'shed' subscribe to meternet/v1/"):
        meternet.play(small_game(), broker=refusing)


def test_the_example_meter_says_so_too(commands, refusing):
    program, env = [sys.executable, ROOT / "examples/paho_meter.py"], {"METERNET_PASSWORD": LOGIN.password}
    example = commands.start("--port", refusing.port, program=program, env=env)
    assert example.wait(60) == 1
    assert "does not let shed subscribe to meternet/v1/community/utility/status" in example.output()
