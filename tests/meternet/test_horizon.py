"""Games over a horizon and later games of the day, with no faults."""

import json
from datetime import date

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.errors import InputError
from protocol.clock import Span
from protocol.home_series import BATTERY, SHARE, SOC
from protocol.tariff import KINDS, Tariff, over
from tests.helpers.series import write_series
from tests.helpers.world import World
from utility_broker.ledger import Ledger
from utility_broker.settings import GameRules

REPLANNING = {"replan_hours": 6, "horizon_hours": 36}
SMALL = {"days": 2, "intervals": 12, "warmup_days": 2, "households": [{"id": "m", "count": 3}]}
NIGHT = [0.1] * 6 + [0.3] * 18


def games_of(folder):
    with Ledger(folder / "ledger.sqlite", read_only=True) as ledger:
        return [game for book in ledger.books() for game in book.games]


@pytest.mark.parametrize(
    ("keys", "intervals", "spans"),
    [
        ({}, 24, []),
        ({"horizon_hours": 36}, 24, [(0, 36)]),
        ({"replan_hours": 8}, 24, [(0, 24), (8, 16), (16, 8)]),
        ({"replan_hours": 10, "horizon_hours": 48}, 12, [(0, 24), (5, 24), (10, 24)]),
        ({"replan_hours": 12, "horizon_hours": 12}, 48, [(0, 48), (24, 24)]),
        ({"replan_hours": 12.0833}, 288, [(0, 288), (145, 143)]),
    ],
)
def test_the_keys_set_when_games_are_played_and_how_far_they_look(keys, intervals, spans):
    assert [(span.first, span.count) for span in GameRules(**keys).horizons(intervals)] == spans


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"horizon_hours": 49}, "game.horizon_hours.*48"),
        ({"replan_hours": 0}, "game.replan_hours"),
        (
            {"replan_hours": 1.5},
            r"game.replan_hours \(1.5\) is not a whole number of intervals of 60 minutes",
        ),
        ({"replan_hours": 0.001}, "use 1,"),
        ({"horizon_hours": 12}, "ends before the next game, 24 hours later"),
        ({"horizon_hours": 2, "replan_hours": 3}, "ends before the next game, 3 hours later"),
    ],
)
def test_keys_that_do_not_fit_the_day_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        meternet.Scenario().changed(game=keys)


def test_without_the_keys_no_message_tells_of_a_horizon():
    world = World(days=1).start().finish()
    assert not [packet.topic for packet in world.tap.packets if "horizon" in packet.topic]
    sent = [payload for kind in ("call", "forecast", "turn", "plan") for payload in world.tap.heard(kind)]
    assert len(sent) > 10
    assert not [key for payload in sent for key in ("first", "count", "device_kwh") if key in payload]


@pytest.mark.parametrize("kind", ["paper", "marginal", "reward", "prices"])
def test_each_interval_is_lived_on_the_last_game_before_it_and_billed_once(kind):
    world = World(game=REPLANNING, tariff={"kind": kind, "by_hour": NIGHT}).start().finish()
    assert world.check() == 2
    assert not world.utility.counters.refused
    for book in world.books():
        assert [(game.span.first, game.span.count) for game in book.games] == [(t, 18) for t in (0, 3, 6, 9)]
        for game in book.games:
            lived = slice(game.span.first, game.span.first + 3)
            assert (game.outcome.status, game.outcome.frozen) == ("equilibrium", [])
            assert np.array_equal(book.plans[..., lived], game.plans[..., :3])
            assert np.array_equal(book.utility_generation[lived], game.generation[:3])
            assert game.outlook.tariff == book.outlook.tariff.at(game.span.numbers)
            if game.span.first:
                assert np.array_equal(game.start_soc, book.readings[SOC, :, game.span.first - 1])
                assert not np.allclose(game.generation[:3], book.games[0].generation[lived])
    assert [len(bill["load_kwh"]) for bill in world.tap.heard("bill")] == [12] * 6
    assert [len(outlook["demand_kwh"]) for outlook in world.tap.heard("/outlook")] == [12] * 2
    assert [len(each["load_kwh"]) for each in world.tap.heard("horizon_outcome")] == [18] * 8


def test_with_nothing_new_to_learn_later_games_change_nothing():
    keys = {"forecast": "perfect", "tariff": {"kind": "marginal"}, "days": 1}
    once, often = (
        World(game=game, **keys).start().finish().books()[0] for game in ({}, {"replan_hours": 12})
    )
    assert [game.outcome.rounds for game in often.games] == [once.outcome.rounds, 1]
    assert often.readings == approx(once.readings, abs=1e-9)


def test_a_horizon_keeps_charge_for_a_dear_morning():
    dear_morning = {"kind": "prices", "by_hour": [0.5] * 8 + [0.2] * 16}
    keys = SMALL | {"forecast": "perfect", "tariff": dear_morning}
    daily, ahead = (meternet.run(keys | {"game": game}) for game in ({}, {"horizon_hours": 36}))
    floors = np.array([battery.min_soc_kwh for battery in daily.batteries.values()])
    assert (daily.soc_kwh[:, 11] < floors + 0.01).all()
    assert (ahead.soc_kwh[:, 11] > floors + 0.5).all()
    assert ahead.cost.sum() < daily.cost.sum()


def test_tomorrows_prices_are_the_files_and_repeat_where_it_ends():
    prices = np.arange(1, 25) / 100
    world = World(game={"horizon_hours": 36}, tariff={"kind": "prices", "price_per_kwh": prices})
    today, tomorrow = (book.games[0].outlook.tariff.prices for book in world.start().finish().books())
    assert (today, tomorrow) == (approx(prices[:18]), approx([*prices[12:], *prices[12:18]]))


@pytest.mark.parametrize(("forecast", "first_to_differ"), [("history", 6), ("perfect", 1)])
def test_only_perfect_forecasts_see_the_future(tmp_path, forecast, first_to_differ):
    """From 12:00 on the second day, the homes' and the utility's values are tripled. Game 6 is at 12:00."""

    def played(changed_from_day):
        folder = tmp_path / str(changed_from_day)
        folder.mkdir()
        write_series(folder / "all.csv", days=4, changed_from_day=changed_from_day)
        home = {"file": folder / "all.csv", "battery": {"capacity_kwh": 5}, "count": 2}
        keys = {"days": 2, "forecast": forecast, "game": REPLANNING, "tariff": {"kind": "reward"}}
        meternet.run(keys | {"utility": {"file": home["file"]}, "households": [home]}, out=folder / "run")
        return games_of(folder / "run")

    pairs = list(zip(played(None), played(1.5), strict=True))
    expected = [number <= first_to_differ - (forecast == "perfect") for number in range(8)]
    assert [np.array_equal(before.plans, after.plans) for before, after in pairs] == expected
    assert [np.array_equal(before.generation, after.generation) for before, after in pairs] == expected


def test_a_forecaster_is_asked_for_today_alone_unless_it_says_otherwise():
    def days_asked(**attributes):
        asked = []

        def flat(request):
            asked.append(((request.day - start).days, len(request.history)))
            return meternet.DayProfile(request.day, np.full(12, 0.1 + request.day.day % 2), np.zeros(12))

        vars(flat).update(attributes)
        meternet.run(SMALL | {"start": start, "warmup_days": 0, "game": REPLANNING}, forecaster={"m-1": flat})
        return asked

    start = date(2025, 5, 5)
    assert days_asked() == [(0, 0), (1, 1)]
    assert sorted(set(days_asked(horizon=True))) == [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (3, 1)]


def test_a_strategy_is_shown_whole_days_unless_it_says_otherwise(tmp_path, caplog):
    def noting(seen, **attributes):
        def strategy(situation):
            span = situation.household.span
            assert len(situation.outlook.demand_kwh) == len(situation.tariff.prices) == span.count
            seen.add((span.first, span.count))
            return situation.best_response()

        vars(strategy).update(attributes)
        return strategy

    old, new = set(), set()
    scenario = SMALL | {"days": 1, "game": REPLANNING, "tariff": {"kind": "prices", "by_hour": NIGHT}}
    meternet.run(scenario, out=tmp_path, strategy={"m-1": noting(old), "m-2": noting(new, horizon=True)})
    assert (old, new) == ({(0, 12)}, {(first, 18) for first in (0, 3, 6, 9)})
    assert ["m-1 is shown whole days" in record.message for record in caplog.records] == [True]
    midnight, *later = games_of(tmp_path)
    assert (midnight.outcome.frozen, midnight.planned.tolist()) == ([], [12, 18, 18])
    day = midnight.plans[:SHARE, 0, :12]
    assert day[BATTERY].any()
    for game in (midnight, *later):
        assert game.outcome.status == "equilibrium"
        assert np.array_equal(game.plans[:SHARE, 0], game.span.repeating(day))
    assert [game.planned.tolist() for game in later] == [[0, 18, 18]] * 3


@pytest.fixture
def evening_peak():
    class EveningPeak(Tariff):
        kind: str = "evening-peak"

        def price(self, mismatch):
            return np.array([0.1] * 9 + [0.9] * 3) + 0.001 * np.abs(mismatch)

    yield EveningPeak()
    del KINDS["evening-peak"]


def test_a_users_tariff_is_shown_whole_days(evening_peak):
    span = Span(8, 18, 2)
    prices = over(evening_peak, span).price(np.arange(18.0))
    assert prices == approx(span.repeating(evening_peak.price(np.zeros(12))) + 0.001 * np.arange(18))
    game = {"replan_hours": 12, "horizon_hours": 24}
    run = meternet.run(SMALL | {"days": 1, "game": game, "tariff": evening_peak, "forecast": "perfect"})
    assert run.load_kwh[:, 9:].sum() < 1e-3 < run.load_kwh[:, :9].sum()


def test_a_mistake_in_a_users_tariff_names_their_class(evening_peak, monkeypatch):
    monkeypatch.setattr(type(evening_peak), "cost", lambda self, load, mismatch: 1.0)
    with pytest.raises(meternet.TariffError, match=r"EveningPeak\.cost must return a NumPy array"):
        meternet.run(SMALL | {"game": REPLANNING, "tariff": evening_peak})


@pytest.mark.parametrize("keys", [REPLANNING, {"replan_hours": 18}])
def test_a_saved_game_of_any_length_can_be_played_again(tmp_path, keys):
    scenario = SMALL | {"days": 1, "game": keys, "tariff": {"kind": "reward"}, "start": date(2025, 5, 5)}
    meternet.run(scenario, out=tmp_path, save_games=True)
    saved = tmp_path / "games" / "2025-05-05T1800.game.json"
    game, result = (
        json.loads(path.read_text()) for path in (saved, saved.with_name("2025-05-05T1800.result.json"))
    )
    assert (game["version"], game["intervals"], game["first"]) == (2, 12, 9)
    again = meternet.play(saved)
    assert again.status == "equilibrium"
    assert again.price == approx(result["price"], abs=0.01)
    for change, message in (
        ({"first": 12}, "first must be less"),
        ({"intervals": 1, "first": 0}, "up to 48"),
    ):
        with pytest.raises(InputError, match=message):
            meternet.play(game | change)


def test_the_utility_asks_for_no_more_than_its_cap():
    world = World(days=1, game=REPLANNING, tariff={"kind": "reward"}, settings={"generation_cap_kw": 0.4})
    (book,) = world.start().finish().books()
    assert [game.generation.max() for game in book.games] == [0.8] * 4
    assert book.billed_generation.max() == 0.8 < book.actual_generation.max()


def test_a_game_starts_from_the_standing_plan_and_asks_nobody_twice_on_one_state():
    world = World(game=REPLANNING, forecast="perfect", tariff={"kind": "marginal"}).start().finish()
    evening, midnight = world.books()[0].games[-1], world.books()[1].games[0]
    start = next(each for each in world.tap.heard("m-1/forecast") if each["game"] == midnight.outcome.game)
    assert start["battery_kwh"][:15] == approx(evening.plans[BATTERY, 0, 3:], abs=1e-6)
    outcomes = [game.outcome for book in world.books() for game in book.games]
    assert sum(outcome.turns for outcome in outcomes) < 3 * sum(outcome.rounds for outcome in outcomes)
