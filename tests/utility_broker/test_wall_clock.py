"""The utility on a real clock that the test sets."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import meternet
from meternet.output.run_folder import LEDGER, write_tables
from meternet.verification import verify_run
from protocol.database import StorageError
from protocol.home_series import BATTERY, DEMAND
from protocol.transport.endpoint import Wrapper
from tests.helpers.wall_world import MIDNIGHT, WallWorld, hours
from tests.helpers.world import World
from utility_broker.ledger import Ledger


def verified(world, folder):
    world.ledger.note(**world.community.provenance())
    write_tables(world.ledger, folder)
    report = verify_run(folder)
    assert report.fault is None
    return report


def test_it_starts_with_the_interval_in_progress_and_ticks_when_each_ends():
    world = WallWorld(14.5).start().wait()
    assert world.ticks() == [(6, 0, 14)]
    assert world.games() == [0, 14]
    world.set_clock(15 - 20 / 3600).run_to("utility/tick")
    assert world.ticks()[1:] == [(6, 14, 15)]
    assert hours(world.clock()) == pytest.approx(15, abs=0.1 / 3600)
    assert world.tap.heard("utility/status")[-1]["clock"] == "wall"


def test_a_day_is_billed_at_midnight_and_the_next_is_planned_then():
    world = WallWorld(22.5).start().at(22.5, 23, 23.99)
    assert (len(world.ledger.days()), world.utility.days_billed) == (1, 0)
    world.at(24)
    assert [day.day for day in world.ledger.days()] == [6, 7]
    assert world.utility.days_billed == 1
    assert world.games(1) == [0]


def test_a_later_game_ends_before_its_first_interval_begins():
    world = WallWorld(0.5, game={"replan_hours": 2}).start().at(0.5, 1, 1.9)
    assert world.games() == [0]
    world.at(1.98)
    assert (world.games(), world.ticks()[-1]) == ([0, 2], (6, 0, 1))
    world.at(2, 3, 3.98, 4, 24)
    assert world.games() == [0, 2, 4]
    assert world.check() == 1


class Slow(Wrapper):
    """Hears no turn while `deaf`."""

    deaf = False

    def receive(self, packet, now):
        return [] if self.deaf and packet.topic.endswith("/turn") else super().receive(packet, now)


def test_the_standing_plans_run_if_a_later_game_is_not_over_in_time(caplog):
    world = WallWorld(0.5, game={"replan_hours": 2}).start(m_2=Slow).at(0.5, 1)
    planned = world.ledger.load(MIDNIGHT.date()).plans
    world.meters["m-2"].deaf = True
    world.at(2 - 3 / 3600, seconds=15)
    assert "the game for 02:00 did not end in time" in caplog.text
    assert world.ticks()[-1] == (6, 1, 2)
    assert world.games() == [0]
    assert np.array_equal(world.ledger.load(MIDNIGHT.date()).plans, planned)
    assert world.tap.heard("horizon_outlook")[-1]["first"] == 0
    world.meters["m-2"].deaf = False
    assert world.at(3, 3.98, 24).games() == [0, 4]
    assert world.check() == 1


@pytest.mark.parametrize("restart", [False, True], ids=["suspended", "restarted"])
def test_missed_time_is_caught_up_in_one_tick_and_missed_days_are_billed(restart):
    world = WallWorld(3.5).start().wait()
    if restart:
        world.kill(world.utility)
    world.set_clock(2 * 24 + 9.5)
    if restart:
        world.start_utility()
    world.wait(10)
    assert world.ticks() == [(6, 0, 3), (6, 3, 24), (7, 0, 24), (8, 0, 9)]
    assert world.games(2) == [0, 9]
    assert world.check() == 2


def test_a_restart_within_an_interval_changes_nothing():
    world = WallWorld(3.5).start().wait().restart_utility().wait(10)
    assert (world.ticks(), world.games()) == ([(6, 0, 3)], [0, 3])
    assert world.at(4).ticks()[-1] == (6, 3, 4)


def test_a_long_absence_is_left_out_and_the_ledger_still_opens(tmp_path):
    world = WallWorld(23.5, ledger=Ledger(tmp_path / LEDGER)).start().wait()
    world.at(40 * 24 + 23.5, 41 * 24)
    assert [(day - MIDNIGHT.date()).days for day in world.ledger.days()] == [0, 40, 41]
    assert verified(world, tmp_path).days == 2
    assert meternet.load_run(tmp_path).load_kwh.shape == (3, 48)


@pytest.mark.parametrize(("hour", "back"), [(5.5, 2.5), (24.5, 22.5)])
def test_a_clock_that_is_set_back_repeats_nothing(hour, back, caplog):
    world = WallWorld(hour - 1).start().wait().at(hour)
    before = world.ticks()
    with caplog.at_level(logging.WARNING):
        world.at(back, back + 1, hour)
    assert world.ticks() == before
    assert caplog.text.count("behind the ledger") == 1
    assert len(world.at(hour + 1).ticks()) == len(before) + 1


@pytest.mark.parametrize("kind", ["paper", "reward"])
def test_a_home_joins_at_once_and_is_billed_from_that_interval(kind, tmp_path):
    keys = {"tariff": {"kind": kind}, "game": {"replan_hours": 6, "horizon_hours": 24}}
    world = WallWorld(9.5, ledger=Ledger(tmp_path / LEDGER), **keys).give_car("m-2", [(18, 30, 9)])
    world.start_without("m-2").at(10, 10.5)
    world.start_meter("m-2")
    assert world.wait().games() == [0, 9, 10]
    assert world.tap.heard("to/m-2/plan")[-1]["first"] == 10
    world.at(11, 11.98, 12).restart_utility().at(13, 24)
    (book,) = world.books()
    assert book.meters == ["m-1", "m-2", "m-3"]
    assert not book.readings[:4, 1, :10].any()
    assert book.readings[DEMAND, 1, 10:].all()
    assert book.readings[BATTERY, 1, 10:].any()
    assert not world.tap.heard("to/m-2/bill")[-1]["estimated"]
    assert np.array_equal(book.actual_generation, world.community.plant().actual(book.day, 2))
    assert verified(world, tmp_path).homes == 3


def test_a_home_that_joins_after_the_game_of_its_interval_plays_in_the_next():
    world = WallWorld(9.5).start_without("m-1")
    world.start_meter("m-1")
    assert world.wait().games() == [0, 9]
    assert world.at(10).games() == [0, 9, 10]


def test_a_meter_that_knows_only_whole_days_waits_for_midnight():
    world = WallWorld(9.5).change_home("m-1", whole_days=True).start_without("m-1").at(10)
    world.start_meter("m-1")
    world.at(10.5, 11, 24)
    assert [world.ledger.load(day).meters for day in world.ledger.days()] == [
        ["m-2", "m-3"],
        ["m-1", "m-2", "m-3"],
    ]


def test_a_member_that_missed_midnight_gets_a_plan_when_it_returns():
    world = WallWorld(23.5).start().wait()
    world.kill(world.meters["m-3"])
    world.at(24, 25, seconds=40).start_meter("m-3")
    assert world.wait().games(1) == [0, 1]
    assert world.tap.heard("to/m-3/plan")[-1]["day"] == "2026-10-07"
    assert world.at(48).check() == 2


def test_a_meter_that_drops_out_again_and_again_still_plays():
    world = WallWorld(0.5, game={"replan_hours": 12}).start().wait()
    for hour in range(1, 11, 2):
        world.kill(world.meters["m-3"])
        world.at(hour, seconds=15).start_meter("m-3")
        world.at(hour + 1)
    assert world.at(11, 11.98).tap.heard("to/m-3/plan")[-1]["first"] == 12


class ClaimsHorizons(Wrapper):
    def connect(self, now):
        (presence,) = super().connect(now)
        return [presence._replace(payload=presence.payload[:-1] + b',"horizon":true}')]


def test_a_meter_that_never_plays_causes_only_a_few_games():
    world = WallWorld(0.5).change_home("m-1", whole_days=True).start_without("m-1")
    world.start_meter("m-1", ClaimsHorizons)
    assert world.at(*range(1, 8)).games() == [0, 1, 2, 3]


def test_a_ledger_keeps_to_the_clock_that_it_was_begun_on():
    emulated = World(days=1, intervals=24, utc_offset="+02:00").start().finish()
    with pytest.raises(StorageError, match="follows the emulated clock; use --clock emulated"):
        WallWorld(1, ledger=emulated.ledger).start()
    wall = WallWorld(1).start()
    wall.settings = replace(wall.settings, wall_clock=None)
    with pytest.raises(StorageError, match="follows the wall clock; use --clock wall"):
        wall.restart_utility()


def test_files_are_replayed_from_the_scenarios_start(tmp_path):
    rows = (f"2012-08-{1 + t // 24:02}T{t % 24:02}:00+02:00,{1 + t / 100},{t / 50}" for t in range(96))
    (file := tmp_path / "home.csv").write_text("\n".join(["timestamp,demand_kwh,generation_kwh", *rows]))
    homes = [{"id": "file", "file": file}, {"id": "moved", "file": file, "file_start": "2012-08-01"}]
    world = WallWorld(23.5, households=homes, utility={"file": file}, start="2012-08-02")
    first, second = world.start().wait().at(48).books()
    assert first.readings[DEMAND, :, 0].tolist() == [1.24, 1]
    assert second.readings[DEMAND, :, 0].tolist() == [1.48, 1.24]
    assert second.actual_generation[0] == 48 / 50
