"""Processes that are killed in a day with several games, and utilities that come back with other horizons."""

import pytest

from tests.faults.later_games import GAMES, NOON, assert_same_days, community, games_played, unbroken
from tests.helpers.world import TOPICS
from utility_broker.ledger import Ledger

OFF = {"replan_hours": None, "horizon_hours": None}
MOMENTS = {
    "before the readings": ("/tick", {"through": NOON}),
    "at the call": ("m-1/call", {"first": NOON}),
    "in the game": ("m-1/turn", {"first": NOON, "round": 2}),
    "as the plans go out": ("/horizon_outcome", {"first": NOON}),
    "after the car has come": ("/tick", {"first": 6}),
}


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("victim", ["utility", "meter", "broker"])
def test_a_crash_and_a_prompt_restart_change_nothing(moment, victim):
    ending, fields = MOMENTS[moment]
    world = community().start().run_to(ending, **fields)
    if victim == "utility":
        world.restart_utility()
    elif victim == "meter":
        world.restart_meter("m-1")
    else:
        for endpoint in world.hub.crash():
            world.hub.attach(endpoint)
    assert_same_days(world.finish().books(), unbroken())
    assert world.utility.counters.timeouts == 0
    assert f'"first":{GAMES[-1]}'.encode() in world.hub.retained[TOPICS.utility("horizon_outcome")]


class KilledError(Exception):
    pass


@pytest.mark.parametrize("write", ["save", "add_game"], ids=["a tick's readings", "a later game"])
def test_a_utility_that_dies_once_it_has_stored_a_step_goes_on_from_there(monkeypatch, write):
    def store_and_die(ledger, book, *more):
        store(ledger, book, *more)
        if book.through == NOON:
            monkeypatch.undo()
            raise KilledError

    store, world = getattr(Ledger, write), community().start()
    monkeypatch.setattr(Ledger, write, store_and_die)
    with pytest.raises(KilledError):
        world.run()
    assert_same_days(world.restart_utility().finish().books(), unbroken())
    assert [call["first"] for call in world.tap.heard("m-1/call")] == GAMES[1:]


def test_a_car_is_filled_by_a_meter_that_is_killed_after_every_interval():
    world = community(2, tariff="reward", day_seconds=60).start()
    for _ in range(15):
        world.run_to("m-1/reading").restart_meter("m-1")
    assert_same_days(world.finish().books(), unbroken(2, tariff="reward"))
    world.check()
    assert dict(world.stays) == {"stays of cars": 4, "stays over midnight": 1, "stays too short to fill": 1}


def test_a_car_is_filled_while_its_meter_hears_no_utility_for_days():
    world = community(3).start().run_to("m-1/reading")
    world.kill(world.meters["m-1"])
    world.run_to("/billed", 3).start_meter("m-1")
    assert [games_played(book, "m-1")[1:] for book in world.finish().books()] == [[], [], []]
    world.check()
    assert world.stays["stays of cars"] == 4


@pytest.mark.parametrize(
    ("before", "after", "games"),
    [
        (OFF, {"replan_hours": 6, "horizon_hours": 36}, [[0], GAMES]),
        ({"replan_hours": 6, "horizon_hours": 48}, OFF, [[0, 2], [0]]),
        ({"replan_hours": 6, "horizon_hours": 48}, {"replan_hours": 3, "horizon_hours": 6}, None),
    ],
    ids=["on", "off", "more often and less far"],
)
def test_re_planning_is_changed_at_a_restart_in_the_middle_of_a_day(before, after, games):
    world = community(2, before).start().run_to("m-1/reading", first=2 if before != OFF else 0)
    books = world.restart_utility(**after).finish().books()
    assert [games_played(book, "m-1") for book in books] == (games or [[0, 2, 4, 5, 6, 7], [*range(8)]])
    assert world.utility.counters.timeouts == 0
    assert any("horizon" in topic for topic in world.hub.retained) == (after != OFF)
    world.check()
    assert world.stays["stays of cars"] == 4


@pytest.mark.parametrize("day", ["2025-05-05", "2025-05-06"], ids=["with no plan", "with yesterday's"])
def test_a_game_at_midnight_that_is_played_again_does_not_start_from_the_half_played_one(day):
    world = community(2).start().run_to("utility/round", day=day).restart_utility()
    assert_same_days(world.finish().books(), unbroken(2))
    *_, first, again = [
        each for each in world.tap.heard("m-2/forecast") if each["game"] < f"{day}/" and not each["first"]
    ]
    assert first["battery_kwh"] == again["battery_kwh"]
