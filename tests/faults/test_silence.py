"""Meters, the utility and the broker going quiet, on the simulated clock."""

from datetime import date

import numpy as np
import pytest

from protocol.limits import ABSENT_DAYS
from protocol.transport.endpoint import Wrapper
from tests.helpers.world import World

PATIENCE = 10


def test_a_dead_meter_is_asked_again_frozen_and_waited_for_only_once():
    world = World(4, days=3, settings={"grace_seconds": 0}).start().run_to("/round")
    world.kill(world.meters["m-2"])
    began = world.hub.now
    books = world.finish().books()
    assert PATIENCE <= world.hub.now - began < 1.2 * PATIENCE
    assert world.utility.counters.timeouts == 1
    assert world.utility.counters.retries >= 8
    assert [(book.outcome.status, book.outcome.frozen) for book in books] == [("equilibrium", ["m-2"])] * 3
    assert [bill["estimated"] for bill in world.tap.heard("m-2/bill")] == [True] * 3
    assert not any(bill["estimated"] for bill in world.tap.heard("m-1/bill"))
    world.check(complete=False)


def test_a_frozen_meter_keeps_its_last_schedule_and_the_pool_does_not_lean_on_it():
    world = World(
        4, days=1, households=[{"id": "m", "count": 2}, {"id": "f", "count": 2, "generator": "none"}]
    )
    world.start().run_to("/round")
    world.kill(world.meters["m-1"])
    (book,) = world.finish().books()
    last, row = world.tap.heard("m-1/move")[0], book.rows["m-1"]
    assert book.plans[2, row] == pytest.approx(last["battery_kwh"])
    assert book.plans[3, row] == pytest.approx(np.maximum(last["share_kwh"], 0))
    assert book.plans[3, row].sum() > 1
    others = np.delete(book.plans[3], row, axis=0)
    assert (-others.clip(max=0).sum(0) <= 0.95 * others.clip(min=0).sum(0) + 1e-9).all()


def test_a_whole_dead_fleet_costs_three_waits_and_not_one_each():
    world = World(20, days=1, settings={"grace_seconds": 0}).start().run_to("/round")
    for number in range(2, 21):
        world.kill(world.meters[f"m-{number}"])
    began = world.hub.now
    assert len(world.finish().books()[0].outcome.frozen) == 19
    assert world.hub.now - began < 3.5 * PATIENCE


def test_a_meter_that_returns_during_the_game_rejoins_it():
    world = World(4, days=1, settings={"day_seconds": 600}).start().run_to("/round")
    world.kill(world.meters["m-2"])
    world.run(lambda: world.utility.counters.timeouts)
    world.start_meter("m-2")
    (book,) = world.finish().books()
    assert (book.outcome.status, book.outcome.frozen, book.revision) == ("equilibrium", [], 1)
    world.check()


def test_a_game_that_everyone_has_fallen_out_of_is_not_an_equilibrium():
    world = World(1, days=1).start().run_to("/round")
    world.kill(world.meters["m"])
    assert world.finish().books()[0].outcome.status == "unsettled"


def test_missed_ticks_give_an_estimate_and_then_the_bills_of_a_clean_link():
    outage = {"outages": [{"day": date(2025, 5, 5), "step": "tick", "seconds": 25}]}
    homes = [{"id": "m-1"}, {"id": "m-2", "link": outage}]
    world = World(days=1, households=homes, policy="follow").start().finish()
    estimate, corrected = world.tap.heard("m-2/bill")
    assert [(bill["estimated"], bill["revision"]) for bill in (estimate, corrected)] == [
        (True, 1),
        (False, 2),
    ]
    clean = World(2, days=1, policy="follow").start().finish()
    assert estimate["amount"] != corrected["amount"] == clean.tap.heard("m-2/bill")[0]["amount"]
    assert world.tap.heard("m-1/bill")[-1]["amount"] == clean.tap.heard("m-1/bill")[0]["amount"]


def test_a_meter_that_misses_the_outcome_lives_on_its_last_schedule():
    homes = [{"id": "m-1"}, {"id": "m-2", "link": {"outages": [{"step": "plan", "seconds": 25}]}}]
    world = World(days=1, households=homes, forecast="perfect").start().finish()
    (book,) = world.books()
    assert book.revision == 2
    assert book.readings[2, 1] == pytest.approx(book.plans[2, 1])
    assert book.plans[2, 1].any()


def test_a_long_absence_ends_the_membership_and_is_still_settled_on_return():
    world = World(2, days=ABSENT_DAYS + 6, intervals=4).start().run_to("/outcome")
    world.kill(world.meters["m-2"])
    world.run_to("/billed", ABSENT_DAYS + 4)
    world.start_meter("m-2")
    members = ["m-2" in book.meters for book in world.finish().books()]
    assert members[: ABSENT_DAYS + 2] == [True] * (ABSENT_DAYS + 1) + [False]
    assert members[-1]
    world.check()


def test_a_meter_that_is_present_but_never_moves_costs_a_bounded_wait():
    class Mute(Wrapper):
        def forward(self, packets, now):
            return [packet for packet in packets if not packet.topic.endswith("/move")]

    world = World(4, days=1, settings={"day_seconds": 0}).start(m_2=Mute).finish()
    assert world.books()[0].outcome.frozen == ["m-2"]
    assert world.utility.counters.timeouts == 1


@pytest.mark.parametrize("step", ["/forecast", "/move", "/outcome", "/ready", "/lived", "/bill"])
@pytest.mark.parametrize("victim", ["utility", "meter", "broker"])
def test_a_crash_and_a_prompt_restart_change_nothing(step, victim):
    def make():
        return World(settings={"day_seconds": 60}, intervals=6).start()

    world = make().run_to(step, 2 if step != "/outcome" else 1)
    if victim == "utility":
        world.kill(world.utility)
        world.start_utility()
    elif victim == "meter":
        world.kill(world.meters["m-2"])
        world.start_meter("m-2")
    else:
        for endpoint in world.hub.crash():
            world.hub.attach(endpoint)
    unbroken = make().finish()
    for broken, whole in zip(world.finish().books(), unbroken.books(), strict=True):
        assert np.array_equal(broken.readings, whole.readings)
    assert world.hub.retained.keys() == unbroken.hub.retained.keys()
    world.check()


def test_retained_messages_come_back_as_soon_as_the_broker_does():
    world = World(settings={"day_seconds": 60}).start().run_to("/billed").run_to("/lived")
    before = dict(world.hub.retained)
    for endpoint in world.hub.crash():
        world.hub.attach(endpoint)
    assert world.hub.retained == before


def test_yesterdays_bills_come_back_when_the_broker_and_the_utility_both_restart_mid_day():
    world = World(settings={"day_seconds": 60}).start().run_to("/billed").run_to("/lived")
    before = {topic: payload for topic, payload in world.hub.retained.items() if "/bill" in topic}
    world.hub.crash()
    world.hub.attach(world.tap)
    world.start_utility()
    world.run_to("/billed")
    assert len(before) == 4
    assert before.items() <= world.hub.retained.items()
