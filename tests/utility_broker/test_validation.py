"""One meter's mistake is refused, estimated and flagged, and does not reach its neighbours' bills."""

import logging
from datetime import date
from functools import cache

import numpy as np
import pytest

import meternet
from meternet.scenarios.community import Community
from protocol.home_series import BATTERY, DEMAND, SOC
from tests.helpers.games import small_game
from tests.helpers.mistakes import Mistaken, battery_of, in_wh
from tests.helpers.world import World
from utility_broker.validation.sizes import largest_size

DAY_1, DAY_2 = date(2025, 5, 5), date(2025, 5, 6)
NEIGHBOURS = [0, 2, 3]


def world_with(mistake=None, since=DAY_2, pace=0, **keys):
    """Four homes, of which m-2 makes the mistake."""
    world = World(homes=4, settings={"day_seconds": pace}, **{"intervals": 24, "warmup_days": 3} | keys)
    return world.start(m_2=lambda meter: Mistaken(meter, mistake, since))


def bills(world):
    return np.array([book.settle().cost.sum(axis=1) for book in world.books()])


def refusals(world):
    return [each for each in world.tap.heard("m-2/refusal") if "estimated_day" in each]


@cache
def clean_bills(kind):
    return bills(world_with(tariff={"kind": kind}).finish())


@pytest.mark.parametrize(("kind", "limit", "pace"), [("paper", 45, 0), ("marginal", None, 60)])
@pytest.mark.parametrize(
    ("mistake", "flag", "cause"),
    [
        ("readings in Wh", "reading_refused", "Wh sent as kWh"),
        ("forecasts in Wh", "forecast_refused", "Wh sent as kWh"),
        ("everything in Wh", "move_refused", "Wh sent as kWh"),
        ("a battery reading of 500 once", "reading_refused", "glitch"),
        ("a battery reading of 500 always", "reading_refused", "glitch"),
        ("a battery reading of -500 always", "reading_refused", "glitch"),
    ],
)
def test_the_neighbours_bills_stay_within_a_tenth(mistake, flag, cause, kind, limit, pace):
    world = world_with(mistake, pace=pace, tariff={"kind": kind}, connection_kw=limit).finish()
    world.check(complete=True)
    assert bills(world)[:, NEIGHBOURS] == pytest.approx(clean_bills(kind)[:, NEIGHBOURS], rel=0.1)
    first, second = world.tap.heard("m-2/bill")
    assert "flags" not in first
    assert cause in {each["kind"]: each["detail"] for each in second["flags"]}[flag]
    assert second["estimated"] == (flag != "forecast_refused")
    assert not any(bill.get("flags") or bill["estimated"] for bill in world.tap.heard("m-1/bill"))
    assert world.tap.heard("/billed")[-1]["flagged"] == 1
    assert {(each["reason"], each["estimated_day"]) for each in refusals(world)} == {("rules", "2025-05-06")}
    assert world.utility.counters.timeouts == 0


def test_with_a_limit_a_newcomer_in_wh_is_refused_from_its_first_message():
    world = world_with("everything in Wh", since=DAY_1, connection_kw=45, days=1).finish()
    assert world.books()[0].flags["m-2"].keys() == {"forecast_refused", "move_refused", "reading_refused"}
    assert "connection_kw of 45" in refusals(world)[0]["detail"]
    assert bills(world)[0, NEIGHBOURS] == pytest.approx(clean_bills("paper")[0, NEIGHBOURS], rel=0.1)


@pytest.mark.parametrize("pace", [0, 60])
def test_a_glitch_costs_one_interval_and_the_original_is_kept(pace):
    world = world_with("a battery reading of 500 once", pace=pace).finish()
    book = world.books()[1]
    assert np.argwhere(book.set_aside).tolist() == [[1, 3]]
    assert np.isnan(book.readings[SOC, 1]).tolist() == [t == 3 for t in range(24)]
    assert "battery_kwh is 500.0 at 03:00" in book.flags["m-2"]["reading_refused"]
    kept = world.ledger.sql.execute("SELECT day, meter, interval, battery_kwh FROM refused_readings")
    assert kept.fetchall() == [("2025-05-06", "m-2", 3, 500)]


def test_a_battery_with_no_reported_charge_is_estimated_by_its_plan():
    def mistake(kind, message):
        battery_of(500, "reading")(kind, message)
        message.pop("soc_kwh", None)

    book = world_with(mistake, forecast="perfect").finish().books()[1]
    assert book.set_aside[1].all()
    assert book.readings[BATTERY, 1] == pytest.approx(book.plans[BATTERY, 1])
    assert np.abs(book.plans[BATTERY, 1]).max() > 0.1


@pytest.mark.parametrize("pace", [0, 60])
def test_a_counter_is_named_and_not_taken_for_wh(pace):
    world = world_with("a counter for the demand", pace=pace).finish()
    book = world.books()[1]
    assert "running counter" in refusals(world)[-1]["detail"]
    assert book.readings[DEMAND, 1] == pytest.approx(book.plans[DEMAND, 1])


def test_a_meter_whose_move_is_refused_is_idle_and_not_counted_in_the_equilibrium():
    world = world_with("a move of 500").finish()
    world.check(complete=True)
    book = world.books()[1]
    assert (book.outcome.frozen, list(book.flags["m-2"])) == (["m-2"], ["move_refused"])
    assert not book.plans[BATTERY, 1].any()
    assert world.utility.counters.timeouts == 0


def test_a_move_a_little_beyond_the_connection_is_not_taken_for_one_in_wh():
    def too_strong(kind, message):
        if kind == "move":
            message |= {"battery_kwh": [12, 13, 14] + [0] * 21, "share_kwh": [0] * 24}

    book = world_with(too_strong, DAY_1, days=1, connection_kw=11).finish().books()[0]
    assert book.outcome.frozen == ["m-2"]
    assert "looks like Wh" not in book.flags["m-2"]["move_refused"]


def demand_of(kwh, interval=5):
    def spoil(kind, message):
        if kind == "reading" and 0 <= (t := interval - message["first"]) < len(message["demand_kwh"]):
            message["demand_kwh"][t], message["generation_kwh"][t] = kwh, 0
            message["battery_kwh"][t] = message["share_kwh"][t] = 0

    return spoil


@pytest.mark.parametrize(
    ("top", "own", "intervals", "kwh", "refused"),
    [
        (45, None, 24, 45, False),
        (45, None, 24, 45.1, True),
        (45, None, 48, 23, True),
        (45, None, 12, 89, False),
        (45, 100, 24, 99, False),
        (None, 20, 24, 21, True),
    ],
)
def test_a_connection_is_a_limit_on_power_and_a_household_may_have_its_own(top, own, intervals, kwh, refused):
    households = [{"id": "m-1"}, {"id": "m-2", "connection_kw": own}]
    keys = {"households": households, "connection_kw": top, "intervals": intervals, "days": 1}
    book = world_with(demand_of(kwh), since=DAY_1, **keys).finish().books()[0]
    assert book.set_aside.any() == bool(book.flags) == refused
    assert (book.readings[DEMAND, 1, 5] == kwh) != refused


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    ("earlier", "kwh", "flag"),
    [(1, 44, None), (1, 46, "reading_refused"), (10, 199, "large"), (10, 201, "reading_refused")],
)
def test_with_no_limit_a_value_must_be_over_45_kw_and_20_times_the_past(earlier, kwh, flag, restart):
    small = {"id": "m", "count": 2, "generator": "none", "battery": False, "daily_kwh": 3}
    world = world_with(demand_of(earlier), since=DAY_1, households=[small]).run_to("/billed")
    world.meters["m-2"].mistake = demand_of(kwh)
    if restart:
        world.kill(world.utility)
        world.start_utility()
    assert list(world.finish().books()[1].flags.get("m-2", [None])) == [flag]


@pytest.mark.parametrize(("warmup_days", "pace"), [(3, 0), (0, 0), (0, 60)])
def test_a_newcomer_that_is_large_from_the_start_is_accepted_and_flagged(warmup_days, pace, caplog):
    """With no warm-up its first forecast is a standard home's, and its readings are the first sign."""
    households = [{"id": "m-1"}, {"id": "m-2", "daily_kwh": 5000, "battery": False, "generator": "none"}]
    world = world_with(households=households, warmup_days=warmup_days, pace=pace).finish()
    for book in world.books():
        assert not book.estimated.any()
        assert {meter: list(flags) for meter, flags in book.flags.items()} == {"m-2": ["large"]}
    assert "m-2 is flagged: It reports" in caplog.text


def test_after_readings_in_wh_a_quiet_hour_does_not_pass_as_kwh():
    def mistake(kind, message):
        in_wh("reading")(kind, message)
        demand_of(30)(kind, message)

    for pace in (0, 60):
        book = world_with(mistake, pace=pace, connection_kw=45).finish().books()[1]
        assert book.readings[DEMAND, 1, 5] == pytest.approx(0.03)


def test_a_mended_meter_is_asked_again_and_the_day_is_corrected():
    world = world_with("a counter for the demand", since=DAY_1, connection_kw=45, days=3, pace=60)
    world.run_to("/billed", 2)
    world.kill(world.meters["m-2"])
    world.start_meter("m-2")
    world.finish().check(complete=True)
    assert [(book.revision, book.flags) for book in world.books()] == [(2, {}), (2, {}), (1, {})]
    assert bills(world)[0] == pytest.approx(clean_bills("paper")[0])
    assert world.ledger.sql.execute("SELECT count(*) FROM refused_readings").fetchone() == (48,)


def test_a_lone_refused_day_is_corrected_though_later_days_have_been_billed():
    world = world_with("a battery reading of 500 once", since=DAY_1, connection_kw=45, days=3, pace=60)
    world.run_to("/billed").meters["m-2"].mistake = None
    world.run_to("/billed").kill(world.meters["m-2"])
    world.start_meter("m-2")
    assert [(book.revision, book.flags) for book in world.finish().books()] == [(2, {}), (1, {}), (1, {})]


def test_the_same_bad_reading_again_bills_nothing_again():
    world = world_with("readings in Wh", since=DAY_1, connection_kw=45, pace=60).run_to("/billed")
    world.kill(world.meters["m-2"])
    world.start_meter("m-2", lambda meter: Mistaken(meter, "readings in Wh"))
    assert [book.revision for book in world.finish().books()] == [1, 1]
    assert world.utility.counters.refused["replayed"] == 1


def test_the_meter_and_the_utility_both_log_it(caplog):
    caplog.set_level(logging.WARNING)
    world_with("readings in Wh").finish()
    said = {record.name.partition(".")[0] for record in caplog.records if "Wh sent as kWh" in record.message}
    assert said == {"meter_agent", "utility_broker"}


@pytest.mark.parametrize("restart", [False, True])
def test_a_battery_that_only_ever_gives_is_flagged_and_honest_ones_are_not(restart):
    def covers_all_demand(kind, message):
        if kind == "reading":
            message["battery_kwh"] = [-kwh for kwh in message["demand_kwh"]]
            message["share_kwh"] = [0] * len(message["demand_kwh"])

    full = {"capacity_kwh": 40, "initial_soc_kwh": 40}
    households = [
        {"id": "m-1", "battery": full, "generator": "none", "daily_kwh": 20},
        {"id": "m-2", "battery": False, "generator": "none", "daily_kwh": 3},
        {"id": "m-3", "generator_kw": 9},
    ]
    world = world_with(covers_all_demand, since=DAY_1, households=households, days=4, intervals=12)
    if restart:
        world.run_to("/billed").kill(world.utility)
        world.start_utility()
    books = world.finish().books()
    given = np.cumsum([book.readings[DEMAND, 1].sum() for book in books])
    assert given[0] < 5 < given[-1]
    assert [list(book.flags) for book in books] == [["m-2"] * bool(kwh > 5) for kwh in given]
    assert f"given out {given[-1]:.1f} kWh and taken in only 0.0" in books[-1].flags["m-2"]["battery"]
    assert not books[-1].estimated.any()


def test_a_game_file_may_hold_buildings_of_any_size(caplog):
    game = small_game(homes=2, intervals=4)
    game["households"][0]["demand_kwh"] = [9000] * 4
    assert meternet.play(game).status == "equilibrium"
    assert not caplog.records


def test_a_run_warns_of_a_battery_that_is_too_strong_for_its_connection():
    def notes(kw):
        households = [{"battery": {"capacity_kwh": 20, "charge_kw": kw}}]
        return Community(meternet.Scenario(connection_kw=9, households=households)).check()

    assert notes(9) == []
    assert "charges at 10 kW" in notes(10)[0]


def test_the_largest_size_counts_negative_values_and_is_zero_for_none():
    assert largest_size(np.array([[1.0, -3], [2, 0]]).T) == 3
    assert largest_size(np.empty((4, 0))) == 0
