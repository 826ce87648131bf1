"""A meter leaves by itself when its file ends, or when the utility that it should stop with has gone."""

import json
from dataclasses import replace

import pytest

import meternet
from meter_agent.agent import NEXT_UTILITY_SECONDS, Meter
from meter_agent.home import Home
from tests.helpers.series import write_series
from tests.helpers.world import TOPICS, World
from utility_broker.ledger import Ledger


def world_with_a_short_file(tmp_path, file_days=2, **keys):
    write_series(tmp_path / "home.csv", days=file_days)
    households = [{"id": "m-1"}, {"id": "short", "file": str(tmp_path / "home.csv")}]
    return World(households=households, **{"start": "2024-03-01", "days": 4} | keys)


@pytest.mark.parametrize("forecast", ["history", "perfect"])
def test_a_meter_leaves_before_the_day_that_its_file_lacks(tmp_path, caplog, forecast):
    world = world_with_a_short_file(tmp_path, forecast=forecast).start().finish()
    world.check(complete=True)
    assert [book.meters for book in world.books()] == [["m-1", "short"]] * 2 + [["m-1"]] * 2
    assert world.meters["short"].done
    assert world.tap.heard("short/presence")[-1]["reason"] == "its file has ended"
    assert caplog.text.count("short leaves the community, because its file has ended") == 1
    assert world.utility.counters.timeouts == 0


def test_a_meter_that_returns_after_its_file_ended_first_sends_what_it_owes(tmp_path):
    world = world_with_a_short_file(tmp_path, days=5, settings={"day_seconds": 60}).start()
    world.run_to("/billed").run_to("short/ready").kill(world.meters["short"])
    world.run_to("/billed", 2).start_meter("short")
    books = world.finish().books()
    assert [bool(book.estimated.any()) for book in books[:3]] == [False, False, True]
    assert books[-1].meters == ["m-1"]


def test_a_file_that_never_covered_the_dates_is_an_error_before_any_bill(tmp_path):
    world = world_with_a_short_file(tmp_path, start="2025-01-01").start()
    with pytest.raises(meternet.DataError, match="file_start"):
        world.run()
    assert not world.tap.heard("short/forecast")


def latecomer(world):
    world.hub.detach(world.utility, clean=True)
    meter = Meter(Home(replace(world.homes["m-1"][0], id="late")), TOPICS, stop_with_utility=True)
    world.hub.attach(meter)
    return meter, world.hub.now


def test_a_meter_that_arrives_after_the_finish_says_so_and_stops(caplog):
    world = World(days=1).start().finish()
    meter, arrived = latecomer(world)
    world.run(lambda: meter.done)
    assert world.hub.now - arrived == pytest.approx(NEXT_UTILITY_SECONDS)
    assert "has finished already" in caplog.text


def test_it_plays_instead_if_a_new_utility_starts():
    world = World(days=1, settings={"day_seconds": 100}).start().finish()
    meter, _ = latecomer(world)
    world.ledger = Ledger()
    world.hub.at(world.hub.now + 10, world.start_utility)
    world.run(lambda: meter.done)
    assert json.loads(world.hub.retained[TOPICS.to_meter("late", "bill")])["estimated"] is False
