"""The sensors of a home's car."""

import json
from dataclasses import replace

import pytest

from meter_agent.home import Home
from meter_agent.home_assistant.discovery import CAR_SENSORS, config_topic, retained_topics
from meter_agent.home_assistant.sensors import WithSensors
from meter_agent.home_assistant.totals import Totals
from meter_agent.store import MeterStore
from tests.helpers.recorded_community import REPLANNING, TOPICS, RecordedCommunity
from tests.meter_agent.home_assistant.test_sensors import value


@pytest.fixture
def town():
    town = RecordedCommunity(cars=["rose"], intervals=12, **REPLANNING)
    with Totals() as totals, Totals() as others, MeterStore() as store:

        def start_rose(**changes):
            """A new process, which knows only what the last one stored."""
            if "rose" in town.meters:
                town.detach(town.meters["rose"], clean=False)
            town.homes["rose"] = Home(replace(town.homes["rose"].spec, **changes), store)
            town.start_meter("rose", lambda meter: WithSensors(meter, totals, "AUD"))

        town.start_rose = start_rose
        start_rose()
        town.start_meter("mill", lambda meter: WithSensors(meter, others, "AUD"))
        yield town.start_utility()


def charged(town):
    """By interval, what the meter has reported."""
    readings = town.sent("rose/reading")
    return {(x["day"], t): kwh for x in readings for t, kwh in enumerate(x["device_kwh"], x["first"])}


def test_they_have_classes_that_go_together_and_only_a_home_with_a_car_has_them(town):
    town.until("utility/lived", through=6)
    configs = {key: json.loads(town.retained[config_topic("rose", key)]) for key in CAR_SENSORS}
    fields = ("device_class", "state_class", "unit_of_measurement", "suggested_display_precision", "options")
    assert {key: tuple(map(config.get, fields)) for key, config in configs.items()} == {
        "car_power": ("power", "measurement", "kW", 2, None),
        "car_charged": ("energy", "total", "kWh", 2, None),
        "car_needed": ("energy_storage", "measurement", "kWh", 2, None),
        "car_departure": ("timestamp", None, None, None, None),
        "car_plug": ("enum", None, None, None, ["plugged in", "unplugged"]),
    }
    assert [value(town, key) for key in CAR_SENSORS] == [0, 0, 0, None, "unplugged"]
    of_cars = {packet.topic for packet in town.log if "/car_" in packet.topic}
    assert of_cars == {
        topic for topic in retained_topics(TOPICS, "rose") if "/car_" in topic and "advice" not in topic
    }


def test_they_follow_a_stay_across_midnight(town):
    for through in (9, 10, 11, 1, 2, 3):
        town.until("utility/lived", through=through)
        so_far = list(charged(town).values())
        expected = [so_far[-1] / 2, sum(so_far), 20 - sum(so_far)]
        assert [value(town, key) for key in CAR_SENSORS[:3]] == pytest.approx(expected, abs=1e-5)
        assert [value(town, key) for key in CAR_SENSORS[3:]] == ["2025-05-06T07:15:00+00:00", "plugged in"]
    town.until("utility/lived", through=4)
    assert [value(town, key) for key in CAR_SENSORS[1:]] == [20, 0, None, "unplugged"]


def test_the_total_counts_each_stay_once_through_restarts_and_repeated_ticks(town):
    for through in (10, 2, 11):
        town.until("utility/lived", through=through)
        town.start_rose()
        for packet in [packet for packet in town.log if packet.topic.endswith("/tick")][-3:]:
            town.publish(packet)
    town.until("utility/billed")
    town.until("utility/lived", through=6)
    assert value(town, "car_charged") == pytest.approx(40)
    assert len({state["since"] for state in town.sent("rose/car_charged")}) == 1


def test_they_are_removed_when_the_car_is(town):
    town.until("utility/lived", through=10)
    assert any("/car_" in topic for topic in town.retained)
    town.start_rose(device=None)
    town.until("utility/lived", through=6)
    assert not any("/car_" in topic for topic in town.retained)
