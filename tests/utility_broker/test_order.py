"""Who is asked, and in which order: the rule alone, and as a game's messages show it."""

import json
from collections import Counter, defaultdict
from datetime import date

import numpy as np
import pytest

import meternet
from meternet.verification import verify_game
from protocol.messages import Call
from tests.helpers.games import schedules, small_game
from tests.helpers.world import World
from utility_broker.convergence import Convergence
from utility_broker.order import FixedOrder, ShuffledOrder
from utility_broker.settings import GameRules

EPSILON = 0.001


def call(seed=0):
    heading = {"ledger": "l", "day": date(2025, 1, 1), "intervals": 24, "utc_offset": "+00:00"}
    return Call(**heading, game="g", seed=seed, answer_within_seconds=1)


def after_a_round(homes=100, movers=(), gains=None):
    order = ShuffledOrder(call(), homes, EPSILON)
    answer(order, order.begin_round(), movers, gains)
    return order


def answer(order, rows, movers=(), gains=None):
    for row in rows:
        order.note(row, (gains or {}).get(row, 0), moved=row in movers)


@pytest.mark.parametrize(
    ("order", "homes", "shuffles"),
    [("auto", 32, False), ("auto", 33, True), ("fixed", 1000, False), ("shuffled", 2, True)],
)
def test_only_large_communities_are_shuffled_unless_an_order_is_chosen(order, homes, shuffles):
    assert GameRules(order=order).shuffles(homes) is shuffles


def test_the_fixed_order_changes_only_at_a_restart_and_follows_nobody_up():
    order = FixedOrder(call(), 20)
    answer(order, order.begin_round(), movers={3})
    assert not list(order.follow_ups())
    assert order.begin_round() == list(range(20))
    order.restart(1)
    assert order.begin_round() != sorted(order.begin_round()) == list(range(20))


def test_the_shuffled_order_is_new_in_each_round_and_follows_from_the_seed():
    def rounds(seed):
        order = ShuffledOrder(call(seed), 20, EPSILON)
        return [tuple(order.begin_round()) for _ in range(3)]

    assert rounds(1) == rounds(1)
    assert len({*rounds(1), *rounds(2)}) == 6
    assert all(sorted(rows) == list(range(20)) for rows in rounds(1))


@pytest.mark.parametrize("processes", [2, 4, 8])
def test_each_window_of_the_shuffled_order_is_spread_evenly_over_the_processes(processes):
    rows = ShuffledOrder(call(), 200, EPSILON).begin_round()
    for first in range(201 - processes):
        assert {row % processes for row in rows[first : first + processes]} == set(range(processes))


def test_those_who_moved_or_nearly_did_are_followed_up_until_nobody_moves():
    order = after_a_round(movers={1, 2}, gains={3: 0.7 * EPSILON, 4: 0.5 * EPSILON})
    follow_ups = order.follow_ups()
    assert sorted(next(follow_ups)) == [1, 2, 3]
    answer(order, [1, 2, 3], movers={3}, gains={2: 0.7 * EPSILON})
    assert sorted(next(follow_ups)) == [2, 3]
    answer(order, [2, 3], gains={2: 0.7 * EPSILON})
    assert not list(follow_ups)


@pytest.mark.parametrize("movers", [0, 71])
def test_a_round_in_which_none_or_most_moved_has_no_follow_ups(movers):
    assert not list(after_a_round(movers=range(movers), gains={99: 0.9 * EPSILON}).follow_ups())


@pytest.mark.parametrize(("movers", "turns"), [(2, 60), (70, 300)])
def test_homes_that_never_rest_cannot_keep_a_round_from_ending(movers, turns):
    order, asked = after_a_round(movers=range(movers)), 0
    for rows in order.follow_ups():
        answer(order, rows, movers=rows)
        asked += len(rows)
    assert asked == turns


def world(homes=12, **game):
    keys = {"days": 1, "intervals": 6, "seed": 5, "tariff": {"kind": "marginal"}}
    return World(homes, game={"order": "shuffled", "window": 4} | game, **keys)


def asked_by_round(played):
    rounds = defaultdict(list)
    for packet in played.tap.packets:
        if packet.topic.endswith("/turn"):
            rounds[json.loads(packet.payload)["round"]].append(packet.topic.split("/")[-2])
    return list(rounds.values())


def test_follow_ups_belong_to_their_round_and_the_last_round_shows_everyone_the_final_state():
    played = world().start().run_to("/outcome")
    (outcome,), rounds = played.tap.heard("/outcome"), asked_by_round(played)
    assert outcome["status"] == "equilibrium"
    assert outcome["rounds"] == len(rounds) == len(played.tap.heard("/round"))
    assert outcome["turns"] == sum(map(len, rounds)) > 12 * len(rounds)
    assert all(set(meters[:12]) == set(played.homes) for meters in rounds)
    assert all(summary["changed"] <= 12 for summary in outcome["history"])
    assert len(rounds[-1]) == 12
    spare = [pool - drawn for pool, drawn in zip(outcome["pool_kwh"], outcome["drawn_kwh"], strict=True)]
    for turn in played.tap.heard("/turn")[-12:]:
        own = [left - min(share, 0) for left, share in zip(spare, turn["share_kwh"], strict=True)]
        assert turn["pool_kwh"] == pytest.approx(own, abs=1e-3)


def test_a_meter_that_dies_before_its_follow_up_is_frozen_and_the_others_settle():
    rounds = asked_by_round(world().start().run_to("/outcome"))
    number, meters = next((n, meters) for n, meters in enumerate(rounds) if len(meters) > 12)
    victim = meters[12]
    answers = Counter(meter for each in rounds[:number] for meter in each)[victim] + 1
    played = world().start().run_to(f"/{victim}/move", times=answers)
    played.kill(played.meters[victim])
    (outcome,) = played.run_to("/outcome").tap.heard("/outcome")
    assert (outcome["status"], outcome["frozen"]) == ("equilibrium", [victim])


def test_later_games_settle_with_a_meter_that_knows_only_whole_days():
    played = world(homes=8, replan_hours=12, horizon_hours=32).change_home("m-1", whole_days=True)
    played.start().finish().check()
    assert [outcome["status"] for outcome in played.tap.heard("/horizon_outcome")] == ["equilibrium"] * 2


@pytest.mark.slow
def test_a_large_game_is_a_sound_equilibrium_whatever_the_link_does():
    game = small_game(34, intervals=6, kind="marginal")
    result = meternet.play(game)
    assert result.status == "equilibrium"
    assert verify_game(game, result.model_dump(), sample=4).sound
    rough = meternet.play(game, network={"drop": 0.1, "duplicate": 0.1, "reorder": 0.3})
    assert schedules(rough.model_dump()) == schedules(result.model_dump())
    fixed = meternet.play(game, order="fixed", max_rounds=3)
    assert fixed.turns == 34 * (fixed.rounds + (fixed.status == "unsettled"))


def test_a_meter_that_keeps_changing_its_mind_is_not_followed_up():
    game, rng, rounds = small_game(homes=5, intervals=6), np.random.default_rng(0), []

    def at_random(situation):
        rounds.append(situation.round)
        return situation.household.random_schedule(rng)

    meternet.play(game, order="shuffled", max_rounds=8, strategy={"home-0": at_random})
    assert max(Counter(rounds).values()) <= 3


def test_a_stalled_game_restarts_and_then_settles(monkeypatch):
    stalls = iter([True])
    monkeypatch.setattr(Convergence, "stuck", lambda *_: next(stalls, False))
    (outcome,) = world().start().run_to("/outcome").tap.heard("/outcome")
    assert (outcome["status"], outcome["restarts"]) == ("equilibrium", 1)
