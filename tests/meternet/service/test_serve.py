"""The utility, meters and fleets as processes of their own, against Mosquitto."""

import csv
import json
import signal
import urllib.error
import urllib.request

import numpy as np
import pytest

import meternet
from meternet.runner.embedded_broker import find_mosquitto, free_port
from protocol.messages import CHANNELS
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import require, wait_until
from tests.helpers.series import write_series, write_stays


def overhear(commands, port):
    return commands.start("-p", port, "-t", "meternet/#", "-v", program=["mosquitto_sub"])


def get(port, path):
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}{path}", timeout=10) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, ""
    except OSError:
        return None, ""


@pytest.mark.slow
def test_four_processes_play_and_bill_a_day_and_mosquitto_sub_shows_each_step(commands, mosquitto):
    env, watcher = {"METERNET_BROKER": str(mosquitto)}, overhear(commands, mosquitto.port)
    demand = write_series(commands.folder / "mine.csv")
    homes = [
        ["--id", "replayed", "--file", "mine.csv"],
        ["--id", "windy", "--generator", "wind", "--battery-kwh", 0],
        ["--id", "mine", "--file", "mine.csv", "--file-start", "2024-03-03", "--battery-kwh", 4],
    ]
    meters = [commands.start("meter", *home, "--stop-with-utility", env=env) for home in homes]
    log = commands.run(
        "utility",
        "--days",
        1,
        "--wait-for",
        3,
        "--day-seconds",
        0,
        "--out",
        "u",
        "--log-json",
        "--replan-hours",
        12,
        env=env,
    )
    assert [meter.wait(60) for meter in meters] == [0, 0, 0]
    assert any("billed: homes 3" in json.loads(line)["message"] for line in log.stderr.splitlines())
    assert "the bill for 2025-05-05 is" in meters[2].output()
    wait_until(lambda: watcher.output().count('"left"') == 3, "the goodbyes")
    kinds = {line.partition(" ")[0].rpartition("/")[2] for line in watcher.output().splitlines()}
    assert kinds | {"refusal"} == {kind for channel in CHANNELS.values() for kind in channel}
    run = meternet.load_run(commands.folder / "u")
    assert run.demand_kwh[run.households.index("mine")].tolist() == demand[48:72].tolist()
    assert run.demand_kwh[run.households.index("replayed")].tolist() == demand[:24].tolist()
    assert "its first day, 2024-03-01, stands for that" in meters[0].output()
    check_ledger(commands.folder / "u/ledger.sqlite", complete=True)


@pytest.mark.slow
def test_sharded_fleets_give_the_result_of_one_run(commands, mosquitto):
    env = {"METERNET_BROKER": str(mosquitto)}
    (commands.folder / "s.toml").write_text(
        "days = 2\nintervals = 12\n[game]\nwindow = 3\n[[households]]\ncount = 9"
    )
    fleets = [
        commands.start("fleet", "s.toml", "--stop-with-utility", *share, env=env)
        for share in (["--shard", "1/2", "--processes", 2], ["--shard", "2/2"])
    ]
    commands.run("utility", "s.toml", "--day-seconds", 0, "--out", "u", env=env)
    assert [fleet.wait(60) for fleet in fleets] == [0, 0]
    assert np.array_equal(
        meternet.load_run(commands.folder / "u").cost, meternet.run(commands.folder / "s.toml").cost
    )


@pytest.mark.slow
def test_seconds_are_refused_while_the_firsts_carry_on(commands, mosquitto):
    env, port = {"METERNET_BROKER": str(mosquitto)}, free_port()
    utility = commands.start("utility", "--day-seconds", 1, "--metrics-port", port, env=env)
    meter = commands.start("meter", "--id", "one", env=env)
    wait_until(lambda: "billed" in utility.output(), "a day")
    twins = [
        (commands.start("meter", "--id", "one", "--state", "b", env=env), "another meter with the id 'one'"),
        (commands.start("utility", "--out", "b", env=env), "another utility is already running"),
        (commands.start("utility", env=env), "another process is using this ledger"),
    ]
    for twin, message in twins:
        assert twin.wait(90) == 2
        assert message in twin.output()
    days = utility.output().count("billed")
    wait_until(lambda: utility.output().count("billed") > days, "another day")
    status, metrics = get(port, "/metrics")
    assert (status, get(port, "/healthz")[0]) == (200, 200)
    assert 'meternet_meters{state="active"} 1.0' in metrics
    assert "meternet_timeouts_total 0.0" in metrics
    meter.send_signal(signal.SIGTERM)
    assert meter.wait(30) == 0
    wait_until(lambda: "one has left" in utility.output(), "the goodbye")


@pytest.mark.slow
def test_everything_survives_kill_9_and_starting_before_the_broker(commands):
    program, port, health = require(find_mosquitto(), "Mosquitto"), free_port(), free_port()
    (commands.folder / "m.conf").write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
    )
    write_stays(commands.folder / "car.csv")
    (commands.folder / "s.toml").write_text(
        "days = 5\nintervals = 12\ngame = { replan_hours = 6, horizon_hours = 24 }\n"
        "households = [{ id = 'm-1', car = { file = 'car.csv' } }, { id = 'm-2' }]"
    )
    env = {"METERNET_BROKER": f"mqtt://127.0.0.1:{port}", "METERNET_CONNECT_SECONDS": "120"}
    flags = ["--day-seconds", 2, "--patience-seconds", 120, "--out", "u", "--metrics-port", health]
    starters = {
        "utility": lambda: commands.start("utility", "s.toml", *flags, env=env),
        "m-1": lambda: commands.start("meter", "--id", "m-1", "--scenario", "s.toml", env=env),
        "m-2": lambda: commands.start("meter", "--id", "m-2", "--scenario", "s.toml", env=env),
        "broker": lambda: commands.start("-c", "m.conf", program=[program]),
    }
    running = {name: starters[name]() for name in ("utility", "m-1", "m-2")}
    wait_until(lambda: get(health, "/healthz")[0] == 503, "the utility to miss its broker")
    running["broker"] = starters["broker"]()
    for victim, moment in (
        ("m-1", "05-05 planned again at 06:00"),
        ("broker", "05-06 billed"),
        ("utility", "05-08 planned again at 12:00"),
    ):
        wait_until(lambda moment=moment: moment in running["utility"].output(), moment)
        running[victim].kill()
        running[victim].wait()
        running[victim] = starters[victim]()
    assert running["utility"].wait(120) == 0
    unbroken = meternet.run(commands.folder / "s.toml")
    assert np.array_equal(meternet.load_run(commands.folder / "u").cost, unbroken.cost)
    check_ledger(commands.folder / "u/ledger.sqlite", unbroken.batteries, complete=True)
    with (commands.folder / "u/cars.csv").open() as file:
        assert [float(row["delivered_kwh"]) for row in csv.DictReader(file)] == [14] * 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["utility", "--connect-seconds", 0], "cannot reach the broker at mqtt://127.0.0.1:"),
        (["meter", "--id", "a", "--battery-kwh", 5, "--wear-per-kwh", -1], "--wear-per-kwh: should be great"),
        (["meter", "--id", "a", "--battery-kwh", -1], "--battery-kwh: should be greater than or equal to 0"),
        (["fleet", "--shard", "0/2"], "--shard: '0/2' is not K/N"),
    ],
)
def test_bad_starts_exit_2(commands, arguments, message):
    broker = f"mqtt://me:secret@127.0.0.1:{free_port()}"
    said = commands.run(*arguments, "--broker", broker, expect=2).stderr
    assert message in said
    assert "secret" not in said
