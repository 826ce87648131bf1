import copy
import json

import numpy as np
import pytest

import meternet
from meternet.verification import verify_game
from tests.helpers import spoiling
from tests.helpers.games import small_game
from tests.helpers.shared import ROOT, needs_shared
from tests.helpers.spoiling import columns, restated


@pytest.fixture(scope="module", params=["paper", "marginal", "reward", "prices"])
def played(request):
    game = small_game(intervals=12, kind=request.param)
    return game, meternet.play(game).model_dump()


def by_hand(**changes):
    """Two intervals of 12 hours. The sunny home stores 2 kWh and offers 2, which reach the flat as 1."""
    sheet = {"capacity_kwh": 2, "min_soc_kwh": 0, "cv_from_kwh": 2, "charge_efficiency": 1}
    sunny = {"id": "sunny", "demand_kwh": [1, 3], "dc_generation_kwh": [5, 0], "inverter_efficiency": 1}
    game = {
        "tariff": {"kind": "paper", "base_price": 0.5, "scale": 2},
        "line_efficiency": 0.5,
        "utility_generation_kwh": [1, 1],
        "households": [
            sunny | {"battery": sheet | {"discharge_efficiency": 0.5}},
            {"id": "flat", "demand_kwh": [3, 1], "dc_generation_kwh": [0, 0]},
        ],
    }
    keys = ("id", "battery_kwh", "share_kwh", "load_kwh", "soc_kwh", "bill")
    homes = [
        ("sunny", [0, -1], [2, 0], [0, 2], [0, 2, 0], 17),
        ("flat", [0, 0], [-1, 0], [2, 1], [0] * 3, 13.5),
    ]
    entries = [dict(zip(keys, home, strict=True)) | changes.get(home[0], {}) for home in homes]
    return game, {"status": "equilibrium", "price": [2.5, 8.5], "households": entries}


def test_a_result_worked_out_by_hand_is_sound():
    report = verify_game(*by_hand())
    assert (report.fault, report.searched, report.equilibria) == (None, 2, 1)
    assert report.largest_gain == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("home", "changes", "interval", "words"),
    [
        ("sunny", {"battery_kwh": [-0.1, -1]}, 0, "the battery gives 0.1 kWh, but the home needs only 0"),
        ("sunny", {"battery_kwh": [0, -1.1]}, 1, "the battery gives 1.1 kWh, but its limit is 1"),
        ("sunny", {"battery_kwh": [0.1, -1]}, 0, "the battery takes 2.1 kWh, but its limit is 2"),
        ("sunny", {"share_kwh": [4.5, 0]}, 0, "offers 4.5 kWh, but its surplus is 4"),
        ("sunny", {"share_kwh": [-1, 0]}, 0, "draws 1 kWh from the pool, but may take only 0"),
        ("sunny", {"soc_kwh": [1, 2, 0]}, 0, "the first soc_kwh is 1, but the game gives 0"),
        ("sunny", {"load_kwh": [0, 1.9]}, 1, "load_kwh is 1.9, but the model gives 2"),
        ("flat", {"share_kwh": [-1, 0.5]}, 1, "offers 0.5 kWh, but its surplus is 0"),
        ("flat", {"share_kwh": [-3.5, 0]}, 0, "draws 3.5 kWh from the pool, but may take only 3"),
        ("flat", {"share_kwh": [-1.01, 0]}, 0, "the pool is overdrawn: it holds 1 kWh and 1.01 are drawn"),
        ("flat", {"battery_kwh": [0, 1]}, 1, "the battery takes 1 kWh, but its limit is 0"),
        ("flat", {"bill": 13.499}, None, "bill is 13.499, but the model gives 13.5"),
        ("flat", {"soc_kwh": [0, 0]}, None, "soc_kwh has 2 values, and should have 3"),
        ("flat", {"id": "other"}, None, "the game has this home, but the result does not"),
    ],
)
def test_each_rule_is_named_with_its_home_and_interval(home, changes, interval, words):
    fault = verify_game(*by_hand(**{home: changes})).fault
    assert (fault.home, fault.interval) == (home, interval)
    assert words in fault.what


def test_the_earliest_fault_is_named_whatever_its_kind():
    fault = verify_game(*by_hand(sunny={"battery_kwh": [0, -9]}, flat={"load_kwh": [7, 1]})).fault
    assert str(fault) == "the result: home flat, interval 0: load_kwh is 7, but the model gives 2"


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda result: result["households"].append(result["households"][0]), "listed more than once"),
        (lambda result: result["price"].pop(), "price has 1 values"),
        (lambda result: result.update(mismatch_rms_kwh=1), "mismatch_rms_kwh is 1, but the model gives 1.58"),
        (
            lambda result: result.update(no_scheme_rms_kwh=1),
            "no_scheme_rms_kwh is 1, but the model gives 2.54",
        ),
        (lambda result: result.update(frozen=["sunny", "flat"]), "every home is frozen"),
    ],
)
def test_faults_of_the_whole_result(edit, words):
    game, result = by_hand()
    edit(result)
    assert words in str(verify_game(game, result).fault)


def test_a_played_game_is_sound_in_any_order_of_homes(played):
    game, result = played
    report = verify_game(game, result | {"households": result["households"][::-1]})
    assert (report.fault, report.searched, report.not_checked) == (None, 4, [])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (spoiling.changed_bill, "home home-1: bill is"),
        (spoiling.changed_price, "interval 5: price is"),
        (spoiling.changed_charge, "home home-2, interval 7: soc_kwh"),
        (spoiling.overdrawn_pool, "the pool is overdrawn"),
        (spoiling.overcharged_battery, "home home-0, interval 11: the battery takes"),
        (spoiling.idle_battery, "this is no equilibrium"),
    ],
)
def test_a_spoilt_result_is_rejected(played, spoil, words):
    assert words in str(verify_game(played[0], spoil(*played)).fault)


def test_an_idle_battery_is_feasible_and_no_fault_unless_it_is_called_an_equilibrium(played):
    game, idle = played[0], spoiling.idle_battery(*played)
    assert verify_game(game, idle, sample=0).sound
    report = verify_game(game, idle | {"status": "unsettled"})
    assert (report.fault, report.unsettled, report.largest_gain) == (None, 1, 0)
    assert report.largest_unsettled_gain > 0.05


def test_a_games_own_epsilon_sets_the_gain_that_is_allowed():
    game, result = by_hand(flat={"share_kwh": [-0.99, 0]})
    result = restated(game, result, 1, np.zeros(2), np.array([-0.99, 0]))
    gain = verify_game(game, result).largest_gain
    assert gain == pytest.approx(1 - 13.5 / (2.01 * (0.5 + 2 * 1.01**2) + 8.5))
    assert not verify_game(game, result, epsilon=gain - 0.0021).sound
    assert verify_game(game, result, epsilon=gain - 0.0019).sound
    assert verify_game(game, result | {"epsilon": gain}).sound
    assert not verify_game(game, result | {"epsilon": gain}, epsilon=0).sound


def test_a_frozen_home_is_not_searched_and_nobody_need_count_on_its_offer():
    game, result = by_hand()
    result = restated(game, result, 1, np.zeros(2), np.zeros(2))
    assert verify_game(game, result).fault.home == "flat"
    for frozen in ("sunny", "flat"):
        report = verify_game(game, result | {"frozen": [frozen]})
        assert (report.fault, report.searched, report.schedules) == (None, 1, 1)
        assert "Frozen homes" in report.not_checked[0]


def test_a_sample_limits_the_search_but_not_the_replay(played):
    report = verify_game(*played, sample=1)
    assert (report.searched, report.schedules) == (1, 4)
    assert not verify_game(played[0], spoiling.changed_bill(*played), sample=0).sound


@pytest.mark.parametrize("kind", ["paper", "marginal", "reward"])
@pytest.mark.parametrize(("generation", "demand"), [(3, 2), (0, 2), (0, 0)])
def test_defaults_and_the_automatic_values_are_those_of_play(kind, generation, demand):
    home = {"id": 7, "demand_kwh": [0, 4 * demand] * 12, "dc_generation_kwh": [1, 0] * 12}
    game = {
        "tariff": {"kind": kind},
        "utility_generation_kwh": [5 * generation, 0] * 12,
        "households": [home | {"battery": {"capacity_kwh": 4}}],
    }
    result = meternet.play(game).model_dump()
    assert verify_game(game, result, sample=0).fault is None
    assert not demand or columns(result, "battery_kwh").any()


def test_a_version_1_game_and_result_are_sound():
    assert verify_game(ROOT / "tests/formats/v1/game.json", ROOT / "tests/formats/v1/result.json").sound


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda g, r: g["tariff"].update(kind="a b"), "the game: tariff.kind: should be .*, not 'a b'"),
        (lambda g, r: g["tariff"].update(kind="prices"), "tariff: price: is missing"),
        (lambda g, r: g["tariff"].update(kind="prices", price=[1]), "price: has 1 values; give 2"),
        (
            lambda g, r: g["tariff"].update(kind="reward", backup_price=0.01),
            "must not be below feed_in_price",
        ),
        (lambda g, r: g["tariff"].update(kind=["paper"]), "tariff.kind: should be"),
        (lambda g, r: g["tariff"].update(scale=0), "tariff: scale: should be greater than 0"),
        (lambda g, r: g["tariff"].update(vat=0.2), "tariff: vat: is not a key"),
        (
            lambda g, r: g["households"][0]["battery"].update(age=3),
            r"households\[0\].battery.age: is not a key",
        ),
        (lambda g, r: g["households"][0]["battery"].update(min_soc_kwh=3), "must not be above capacity_kwh"),
        (lambda g, r: g["households"][1]["demand_kwh"].pop(), "flat: give demand_kwh and .* 2 values each"),
        (lambda g, r: g["households"][1].update(id="sunny"), "2 households have the id 'sunny'"),
        (lambda g, r: r.update(version=2), "the result: version: .* upgrade meternet"),
        (lambda g, r: r.update(status="done"), "status: should be 'equilibrium' or 'unsettled'"),
        (lambda g, r: r["households"][1].update(bill=np.nan), r"households\[1\].bill: should be"),
        (lambda g, r: r["households"][1].update(battery_kwh=[1e300, 0]), r"battery_kwh\[0\]: should be less"),
        (lambda g, r: r.pop("price"), "price: is missing"),
    ],
)
def test_bad_input_is_refused_with_its_place(edit, message):
    game, result = copy.deepcopy(by_hand())
    edit(game, result)
    with pytest.raises(meternet.InputError, match=message):
        verify_game(game, result)


def test_files_in_any_encoding_are_read_and_files_in_the_wrong_order_are_refused(tmp_path):
    paths = tmp_path / "game.json", tmp_path / "result.json"
    for path, content, encoding in zip(paths, by_hand(), ("utf-16", "utf-8-sig"), strict=True):
        path.write_text(json.dumps(content, indent=1), encoding=encoding, newline="\r\n")
    assert verify_game(*paths).sound
    with pytest.raises(meternet.InputError, match=r"result\.json: this is a result; give the game first"):
        verify_game(*paths[::-1])
    paths[1].write_text("{\n oops")
    with pytest.raises(meternet.InputError, match=r"result\.json: not valid JSON: .* line 2"):
        verify_game(*paths)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    "tariff", [{}, {"literal": True}, *({"tariff": kind} for kind in ("marginal", "reward", "prices"))]
)
def test_the_referee_gives_the_same_verdicts(tariff):
    from benchmarks.games import PLAYED, judged

    verdicts = judged(4, tariff, seed=0).verdicts
    assert all(ours.sound == theirs.sound for ours, theirs in verdicts.values())
    assert verdicts[PLAYED][0].sound
    assert not verdicts["idle battery"][0].sound
