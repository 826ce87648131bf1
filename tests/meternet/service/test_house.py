"""The link to a house's broker outlasts that broker's refusals, and the community's absence."""

import asyncio
import json

import pytest

from meter_agent.feed.recorder import Recorder
from meternet.runner.embedded_broker import free_port
from meternet.scenarios.feed_table import FeedTable
from meternet.service.house import opened_house
from protocol.clock import wall_time
from tests.helpers.house_broker import HouseBroker
from tests.helpers.processes import wait_until

GRID = 'grid = { topic = "power", unit = "W" }\n'


async def test_a_refused_login_is_logged_once_and_tried_again(commands, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("meternet.service.house.RETRY_SECONDS", 0.02)
    house = HouseBroker(commands).start()
    feed = FeedTable(broker=house.url, grid={"topic": "power", "unit": "W"})
    with opened_house(feed, tmp_path / "feed.sqlite") as opened:
        task = asyncio.create_task(opened.stay_linked())
        await asyncio.to_thread(wait_until, lambda: house.log().count("not authorised") >= 3, "three tries")
        assert not task.done() and caplog.text.count("refused a client with no login") == 1
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


@pytest.mark.slow
def test_a_meter_records_and_announces_itself_while_the_communitys_broker_is_away(commands, tmp_path):
    house, began = HouseBroker(commands).start(), wall_time()
    (tmp_path / "s.toml").write_text(
        f'[[households]]\nid = "live"\n[households.feed]\npublish = true\n{GRID}{house.keys}'
    )
    nowhere = f"mqtt://127.0.0.1:{free_port()}"
    meter = commands.start("meter", "--scenario", "s.toml", "--id", "live", "--broker", nowhere)

    def states():
        return [json.loads(m.payload)["state"] for m in device.heard if m.topic.endswith("home/live/online")]

    with house.device() as device:
        wait_until(states, "the meter")
        assert "homeassistant/sensor/live/load/config" in {message.topic for message in device.heard}
        device.publish("power", "840")
        wait_until(lambda: "power: grid power 840 W: used" in meter.output(), "the value")
        meter.terminate()
        assert meter.wait(30) == 0 and "Traceback" not in meter.output()
        wait_until(lambda: states() == ["online", "offline"], "its goodbye")
    assert "Received DISCONNECT from meternet" in house.log()
    feed = FeedTable(grid={"topic": "power", "unit": "W"})
    with Recorder(feed, tmp_path / "state/community/feed-live.sqlite") as recorder:
        assert recorder.power(began).grid_kw == pytest.approx(0.84)
