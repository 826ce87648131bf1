import json
import socket
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import meternet
from meternet.runner.embedded_broker import find_mosquitto
from meternet.runner.launch import LaunchOptions
from meternet.runner.play_game import play_game
from meternet.scenarios.schema import Scenario
from meternet.verification import verify_game
from tests.helpers.games import schedules, small_game, synthetic_game
from tests.helpers.processes import require
from tests.helpers.shared import needs_shared, tool

TOLERANCE = 0.003


def play(game, **options):
    return meternet.play(game, **options).model_dump()


@pytest.fixture(params=["synthetic", pytest.param("measured", marks=[needs_shared, pytest.mark.slow])])
def data(request):
    """Makes games and judges their results: by `meternet verify`, or on measured homes by the referee."""

    def verified(game, result):
        report = verify_game(game, result, sample=12)
        assert report.sound, report.fault
        assert report.searched
        return max(report.largest_gain, report.largest_unsettled_gain)

    if request.param == "synthetic":
        return SimpleNamespace(game=synthetic_game, gain=verified)
    return SimpleNamespace(game=tool("make_game").make, gain=lambda *pair: tool("referee").judge(*pair)[0])


def check_equilibrium(data, game, **options):
    result = play(game, **options)
    assert result["status"] == "equilibrium"
    assert data.gain(game, result) <= TOLERANCE


@pytest.mark.parametrize(
    ("homes", "seeds"),
    [
        (4, [0]),
        pytest.param(4, [1, 2], marks=pytest.mark.slow),
        pytest.param(8, [0, 1, 2], marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(("tariff", "literal"), [("paper", False), ("paper", True), ("marginal", False)])
def test_nobody_gains_in_an_equilibrium(data, homes, seeds, tariff, literal):
    for seed in seeds:
        check_equilibrium(data, data.game(homes, seed, tariff=tariff, literal=literal))


def lone(game):
    game["households"] = game["households"][:1]


def batteryless(game):
    for home in game["households"]:
        home["battery"] = None


def calm(game):
    game["utility_generation_kwh"] = [0] * 24


def flat(game):
    for home in game["households"]:
        home["battery"]["initial_soc_kwh"] = 0


@pytest.mark.parametrize("tariff", ["paper", "marginal"])
@pytest.mark.parametrize("edit", [lone, batteryless, calm, flat])
def test_nobody_gains_in_edge_cases(data, edit, tariff):
    game = data.game(3, 5, tariff=tariff)
    edit(game)
    check_equilibrium(data, game)


@pytest.mark.parametrize(
    ("homes", "intervals", "window"),
    [
        (3, 48, 1),
        (12, 24, 6),
        pytest.param(3, 96, 1, marks=pytest.mark.slow),
        pytest.param(40, 24, "auto", marks=pytest.mark.slow),
    ],
)
def test_nobody_gains_on_finer_days_and_with_wider_windows(data, homes, intervals, window):
    check_equilibrium(data, data.game(homes, 2, intervals=intervals, tariff="marginal"), window=window)


def test_at_the_round_limit_the_result_is_feasible_and_says_what_gain_is_left(data):
    game = data.game(8, 1, tariff="marginal")
    result = play(game, max_rounds=2)
    gain = data.gain(game, result)
    assert (result["status"], result["rounds"]) == ("unsettled", 2)
    assert result["max_gain"] == pytest.approx(gain, rel=0.1, abs=0.001)
    assert gain > TOLERANCE


def test_a_game_that_cycles_is_restarted_and_settles(data):
    games = (data.game(4, seed, literal=True) for seed in range(30))
    game, result = next((game, result) for game in games if (result := play(game))["restarts"])
    assert result["status"] == "equilibrium"
    assert data.gain(game, result) <= TOLERANCE


@pytest.mark.parametrize("window", [1, 3])
@pytest.mark.parametrize("broker", ["mosquitto", "amqtt"])
def test_a_seed_gives_the_same_schedules_on_every_transport(broker, window):
    require(broker == "amqtt" or find_mosquitto(), "Mosquitto")
    game = small_game(6)
    in_memory = schedules(play(game, seed=3, window=window))
    assert schedules(play(game, seed=3, window=window, broker=broker)) == in_memory
    assert schedules(play(game, seed=4, window=window)) != in_memory


@pytest.mark.parametrize(("broker", "window"), [("memory", 1), ("memory", 3), ("auto", 3)])
def test_loss_duplicates_and_reordering_change_no_schedule(broker, window):
    game = small_game(kind="marginal")
    result = play(game, broker=broker, window=window, network={"drop": 0.2, "duplicate": 0.1, "reorder": 0.2})
    assert schedules(result) == schedules(play(game, window=window))
    assert all(result["network"][key] for key in ("dropped", "duplicated", "reordered", "retries", "refused"))


@pytest.mark.slow
def test_homes_in_child_processes_play_the_same_game(monkeypatch):
    game = small_game(6)
    in_memory = schedules(play(game, window=3))
    monkeypatch.setattr("meternet.runner.launch.processes_for", lambda homes: 2)
    monkeypatch.setattr("meternet.runner.launch.Meter", None)  # none may be made here
    started = set()
    watch = LaunchOptions(
        "auto", listener=lambda _: started.update(psutil.Process().children(recursive=True))
    )
    before = set(psutil.Process().children(recursive=True))
    result = play_game(meternet.load_game(game), watch, Scenario().changed(seed=0, game={"window": 3}))
    assert schedules(result.model_dump()) == in_memory
    assert len(started - before) >= 3
    assert [process for process in started - before if process.is_running()] == []


def test_delays_in_memory_count_towards_the_games_time():
    result = play(small_game(), network={"delay_ms": 60_000})
    assert result["frozen"] == []
    assert result["seconds"] >= 120 * result["turns"]


def test_a_link_that_loses_everything_ends_in_an_error():
    with pytest.raises(meternet.LinkError, match="no meter has answered"):
        play(small_game(), network={"drop": 1})


@pytest.mark.slow
def test_the_command_writes_the_result_and_leaves_a_shared_broker_clean(commands, mosquitto):
    game = small_game()
    game["households"][0]["id"] = "<b>[red]a/b+#</b>"
    (commands.folder / "game.json").write_text(json.dumps(game, indent=1), encoding="utf-16", newline="\r\n")
    said = commands.run(
        "play", "game.json", "--out", "new/result.json", "--seed", 2, "--broker", mosquitto
    ).stdout
    result = json.loads((commands.folder / "new/result.json").read_text())
    assert "equilibrium" in said
    assert schedules(result) == schedules(play(game, seed=2))
    assert np.shape([home["soc_kwh"] for home in result["households"]]) == (4, 25)
    left = commands.start("-p", mosquitto.port, "-t", "#", "-v", "-W", 1, program=["mosquitto_sub"])
    left.wait()
    assert "meternet/" not in left.output()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda g: g["households"][1]["demand_kwh"].__setitem__(3, float("nan")),
            r"households\[1\].demand_kwh\[3\]: .*finite",
        ),
        (lambda g: g["households"][2]["dc_generation_kwh"].pop(), r"home-2\) has 23 values and .* has 24"),
        (lambda g: g["households"][1].update(id="home-0"), "'home-0' is used 2 times"),
        (
            lambda g: g["households"][0]["battery"].update(min_soc_kwh=9),
            r"battery: min_soc_kwh \(9.0\) is above",
        ),
        (
            lambda g: g["households"][0]["battery"].update(charge_efficiency=1.2),
            "charge_efficiency: .*not 1.2",
        ),
        (
            lambda g: g["households"][0].update(batery=g["households"][0].pop("battery")),
            "did you mean 'battery'",
        ),
        (
            lambda g: g["tariff"].update(kind="flat"),
            "tariff.kind: should be 'paper', 'marginal', 'prices' or 'reward', not 'flat'",
        ),
        (lambda g: g["tariff"].update(scale=0), "tariff.scale: "),
        (lambda g: g.update(households=[]), "households: .*at least 1"),
        (lambda g: g.pop("tariff"), "tariff: is missing"),
    ],
)
def test_a_bad_game_is_refused_with_its_place(edit, message):
    game = small_game()
    edit(game)
    with pytest.raises(meternet.InputError, match=message):
        meternet.load_game(game)


@pytest.mark.slow
def test_the_command_exits_2_with_one_line_for_bad_input(commands):
    (commands.folder / "broken.json").write_text('{"tariff":\n oops')
    (commands.folder / "game.json").write_text(json.dumps(small_game()))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"mqtt://127.0.0.1:{unused.getsockname()[1]}"
        for arguments, message in (
            (["broken.json"], "broken.json: not valid JSON: Expecting value: line 2"),
            (["game.json", "--drop", 2], "--drop: should be less than or equal to 1"),
            (["game.json", "--broker", address], f"cannot reach the broker at {address}"),
        ):
            (line,) = commands.run("play", *arguments, "--out", "result.json", expect=2).stderr.splitlines()
            assert message in line
    assert not (commands.folder / "result.json").exists()
