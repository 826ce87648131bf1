import numpy as np
import pytest

from protocol.transport.endpoint import Packet, RivalError
from tests.helpers.world import TOPICS, World


def steps(world):
    """The kinds of message heard, with immediate repeats and turn-taking folded."""
    kinds = [packet.topic.rpartition("/")[2] for packet in world.tap.packets]
    return list(dict.fromkeys(kind for kind in kinds if kind not in ("status", "end")))


def test_a_day_goes_through_every_step_in_order():
    world = World(days=1).start().finish()
    assert " ".join(steps(world)) == (
        "presence call forecast outlook turn move round outcome plan ready tick reading lived bill billed"
    )
    assert world.check() == 1
    assert world.books()[0].outcome.status == "equilibrium"
    counters = world.utility.counters
    assert (counters.retries, counters.timeouts, counters.refused.total()) == (0, 0, 0)


def test_the_outlook_adds_the_forecasts_up_and_no_broadcast_names_a_meter():
    world = World(days=1).start().finish()
    (outlook,) = world.tap.heard("/outlook")
    assert outlook["demand_kwh"] == pytest.approx(
        np.sum([f["demand_kwh"] for f in world.tap.heard("/forecast")], 0)
    )
    assert not any(b"m-1" in packet.payload for packet in world.tap.packets if "/utility/" in packet.topic)


@pytest.mark.parametrize("policy", ["follow", "hold"])
@pytest.mark.parametrize("kind", ["paper", "marginal"])
def test_perfect_forecasts_give_exactly_the_planned_bills(policy, kind):
    world = World(forecast="perfect", policy=policy, tariff={"kind": kind}).start().finish()
    planned = [plan["bill"] for plan in world.tap.heard("/plan")]
    assert len(planned) == 3 * 2
    assert [bill["amount"] for bill in world.tap.heard("/bill")] == pytest.approx(planned, abs=1e-7)


def test_the_charge_carries_into_the_next_day():
    first, second = World(tariff={"kind": "marginal"}).start().finish().books()
    assert second.start_soc.tolist() == first.settle().soc[:, -1].tolist() != first.start_soc.tolist()


def test_a_paced_day_takes_its_time_ticks_every_interval_and_ends_the_same():
    paced = World(settings={"day_seconds": 60}).start().run_to("/call")
    began = paced.hub.now
    paced.finish()
    assert paced.hub.now - began == pytest.approx(120, rel=0.05)
    assert [lived["through"] for lived in paced.tap.heard("/lived")] == [*range(1, 13)] * 2
    for slow, fast in zip(paced.books(), World().start().finish().books(), strict=True):
        assert np.array_equal(slow.readings, fast.readings)


def test_a_newcomer_plays_from_the_next_game_on():
    world = World(settings={"wait_for": 2, "day_seconds": 60})
    world.start_meter("m-1")
    world.start_meter("m-2")
    world.start_utility()
    world.run_to("/round")
    world.start_meter("m-3")
    assert [book.meters for book in world.finish().books()] == [["m-1", "m-2"], ["m-1", "m-2", "m-3"]]
    world.check()


def test_a_meter_that_says_goodbye_is_dropped_without_a_wait():
    world = World(settings={"day_seconds": 60}).start().run_to("/billed")
    world.hub.detach(world.meters["m-2"], clean=True)
    assert [len(book.meters) for book in world.finish().books()] == [3, 2]
    assert world.utility.counters.timeouts == 0
    world.check()


def test_a_removed_meter_leaves_nothing_retained_even_when_its_last_day_is_billed():
    world = World(settings={"day_seconds": 60}).start().run_to("/billed").run_to("/lived")
    assert set(TOPICS.retained_for("m-2")) <= world.hub.retained.keys()
    world.kill(world.meters["m-2"])
    world.hub.publish(Packet(TOPICS.from_meter("m-2", "presence"), b"", retain=True))
    world.finish()
    assert not [topic for topic in world.hub.retained if "m-2" in topic]


def test_the_younger_of_two_meters_with_one_id_stops_before_it_answers_anything():
    world = World(settings={"day_seconds": 60}).start().run_to("/round")
    younger = world.start_meter("m-1")
    with pytest.raises(RivalError, match="another meter with the id 'm-1'"):
        world.run()
    world.hub.detach(younger, clean=False)
    world.finish().check()
    assert b'"state":"online"' in world.hub.retained[TOPICS.from_meter("m-1", "presence")]
    assert world.utility.counters.refused.total() == 0


def test_a_second_utility_is_refused_before_it_calls_anyone():
    world = World().start().run_to("/round")
    first = world.utility
    world.start_utility()
    with pytest.raises(RivalError, match="another utility is already running"):
        world.run()
    world.hub.detach(world.utility, clean=False)
    world.utility = first
    assert world.finish().check() == len(world.tap.heard("/call")) == 2


def test_meters_keep_their_charge_when_a_utility_begins_new_books():
    old = World(tariff={"kind": "marginal"}).start().finish()
    new = World(days=1, intervals=6)
    new.store = old.store
    (book,) = new.start().finish().books()
    assert book.start_soc.tolist() == old.books()[-1].settle().soc[:, -1].tolist()
