"""Advice on the wall clock, on the community's broker and on the house's."""

import json

import numpy as np
import pytest

from meter_agent.advice import Adviser, WithAdvice
from meter_agent.feed.recorder import Recorder
from meter_agent.feed.settings import FeedSettings
from meter_agent.home_assistant.discovery import advice_topic, config_topic, retained_topics
from meter_agent.home_assistant.sensors import WithSensors
from meter_agent.home_assistant.totals import Totals
from meter_agent.house_link import Announcer, LoggingListener
from protocol.transport.endpoint import Packet
from protocol.transport.memory import Hub
from tests.helpers.wall_world import WallWorld
from tests.helpers.world import TOPICS, World

ADVICE = advice_topic(TOPICS, "m-1")
SUNNY = [{"id": "m", "count": 2, "generator_kw": 8, "battery": {"capacity_kwh": 10}}]
REPLANNING = {"replan_hours": 3, "horizon_hours": 24}


@pytest.fixture
def totals():
    with Totals() as totals:
        yield totals


def advising(world, totals, clock=None):
    def wrap(meter):
        adviser = Adviser(meter.home, clock or world.clock)
        return WithAdvice(WithSensors(meter, totals, "EUR"), adviser, ADVICE)

    return world.start(m_1=wrap)


def latest(world):
    return json.loads(world.hub.retained[ADVICE])


def test_advice_is_the_plan_as_power_with_the_surplus_that_is_stored(totals):
    world = advising(WallWorld(6.2, households=SUNNY, intervals=48), totals).wait()
    plan, advice = world.tap.heard("m-1/plan")[-1], latest(world)
    net, battery, share = (np.array(plan[f"{name}_kwh"]) for name in ("net_demand", "battery", "share"))
    stored = np.where(net <= 0, -net - share, 0)
    assert stored.max() > 0.1
    assert advice["plan"]["battery_kw"] == pytest.approx(2 * (battery + stored), abs=1e-3)
    assert advice["battery_kw"] == advice["plan"]["battery_kw"][0] and advice["car_kw"] is None
    assert (advice["valid_from"], advice["valid_until"], advice["plan"]["until"]) == (
        "2026-10-06T06:00:00+02:00",
        "2026-10-06T06:30:00+02:00",
        "2026-10-07T00:00:00+02:00",
    )


def test_advice_moves_on_without_the_utility_and_past_midnight_until_the_plan_ends(totals):
    world = advising(WallWorld(21.5, households=SUNNY, game=REPLANNING), totals).wait()
    planned = latest(world)["plan"]["battery_kw"]
    world.kill(world.utility)
    for hour in (22, 25, 44):
        world.at(hour + 0.1, seconds=6)
        assert latest(world)["plan"]["battery_kw"] == planned[hour - 21 :]
    world.set_clock(45 - 7 / 3600).wait(7.01)  # it does not wait for its next look at the clock
    assert (latest(world)["battery_kw"], latest(world)["plan"]) == (0, None)


def test_a_game_that_ends_early_leaves_the_interval_in_progress_as_it_was(totals):
    world = advising(WallWorld(20.5, households=SUNNY, game=REPLANNING), totals).wait()
    before = latest(world)
    after = latest(world.at(20.98))
    assert before["battery_kw"] and after["battery_kw"] == before["battery_kw"]
    assert after["plan"]["until"] == "2026-10-07T21:00:00+02:00" != before["plan"]["until"]


def test_the_moves_of_the_game_at_midnight_are_not_advice(totals):
    world = advising(WallWorld(23.5, households=SUNNY), totals).wait().at(24.001, seconds=20)
    assert any(move.get("battery_kwh") for move in world.tap.heard("m-1/move")[-3:])
    plans = [
        each["plan"] for each in world.tap.heard("/advice") if each["valid_from"].startswith("2026-10-07")
    ]
    assert plans == [None, latest(world)["plan"]] and plans[1]


def test_the_car_has_advice_and_both_have_sensors_that_removal_clears(totals):
    world = WallWorld(19.5, households=SUNNY, game=REPLANNING).give_car("m-1", [(18, 31, 20)])
    advice = latest(advising(world, totals).wait())
    assert advice["plan"]["car_kw"] == pytest.approx(world.tap.heard("m-1/plan")[-1]["device_kwh"], abs=1e-3)
    assert max(advice["plan"]["car_kw"]) > 0
    for part in ("battery", "car"):
        config = json.loads(world.hub.retained[config_topic("m-1", f"{part}_advice")])
        assert config["state_topic"] == config["json_attributes_topic"] == ADVICE
        assert config["value_template"] == f"{{{{ value_json.{part}_kw }}}}"
        assert (config["device_class"], config["unit_of_measurement"]) == ("power", "kW")
    ours = {topic for topic in world.hub.retained if "home/m-1/" in topic or "sensor/m-1/" in topic}
    assert ADVICE in ours and ours <= set(retained_topics(TOPICS, "m-1"))


def test_an_emulated_clock_gives_no_advice(totals):
    world = advising(World(2, days=1, settings={"day_seconds": 10}), totals, clock=lambda: 0).finish()
    assert world.tap.heard("m-1/load") and not [p for p in world.tap.packets if "advice" in p.topic]


def test_the_houses_broker_can_have_the_advice_and_sensors_that_do_not_need_the_community(totals, caplog):
    world, house, made = WallWorld(22.5, households=SUNNY), Hub(), []

    def wrap(meter):
        made.append(Announcer(LoggingListener(recorder, world.clock), meter, totals, "EUR", world.clock))
        return made[0].informed_by(meter)

    def retained_there():
        end = house.now + 5
        house.run(lambda: house.now > end)
        return {topic: json.loads(payload) for topic, payload in house.retained.items()}

    with Recorder(FeedSettings(grid={"topic": "power", "unit": "W"})) as recorder:
        world.start(m_1=wrap).wait()
        house.attach(made[0])
        house.publish(Packet("power", b"840"))
        world.at(24.001, seconds=20)
        world.kill(world.meters["m-1"])
        world.set_clock(26.5)
        there = retained_there()
        assert there[ADVICE]["valid_from"] == "2026-10-07T02:00:00+02:00" and there[ADVICE]["plan"]
        assert set(there) <= set(retained_topics(TOPICS, "m-1"))
        configs = [config for topic, config in there.items() if topic.endswith("/config")]
        assert len(configs) == 10 and all(config["state_topic"] in there for config in configs)
        assert there[ADVICE.replace("advice", "bill")]["value"] == pytest.approx(
            world.tap.heard("m-1/bill")[0]["amount"], abs=1e-6
        )
        [availability] = {config["availability_topic"] for config in configs}
        assert there[availability] == {"state": "online"}
        world.set_clock(27)
        retained_there()
        assert caplog.text.count("the feed has given no value for") == 1
        house.detach(made[0], clean=False)
        house.run(lambda: False)
        assert json.loads(house.retained[availability]) == {"state": "offline"}
