"""The sensors for the two parts of a bill under reward."""

import json
import re

import pytest

from meter_agent.home_assistant.discovery import config_topic, retained_topics, state_topic
from meter_agent.home_assistant.sensors import WithSensors
from meter_agent.home_assistant.totals import Totals
from protocol.transport.endpoint import Packet
from tests.helpers.other_tariffs import REWARD
from tests.helpers.recorded_community import TOPICS, RecordedCommunity

STATE_CLASSES = {"usual_bill": None, "reward": None, "usual_cost": "total", "rewards": "total"}


@pytest.fixture
def town():
    town = RecordedCommunity()
    with Totals() as totals:
        town.start_rose = lambda: town.start_meter("rose", lambda meter: WithSensors(meter, totals, "AUD"))
        town.start_rose()
        yield town.start_utility(**REWARD)


def parts(town):
    """The values of those that are announced. The others must have left nothing behind."""
    found = {}
    for key, state_class in STATE_CLASSES.items():
        config = town.retained.get(config_topic("rose", key))
        state = town.retained.get(state_topic(TOPICS, "rose", key))
        assert bool(config) == bool(state)
        if config:
            config, state = json.loads(config), json.loads(state)
            assert (config["device_class"], config["unit_of_measurement"]) == ("monetary", "AUD")
            assert config.get("state_class") == state_class
            assert ("since" in state) == ("last_reset_value_template" in config) == bool(state_class)
            found[key] = state["value"]
    return found


def test_they_appear_with_the_first_bill_and_follow_a_correction(town):
    town.until("utility/lived", through=23)
    assert parts(town) == {}
    town.until("utility/billed", days_billed=2)
    first, second = town.sent("to/rose/bill")
    assert first["reward"] < 0
    corrected = first | {"revision": 2, "amount": 3, "usual_bill": 2, "reward": -1}
    town.publish(Packet(TOPICS.to_meter("rose", "bill"), json.dumps(corrected).encode()))
    town.until("utility/outcome")
    latest = {key: second[key] for key in ("usual_bill", "reward")}
    totals = {"usual_cost": 2 + second["usual_bill"], "rewards": second["reward"] - 1}
    assert parts(town) == pytest.approx(latest | totals, abs=1e-5)
    ours = {topic for topic in town.retained if "home/rose/" in topic or "sensor/rose/" in topic}
    assert ours == {
        topic for topic in retained_topics(TOPICS, "rose") if not re.search("/car_|advice|online", topic)
    }


def test_a_restart_removes_nothing_and_another_tariff_leaves_only_the_totals(town):
    town.until("utility/billed")
    before = parts(town)
    town.detach(town.meters["rose"], clean=False)
    town.start_rose()
    town.until("utility/lived", through=20)
    assert parts(town) == before
    assert all(packet.payload for packet in town.log if packet.topic.startswith("homeassistant/"))
    town.detach(town.utility, clean=True)
    town.start_utility().until("utility/billed")
    assert parts(town) == {key: before[key] for key in ("usual_cost", "rewards")}
