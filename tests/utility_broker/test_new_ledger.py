"""What a utility with a new ledger does with the retained messages of the one before."""

import pytest

from protocol.transport.endpoint import RivalError
from tests.helpers.world import World
from utility_broker.ledger import Ledger


def retained_for(world, meter):
    return {topic.rpartition("/")[2] for topic in world.hub.retained if f"/to/{meter}/" in topic}


@pytest.mark.parametrize(("new", "left"), [(True, set()), (False, {"plan", "bill"})])
def test_only_a_new_ledger_clears_former_meters_plans_and_bills(new, left):
    world = World(days=1, settings={"wait_for": 1}).start().finish()
    world.hub.detach(world.utility, clean=True)
    world.hub.detach(world.meters["m-2"], clean=True)
    world.kill(world.meters["m-3"])
    world.ledger = Ledger() if new else world.ledger
    world.start_utility()
    world.finish()
    assert retained_for(world, "m-2") == retained_for(world, "m-3") == left
    assert retained_for(world, "m-1") == {"plan", "bill"}


def test_a_second_utility_clears_nothing_of_the_firsts():
    world = World(days=3, settings={"day_seconds": 60}).start().run_to("/billed")
    world.ledger = Ledger()
    world.start_utility()
    with pytest.raises(RivalError):
        world.run()
    assert all(packet.payload for packet in world.tap.packets)


def test_a_meter_that_only_seems_online_is_cleared_after_a_day():
    world = World(days=1, settings={"wait_for": 1}).start().finish()
    world.hub.detach(world.utility, clean=True)
    world.meters["m-2"].will = None
    world.kill(world.meters["m-2"])
    world.ledger = Ledger()
    world.start_utility()
    world.finish()
    assert (retained_for(world, "m-1"), retained_for(world, "m-2")) == ({"plan", "bill"}, set())
