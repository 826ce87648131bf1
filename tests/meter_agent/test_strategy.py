"""When a meter changes its schedule, in one interval that can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.household import Household, Schedule
from meter_agent.strategy import Situation, StrategyError, decide
from protocol.tariff import Tariff


def drawing(kwh):
    return Schedule(np.zeros(1), np.array([-kwh], dtype=float))


class Priced:
    """A strategy that says what a kWh from the pool costs it."""

    def __init__(self, proposal, per_kwh=0):
        self.proposal, self.per_kwh = proposal, per_kwh

    def __call__(self, situation):
        return self.proposal

    def own_cost(self, situation, schedule):
        return -self.per_kwh * schedule.share_kwh.sum()


def situation(need=2, drawn=0, pool=1):
    """The others buy 3 kWh and g is 4, so a load l costs 0.1 l (1 + (l - 1)²)."""
    return Situation(
        meter="ann",
        round=2,
        household=Household(np.array([need], dtype=float), NO_BATTERY, 0, 1),
        tariff=Tariff(kind="paper", base_price=0.1, scale=0.1),
        utility_generation_kwh=np.array([4.0]),
        others_load_kwh=np.array([3.0]),
        pool_kwh=np.array([pool], dtype=float),
        schedule=drawing(drawn),
    )


def test_a_bill_is_priced_on_the_load_that_includes_the_homes_own():
    assert [situation().bill(drawing(kwh)) for kwh in (0, 1, 2)] == approx([0.4, 0.1, 0])


@pytest.mark.parametrize(("epsilon", "changes"), [(0.74, True), (0.76, False)])
def test_a_meter_changes_for_a_gain_above_epsilon_and_reports_the_gain_either_way(epsilon, changes):
    proposal = drawing(1)
    decision = decide(situation(), Priced(proposal), epsilon)
    assert decision.gain == approx(0.3 / 0.4)
    assert decision.schedule is (proposal if changes else None)


def test_the_gain_on_a_small_bill_is_measured_against_the_price_of_one_kwh():
    # Half a kWh at a price of 0.125, all of which the pool can supply.
    assert decide(situation(need=0.5), lambda _: drawing(0.5), 0.001).gain == approx(0.5)


def test_a_dearer_schedule_is_taken_only_in_a_first_round_or_when_the_draw_no_longer_fits():
    dearer = drawing(0.5)
    assert decide(situation(drawn=1), Priced(dearer), 0.001) == (None, 0, 0, 0)
    assert decide(situation(drawn=1), Priced(dearer), None) == (dearer, 0, 0, 0)
    assert decide(situation(drawn=1, pool=0.5), Priced(dearer), 0.001) == (dearer, 0, 0, 0)


def test_own_costs_count_towards_the_gain_and_are_stated():
    dearer = drawing(0.5)  # the bill goes from 0.1 to 0.1875
    assert decide(situation(drawn=1), Priced(dearer, 0.17), 0.001).schedule is None
    schedule, *figures = decide(situation(drawn=1), Priced(dearer, 0.2), 0.001)
    assert schedule is dearer
    assert figures == approx([0.0125 / 0.1, 0.1, 0.2])


@pytest.mark.parametrize("stated", [np.nan, np.inf, None, "much", np.ones(2)])
def test_an_own_cost_must_be_one_finite_number(stated):
    strategy = Priced(drawing(1))
    strategy.own_cost = lambda *_: stated
    with pytest.raises(StrategyError, match="strategy of ann: own_cost must return one finite number"):
        decide(situation(), strategy, 0.001)


def test_a_plain_function_gets_the_dearer_schedule_that_it_asks_for_and_states_a_cost_that_explains_it():
    dearer = drawing(0.5)
    decision = decide(replace(situation(drawn=1), round=200), lambda _: dearer, 0.001)
    assert decision.schedule is dearer
    assert decision.accepted_own_cost - decision.own_cost > 0.0875 + 0.001 * 0.1
    assert decide(situation(drawn=0.5), lambda _: dearer, 0.001).schedule is None


def test_a_change_that_hardly_moves_the_bill_is_made_early_in_a_game_and_never_for_a_best_response():
    nearly, turn = drawing(1), situation(drawn=0.9999)
    assert decide(turn, lambda _: nearly, 0.001).schedule is nearly
    assert decide(replace(turn, round=11), lambda _: nearly, 0.001).schedule is None
    assert turn.best_response().share_kwh == approx([-1])
    assert decide(turn, Situation.best_response, 0.001).schedule is None


def test_a_strategy_may_not_draw_more_than_the_pool_has_left():
    with pytest.raises(StrategyError, match=r"strategy of ann: it draws more than situation\.pool_kwh"):
        decide(situation(), lambda _: drawing(1.5), 0.001)


def test_with_no_strategy_a_meter_buys_what_the_others_leave_of_g():
    # The bill is 0.1 l + 0.1 (l - 3) l - 0.05 l², which is lowest at l = 2.
    turn = replace(
        situation(),
        household=Household(np.array([0.5]), Battery(capacity_kwh=20), 1, 1),
        tariff=Tariff(kind="marginal", base_price=0.1, scale=0.1),
        others_load_kwh=np.array([1.0]),
    )
    assert turn.load(decide(turn, None, 0.001).schedule) == approx([2], abs=1e-3)


def test_a_meter_that_must_give_up_a_draw_invents_no_own_cost_and_no_gain():
    dearer = drawing(0.5)
    assert decide(situation(drawn=1, pool=0.5), lambda _: dearer, 0.001) == (dearer, 0, 0, 0)


def test_a_small_change_is_stated_as_worth_twice_epsilon_and_no_change_is_no_move():
    turn = replace(situation(), household=Household(np.array([2.0]), Battery(capacity_kwh=20), 5, 1))
    turn = replace(turn, schedule=Schedule(np.array([-1.0]), np.zeros(1)))
    assert decide(turn, lambda _: turn.schedule, 0.001).schedule is None
    assert decide(turn, lambda _: drawing(1), 0.001).gain == approx(0.002)
