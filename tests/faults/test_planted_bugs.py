"""The invariants of later games and cars can fail: each catches a bug that is planted for it."""

import numpy as np
import pytest

from meter_agent.devices.day import DeviceDay
from meter_agent.player import Player
from meter_agent.standing_plan import StandingPlan
from tests.faults.later_games import NOON, community, losing
from utility_broker.book import Book
from utility_broker.profile import Profile

MOVE, REPLAN, FREEZE, ADD_UP, LIMITS = (
    Player._move,
    Book.replan,
    Profile.freeze,
    Profile.add_up,
    DeviceDay._limits,
)


def live_by_the_latest_turn(player, turn, seat, *arrays):
    move = MOVE(player, turn, seat, *arrays)
    if turn.first and move.battery_kwh:
        seat.record.plan = StandingPlan(
            turn.span, np.array([turn.net_demand_kwh, move.battery_kwh, move.share_kwh])
        )
    return move


def keep_the_g_of_midnight(book, game):
    REPLAN(book, game)
    book.utility_generation[:] = book.outlook.utility_generation_kwh


def keep_the_half_played_move(profile, row):
    battery, share = profile.battery[row].copy(), profile.share[row].copy()
    FREEZE(profile, row)
    profile._standing.schedules.battery[row], profile._standing.schedules.share[row] = battery, share
    FREEZE(profile, row)


def inflate_the_pool_in_later_games(profile):
    ADD_UP(profile)
    profile.pool += bool(profile.span.first)


def charge_all_through_the_interval(day, job, span):
    return (LIMITS(day, job, span) > 0) * job.power_kw * span.hours


BUGS = [
    (Player, "_move", live_by_the_latest_turn, "m-2 .* did not live by its standing plan"),
    (Book, "replan", keep_the_g_of_midnight, "bill for .* is off"),
    (Profile, "freeze", keep_the_half_played_move, "changes the standing plan of m-2"),
    (Profile, "add_up", inflate_the_pool_in_later_games, "game of .* overdraws the pool"),
    (DeviceDay, "_after", lambda *_: 100, "car leaves at"),
    (DeviceDay, "_limits", charge_all_through_the_interval, "car (takes|leaves)"),
    (Book, "record_jobs", lambda *_: None, "does not list each stay"),
]


@pytest.mark.parametrize(("owner", "name", "bug", "complaint"), BUGS, ids=[bug[1] for bug in BUGS])
def test_a_planted_bug_is_caught(monkeypatch, owner, name, bug, complaint):
    monkeypatch.setattr(owner, name, bug)
    world = community().start(m_2=losing("/turn", first=NOON, round=2)).finish()
    with pytest.raises(AssertionError, match=complaint):
        world.check()
