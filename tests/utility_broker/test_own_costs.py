"""A home may want something other than the lowest bill, and the game must still end."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import meternet
from tests.helpers.games import small_game
from tests.helpers.world import World
from tests.utility_broker.small_profile import move, profile
from utility_broker.judge import Verdict, judge
from utility_broker.restlessness import OwnCosts, Restlessness


@pytest.mark.parametrize(("own_saving", "verdict"), [(44.1, Verdict.PREFERRED), (43.9, Verdict.POINTLESS)])
def test_a_dearer_move_is_applied_if_its_own_costs_fall_by_more(own_saving, verdict):
    game = profile()  # charging 1 kWh takes the bill from 34 to 78
    dearer = move(0, battery=1)
    assert judge(game, 1, game.view(1), dearer, fresh=True, epsilon=0.001, own_saving=own_saving) is verdict
    assert game.battery[1, 0] == (verdict is Verdict.PREFERRED)


def test_moves_that_save_wear_are_stated_and_never_refused():
    homes = [{"id": "m", "count": 4, "battery": {"capacity_kwh": 10, "wear_per_kwh": 0.1}}]
    world = World(days=3, tariff={"kind": "marginal"}, households=homes).start().finish()
    moves = [move for move in world.tap.heard("/move") if "own_cost" in move]
    assert len(moves) > 12
    for sent in moves:
        assert sent["own_cost"] == approx(
            0.1 * np.maximum(-np.array(sent["battery_kwh"]), 0).sum() / 0.958 / 0.96
        )
    assert world.tap.heard("/refusal") == []
    assert [(book.outcome.status, book.outcome.frozen) for book in world.books()] == [("equilibrium", [])] * 3


class Remembering:
    def __init__(self, strategy):
        self.strategy = strategy

    def __call__(self, situation):
        self.last = self.strategy(situation)
        return self.last


def level_the_community(situation):
    """It aims at the mismatch, whatever that does to its own bill."""
    return replace(
        situation, tariff=meternet.Tariff(kind="marginal", base_price=1e-6, scale=1)
    ).best_response()


def rests_after_all(situation):
    return situation.best_response() if situation.round == 1 else situation.household.idle()


@pytest.mark.parametrize("window", [1, 3])
@pytest.mark.parametrize("strategy", [level_the_community, rests_after_all])
def test_a_strategy_with_another_goal_ends_on_the_schedule_that_it_wants(strategy, window):
    game, wants = small_game(homes=3, intervals=12), Remembering(strategy)
    first = game["households"][0]["id"]
    result = meternet.play(game, window=window, strategy={first: wants})
    assert (result.status, result.frozen, result.network["refused"]) == ("equilibrium", [], {})
    assert result.households[0].battery_kwh == approx(wants.last.battery_kwh, abs=1e-5)
    assert result.households[0].bill > meternet.play(game, window=window).households[0].bill


def test_a_strategy_that_only_passes_on_the_best_response_changes_nothing():
    game = small_game(homes=3, intervals=12)
    assert (
        meternet.play(game, strategy=lambda s: s.best_response()).households == meternet.play(game).households
    )


def test_a_strategy_that_never_rests_is_frozen_and_the_others_settle():
    game, rng = small_game(homes=3, intervals=6), np.random.default_rng(0)
    first = game["households"][0]["id"]
    result = meternet.play(game, strategy={first: lambda situation: situation.household.random_schedule(rng)})
    assert (result.status, result.frozen) == ("equilibrium", [first])
    assert result.rounds < 100


@pytest.mark.parametrize(
    ("costs", "decisive", "frozen_after"),
    [
        (lambda n: OwnCosts(new=-n, accepted=1 - n), True, 150),
        (lambda n: OwnCosts(new=0, accepted=1), True, 30),
        (lambda n: OwnCosts(new=0, accepted=1), False, None),
    ],
    ids=["priced alike", "priced anew each time", "the bill falls anyway"],
)
def test_own_costs_justify_only_so_many_moves(costs, decisive, frozen_after):
    guard = Restlessness()
    complaints = (n for n in range(1, 400) if guard.note_own_costs(0, costs(n), decisive=decisive))
    assert next(complaints, None) == frozen_after
    assert guard.note_own_costs(1, OwnCosts(0, 1), decisive=True) is None


def test_wear_never_counts_as_a_change_of_mind(monkeypatch):
    monkeypatch.setattr("utility_broker.restlessness._MAX_CHANGES_OF_MIND", 1)
    homes = [{"id": "m", "count": 4, "battery": {"capacity_kwh": 10, "wear_per_kwh": 0.1}}]
    scenario = {"days": 3, "intervals": 12, "tariff": {"kind": "marginal"}, "households": homes}
    assert [outcome.frozen for outcome in meternet.run(scenario).outcomes] == [[]] * 3
    monkeypatch.setattr("utility_broker.restlessness._MAX_MOVES_FOR_OWN_COSTS", 1)
    assert any(outcome.frozen for outcome in meternet.run(scenario).outcomes)
