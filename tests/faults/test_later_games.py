"""Meters and plans that go missing in later games. `World.check` sees what each home lived by."""

import logging

import numpy as np
import pytest

from meter_agent.agent import Meter
from protocol.home_series import BATTERY, DEMAND, SHARE
from tests.faults.later_games import (
    GAMES,
    NOON,
    TIMEOUT,
    assert_same_days,
    community,
    games_played,
    losing,
    unbroken,
)
from tests.helpers.mistakes import Mistaken
from tests.helpers.world import World
from utility_broker.settings import Connections


@pytest.mark.parametrize("name", ["m-1", "m-2"], ids=["with a car", "without"])
def test_a_meter_that_falls_silent_after_a_move_keeps_its_standing_plan(name):
    world = community().start(**{name.replace("-", "_"): losing("/turn", first=NOON, round=2)}).finish()
    (book,) = world.books()
    asked, half_played, *_ = [turn for turn in world.tap.heard(f"{name}/turn") if turn["first"] == NOON]
    assert asked["battery_kwh"] != half_played["battery_kwh"]
    row, (_, before, missed, _) = book.rows[name], book.games
    assert games_played(book, name) == [0, 2, 6]
    assert missed.outcome.frozen == [name]
    assert missed.plans[BATTERY, row, :6].tolist() == before.plans[BATTERY, row, 2:].tolist()
    assert missed.plans[BATTERY, row].tolist() != half_played["battery_kwh"]
    assert NOON not in [plan["first"] for plan in world.tap.heard(f"{name}/plan")]
    world.check()


def test_a_meter_that_misses_the_call_at_midnight_keeps_the_rest_of_yesterdays_plan():
    world = community(2, day_seconds=600).start(m_2=losing("/call", day="2025-05-06", first=0)).finish()
    yesterday, book = world.books()
    rest, kept = yesterday.games[-1].plans[:SHARE, 1, 2:], book.games[0].plans[:SHARE, 1]
    assert rest[BATTERY].any()
    assert kept[:, :6].tolist() == rest.tolist()
    assert not kept[BATTERY, 6:].any()
    assert games_played(book, "m-2")[1:] == GAMES[1:]
    world.check()


def test_a_meter_that_misses_one_plan_lives_by_the_last_and_takes_the_next():
    world = community().start(m_2=losing("/plan", first=NOON)).finish()
    (book,), (whole,) = world.books(), unbroken()
    lived, as_planned = book.readings[BATTERY, 1], whole.readings[BATTERY, 1]
    assert lived[:NOON].tolist() == as_planned[:NOON].tolist()
    assert lived[NOON:6].tolist() != as_planned[NOON:6].tolist()
    assert games_played(book, "m-2") == GAMES
    assert world.utility.counters.timeouts == 1
    world.check()


def test_a_plan_that_comes_late_is_lived_from_then_on():
    world = community(day_seconds=600).start(m_2=losing("/plan", first=NOON))
    link = world.run_to("m-2/reading", first=NOON).meters["m-2"]
    link.ending = None
    world.hub.publish(link.lost[0])
    world.run_to("m-2/ready")
    assert link.inner.home.state.records[world.settings.start].planned_at == NOON
    world.finish().check()


def test_old_calls_turns_and_plans_that_come_again_in_reverse_change_nothing():
    world = community(2).start()
    for moment in (
        "m-1/plan",
        "m-1/call",
        "m-1/plan",
        "m-1/turn",
        "/tick",
        "/billed",
        "m-1/turn",
        "m-1/plan",
    ):
        world.run_to(moment)
        for request, _ in world.answered["m-1"][::-1]:
            Meter.receive(world.meters["m-1"], request, world.hub.now)
    assert_same_days(world.finish().books(), unbroken(2))


@pytest.mark.parametrize(("pace", "games"), [(600, [0, 2, 6]), (0, [0, 2])], ids=["paced", "flat out"])
def test_the_day_goes_on_when_nobody_answers_a_later_call(pace, games):
    deaf = losing("/call", first=NOON)
    world = community(day_seconds=pace).start(m_1=deaf, m_2=deaf, m_3=deaf).finish()
    (book,) = world.books()
    assert [game.span.first for game in book.games] == games
    assert world.utility.counters.timeouts == 3
    world.check()


def test_a_dead_meter_costs_one_timeout_and_one_line_of_the_log_a_day(caplog):
    caplog.set_level(logging.INFO, "utility_broker")
    world = community(2, grace_seconds=0).start().run_to("m-2/reading")
    world.kill(world.meters["m-2"])
    began = world.hub.now
    books = world.finish().books()
    assert world.hub.now - began < 1.2 * TIMEOUT
    assert [games_played(book, "m-3") for book in books] == [GAMES] * 2
    assert [line.rpartition("; ")[2] for line in caplog.messages if "m-2" in line] == [
        "m-2 has joined",
        "going on without",
        "frozen: m-2",
    ]
    world.check(complete=False)


@pytest.mark.parametrize("lost", ["m-2/call", "m-2/move", "m-2/ready"])
def test_a_meter_that_reads_but_fails_in_every_game_is_left_out_of_the_rest_of_the_day(lost):
    world = World(2, {"day_seconds": 600}, days=1, game={"replan_hours": 2}).start(m_2=losing(lost)).finish()
    (book,) = world.books()
    assert world.utility.counters.timeouts == 3
    assert len(book.games) == 12
    assert (book.revision, book.estimated.any()) == (1, False)
    world.check()


@pytest.mark.parametrize("restart", [False, True], ids=["", "and the utility restarts"])
def test_a_meter_that_leaves_in_a_later_game_is_not_waited_for_and_is_settled_on_return(restart):
    world = community().start().run_to("m-1/turn", first=2)
    world.hub.detach(world.meters["m-1"], clean=True)
    world.run_to("/tick")
    if restart:
        world.restart_utility()
    world.run_to("/billed").start_meter("m-1")
    (book,) = world.finish().books()
    assert (games_played(book, "m-1"), games_played(book, "m-2")) == ([0], GAMES)
    assert (world.utility.counters.timeouts, book.revision) == (0, 2)
    world.check()
    assert world.stays["stays of cars"] == 2


def test_a_meter_that_joins_during_the_day_plays_from_the_next_midnight():
    world = community(2, wait_for=2)
    for name in ("m-2", "m-3"):
        world.start_meter(name)
    world.start_utility()
    world.run_to("m-2/call", first=2).start_meter("m-1")
    first, second = world.finish().books()
    assert (first.meters, games_played(second, "m-1")) == (["m-2", "m-3"], GAMES)
    assert not world.utility.counters.refused
    world.check()
    assert world.stays["stays of cars"] == 1


@pytest.mark.parametrize(
    ("whole_days", "games"), [(True, [[0, 2, 4], [0]]), (False, [[0], GAMES])], ids=["to", "from"]
)
def test_a_meter_is_changed_at_noon_to_or_from_one_that_knows_only_whole_days(whole_days, games):
    world = community(2, {"replan_hours": 6, "horizon_hours": 36})
    world.change_home("m-1", whole_days=not whole_days).start().run_to("/tick", first=NOON)
    books = world.restart_meter("m-1", whole_days=whole_days).finish().books()
    assert [games_played(book, "m-1") for book in books] == games
    assert world.utility.counters.timeouts == 0
    world.check()
    assert world.stays["stays of cars"] == 4


def test_a_late_reading_and_a_void_are_billed_on_the_plans_that_were_in_force():
    world = community(2, tariff="reward").start(m_1=losing("m-1/reading", first=6)).run_to("/billed")
    day = world.settings.start
    world.check(complete=False)
    world.meters["m-1"].ending = None
    world.run_to("/billed", day=str(day), revision=2).check()
    assert_same_days(world.books(), unbroken(tariff="reward"))
    world.ledger.ask_void(day, "m-1")
    book, _ = world.finish().books()
    assert book.revision == 3
    assert np.array_equal(book.readings[DEMAND, 0, 6:], book.games[-1].plans[DEMAND, 0, :2])
    assert book.settle().device[0, 6:] == pytest.approx(book.games[-1].extras["device"][0, 0, :2])
    world.check()


def test_a_paced_day_lasts_as_long_with_later_games_and_gives_the_same_result():
    world = community(2, day_seconds=60).start().run_to("/call")
    began = world.hub.now
    assert_same_days(world.finish().books(), unbroken(2))
    assert world.hub.now - began == pytest.approx(120, abs=10)
    assert len(world.tap.heard("utility/tick")) == 16


@pytest.mark.parametrize("mistake", ["everything in Wh", "a move of 500", "a counter for the demand"])
def test_the_mistakes_of_a_meter_with_a_car_hardly_move_its_neighbours_bills(mistake):
    world = community(tariff="reward", connections=Connections(45))
    (book,) = world.start(m_1=lambda meter: Mistaken(meter, mistake)).finish().books()
    lived, clean = (each.settle() for each in (book, *unbroken(tariff="reward")))
    assert book.flags.keys() == {"m-1"}
    assert max(np.abs(game.plans).max() for game in book.games) < 30
    assert lived.cost[1:].sum(axis=1) == pytest.approx(clean.cost[1:].sum(axis=1), abs=0.25)
    assert world.utility.counters.timeouts == 0
    world.check()
