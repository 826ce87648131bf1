"""Meters that are away for long, or come and go, and a utility whose own link fails."""

from datetime import date

import numpy as np
import pytest

import meternet
from meter_agent.store import MeterStore
from protocol.limits import ABSENT_DAYS
from protocol.transport.endpoint import Packet, Wrapper
from protocol.transport.faults import FaultyLink, LinkFaults
from tests.helpers.invariants import check_ledger
from tests.helpers.world import TOPICS, World
from utility_broker.ledger import Ledger


@pytest.mark.parametrize("outage", [{"seconds": 15}, {"day": date(2025, 5, 6), "seconds": 30}])
def test_an_outage_in_a_flat_out_run_loses_no_day(tmp_path, outage):
    homes = [{"id": "near"}, {"id": "far", "link": {"outages": [outage]}}]
    run = meternet.run({"intervals": 2, "days": 50, "warmup_days": 0, "households": homes}, out=tmp_path)
    assert not np.isnan(run.soc_kwh).any()
    assert sum(outcome.frozen == ["far"] for outcome in run.outcomes) == ABSENT_DAYS
    assert check_ledger(tmp_path / "ledger.sqlite", run.batteries, complete=True) == 50


def test_a_slow_meter_that_was_dropped_while_cut_off_plays_again():
    link = {"delay_ms": 40, "outages": [{"day": date(2025, 5, 6), "seconds": 50}]}
    homes = [{"id": "near"}, {"id": "far", "link": link}]
    world = World(days=32, intervals=2, households=homes, settings={"day_seconds": 2}).start().finish()
    members = ["far" in book.meters for book in world.books()]
    assert members[0] and not all(members) and members[-1]
    world.check()


def test_a_meter_that_leaves_and_rejoins_at_every_turn_cannot_unsettle_the_game():
    class Crashing(Wrapper):
        def receive(self, packet, now):
            if not packet.topic.endswith("/turn"):
                return super().receive(packet, now)
            world.hub.detach(self, clean=True)
            world.hub.at(now + 0.05, lambda: world.start_meter("m-2", Crashing))
            return []

    world = World(days=1, settings={"day_seconds": 600})
    outcome = world.start(m_2=Crashing).finish().books()[0].outcome
    assert (outcome.status, outcome.frozen) == ("equilibrium", ["m-2"])
    assert outcome.rounds < 15


def test_a_silent_break_in_the_utilitys_own_link_is_blamed_on_nobody():
    world = World(days=1).start().run_to("/round")
    world.kill(world.utility)
    world.hub.attach(FaultyLink(world.utility, LinkFaults(outages=[{"seconds": 45}]), "1"))
    (book,) = world.finish().books()
    assert world.utility.counters.timeouts == 0
    assert np.array_equal(book.readings, World(days=1).start().finish().books()[0].readings)


def test_a_bad_late_reading_is_refused_without_loading_its_day(monkeypatch):
    world = World(days=4, settings={"day_seconds": 60}).start().run_to("/outcome")
    world.kill(world.meters["m-2"])
    world.run_to("/billed", 3)
    monkeypatch.setattr(Ledger, "load", lambda *_: pytest.fail("the day was loaded"))
    lists = {"demand_kwh": [1], "generation_kwh": [0], "battery_kwh": [-5], "share_kwh": [0]}
    world.say("m-2", "reading", {"day": "2025-05-05", "first": 0} | lists)
    assert world.run_to("/refusal").tap.heard("/refusal")[-1]["reason"] == "rules"


def test_former_members_are_forgotten_in_time():
    world = World(2, days=2 * ABSENT_DAYS + 4, intervals=2).start().run_to("/billed")
    world.hub.detach(world.meters["m-2"], clean=True)
    assert list(world.finish().utility.roster.members) == ["m-1"]


def test_a_utility_that_stood_in_for_a_moment_leaves_no_trace_on_the_meters():
    world = World(settings={"day_seconds": 60}).start().run_to("/billed").run_to("/lived", 6)
    call = next(packet for packet in world.tap.packets if packet.topic == TOPICS.utility("call"))
    world.hub.publish(Packet(call.topic, call.payload.replace(world.ledger.id.encode(), b"other")))
    unbroken = World().start().finish()
    assert np.array_equal(world.finish().books()[1].readings, unbroken.books()[1].readings)


def test_a_half_lived_day_of_old_books_does_not_come_back_after_a_restart():
    old = World(settings={"day_seconds": 60}).start().run_to("/billed").run_to("/lived", 6)
    new = World(start=date(2025, 5, 9))
    new.store = old.store
    new.start().run_to("/outcome")
    new.kill(new.meters["m-1"])
    new.start_meter("m-1")
    assert new.finish().check() == 2


def test_a_store_takes_over_only_the_meters_that_have_lived_further_elsewhere(tmp_path):
    world = World(days=2)
    world.store = MeterStore(tmp_path / "ahead.sqlite")
    world.start().run_to("/billed")
    behind = MeterStore()
    behind.take_over(tmp_path / "ahead.sqlite", ["m-1", "nobody"])
    assert (len(behind.load("m-1").records), behind.load("m-2")) == (1, None)
    world.finish().store.close()
    behind.take_over(tmp_path / "ahead.sqlite", ["m-1"])
    assert [record.lived for record in behind.load("m-1").records.values()] == [12, 12]
