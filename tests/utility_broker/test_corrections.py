"""What a late reading does to the bills that a broker keeps for whoever subscribes next."""

import json

import pytest

from tests.helpers.world import TOPICS, World


def retained(world):
    """The day and revision of each home's retained bill, and of the retained totals."""
    topics = [*(TOPICS.to_meter(meter, "bill") for meter in world.homes), TOPICS.utility("billed")]
    kept = [json.loads(world.hub.retained[topic]) for topic in topics]
    return [(message["day"], message["revision"]) for message in kept]


def cut_off_on_the_first_day(days):
    """m-2 dies once 5 May has begun, and owes readings from then on."""
    settings = {"day_seconds": 60, "timeout_seconds": 1, "grace_seconds": 60}
    world = World(days=days, intervals=4, settings=settings).start().run_to("/tick")
    world.kill(world.meters["m-2"])
    return world


def run_to_totals(world, day, revision):
    """The totals follow the bills of their day."""
    while (day, revision) not in [(each["day"], each["revision"]) for each in world.tap.heard("/billed")]:
        world.run_to("/billed")


@pytest.mark.parametrize("days", [2, 3], ids=["after the last day", "while the next day is lived"])
def test_only_a_correction_of_the_newest_billed_day_replaces_the_retained_bills(days):
    world = cut_off_on_the_first_day(days)
    run_to_totals(world, "2025-05-06", 1)
    assert retained(world) == [("2025-05-06", 1)] * 4
    if days == 3:
        world.run_to("/lived", 2)
    heard = len(world.tap.packets)
    world.start_meter("m-2")
    run_to_totals(world, "2025-05-05", 2)
    run_to_totals(world, "2025-05-06", 2)
    assert retained(world) == [("2025-05-06", 2)] * 4
    bills = [p for p in world.tap.packets[heard:] if p.topic == TOPICS.to_meter("m-1", "bill")]
    assert {json.loads(bill.payload)["day"] for bill in bills} == {"2025-05-05", "2025-05-06"}


@pytest.mark.parametrize("days", [2, 3], ids=["after the last day", "while the next day is lived"])
def test_a_correction_of_an_older_day_leaves_the_retained_bills_alone(days):
    world = cut_off_on_the_first_day(days)
    run_to_totals(world, "2025-05-06", 1)
    if days == 3:
        world.run_to("/lived", 2)
    reading = {"day": "2025-05-05", "first": 0, "demand_kwh": [1] * 4}
    world.say(
        "m-2", "reading", reading | {f"{key}_kwh": [0] * 4 for key in ("generation", "battery", "share")}
    )
    run_to_totals(world, "2025-05-05", 2)
    bill = world.tap.heard("m-2/bill")[-1]
    assert (bill["day"], bill["estimated"], bill["load_kwh"][-1]) == ("2025-05-05", False, 1)
    assert retained(world) == [("2025-05-06", 1)] * 4
    assert json.loads(world.hub.retained[TOPICS.utility("lived")])["day"] > "2025-05-05"
