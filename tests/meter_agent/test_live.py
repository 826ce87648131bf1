"""A home that lives on a feed: its estimates, their correction, and what its forecasts learn."""

import json

import numpy as np
import pytest

from energy_data.source import DataError
from meter_agent.live import LiveFeed
from meternet.output.run_folder import LEDGER, write_tables
from meternet.verification import verify_run
from protocol.home_series import BATTERY, DEMAND, SOC
from protocol.transport.endpoint import Wrapper
from tests.helpers.invariants import check_ledger
from tests.helpers.wall_world import MIDNIGHT, House, WallWorld
from tests.helpers.world import World
from utility_broker.ledger import Ledger


def with_a_gap(gaps, **keys):
    house = House(gaps=gaps)
    homes = [{"id": "m", "count": 3, "battery": {"capacity_kwh": 10, "initial_soc_kwh": 8}}]
    world = WallWorld(0.5, tariff={"kind": "reward"}, households=homes, **keys).feed("m-1", house)
    return world, house


def test_a_gap_is_marked_and_the_battery_rests_in_it():
    whole = with_a_gap([])[0].start().wait().at(24).books()[0]
    busy = np.flatnonzero(whole.readings[BATTERY, 0]).tolist()[0]
    world = with_a_gap([busy])[0].start().wait().at(24)
    assert world.tap.heard("m-1/reading")[0]["estimated"] == [busy]
    assert world.books()[0].readings[BATTERY, 0, busy] == 0
    assert [world.tap.heard(f"m-{n}/bill")[-1]["estimated"] for n in (1, 2)] == [True, False]


def test_an_estimate_of_today_is_corrected_before_the_bill():
    world, house = with_a_gap([3, 4])
    world.start().wait().at(4, 5)
    assert world.tap.heard("utility/lived")[-1]["estimated"] == 1
    house.recovers = True
    assert world.at(6).tap.heard("utility/lived")[-1]["estimated"] == 0
    (book,) = world.at(24).books()
    assert (book.revision, book.readings[DEMAND, 0].tolist()) == (1, [1] * 24)
    batteries = {name: spec.battery for name, (spec, _) in world.homes.items()}
    assert check_ledger(world.ledger, batteries, complete=True) == 1


def test_a_billed_day_is_corrected_after_restarts_and_verify_passes_old_and_new_files(tmp_path):
    world, house = with_a_gap([22, 23], ledger=Ledger(tmp_path / LEDGER))
    world.ledger.note(**world.community.provenance())
    (before,) = world.start().wait().at(24).books()
    write_tables(world.ledger, tmp_path)
    assert verify_run(tmp_path).fault is None
    house.recovers = True
    (after,) = world.restart_meter("m-1").restart_utility().at(25).books()
    assert (before.estimated[0], after.estimated[0], after.revision) == (True, False, 2)
    assert after.readings[DEMAND, 0, 22:].tolist() == [1, 1] != before.readings[DEMAND, 0, 22:].tolist()
    assert np.array_equal(after.readings[SOC], before.readings[SOC])
    assert world.tap.heard("m-1/bill")[-1]["revision"] == 2
    assert verify_run(tmp_path).fault is None
    write_tables(world.ledger, tmp_path)
    assert verify_run(tmp_path).fault is None


def test_verify_finds_an_estimate_that_the_bills_do_not_mark(tmp_path):
    world, _ = with_a_gap([22], ledger=Ledger(tmp_path / LEDGER))
    world.ledger.note(**world.community.provenance())
    write_tables(world.start().wait().at(24).ledger, tmp_path)
    bills = tmp_path / "bills.csv"
    bills.write_text(bills.read_text().replace("true", "false"))
    assert "rests on the meter's estimates" in str(verify_run(tmp_path).fault)


class LosesCorrections(Wrapper):
    losing = True

    def forward(self, packets, now):
        return super().forward(packets[-1:] if self.losing else packets, now)


def test_a_correction_that_was_lost_is_asked_for_when_the_day_ends():
    world, house = with_a_gap([3])
    world.start(m_1=LosesCorrections).wait().at(4)
    house.recovers = True
    assert world.at(5).tap.heard("utility/lived")[-1]["estimated"] == 1
    (book,) = world.at(24).books()
    assert (book.estimated[0], book.readings[DEMAND, 0, 3]) == (False, 1)


def test_an_estimate_that_is_sent_again_unchanged_bills_nothing_again():
    world, _ = with_a_gap([3])
    assert [book.revision for book in world.start().wait().at(24, 48).books()] == [1, 1]


def test_only_a_reading_that_was_called_an_estimate_can_be_replaced():
    world, _ = with_a_gap([3])
    sent = world.start().wait().at(6).tap.heard("m-1/reading")[0]
    lists = {"demand_kwh": [2] * 6, **dict.fromkeys(["generation_kwh", "battery_kwh", "share_kwh"], [0] * 6)}
    world.say("m-1", "reading", sent | lists | {"estimated": [7]})
    assert "does not cover" in world.wait().tap.heard("m-1/refusal")[-1]["detail"]
    world.say("m-1", "reading", json.dumps(sent | lists | {"estimated": None}).encode())
    assert world.at(24).books()[0].readings[DEMAND, 0, :6].tolist() == [1, 1, 1, 2, 1, 1]


def test_the_hours_before_a_feed_was_heard_cost_nothing_and_teach_the_forecast_nothing():
    world = WallWorld(18.5).feed("m-1", House(since=18.5)).start().wait().at(24)
    (book,) = world.books()
    assert book.readings[DEMAND, 0].tolist() == [0] * 18 + [1] * 6
    assert not book.estimated[0]
    assert not book.readings[BATTERY, 0, :18].any()
    tomorrow = world.ledger.load(world.ledger.days()[-1])
    assert tomorrow.day > MIDNIGHT.date()
    assert tomorrow.plans[DEMAND, 0].min() > 0.2


def test_a_fed_home_refuses_an_emulated_clock():
    world = World().change_home("m-1", feed=LiveFeed(House(), lambda: 0))
    with pytest.raises(DataError, match="start its utility with --clock wall"):
        world.start().finish()
