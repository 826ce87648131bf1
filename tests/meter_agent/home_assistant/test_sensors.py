"""Home Assistant's discovery and the totals behind it."""

import json
import re

import pytest
from paho.mqtt.subscribe import simple

from meter_agent.agent import Meter
from meter_agent.home import Home
from meter_agent.home_assistant.discovery import retained_topics
from meter_agent.home_assistant.sensors import WithSensors
from meter_agent.home_assistant.totals import Totals
from protocol.transport.endpoint import Packet, RivalError
from tests.helpers import bad_packets
from tests.helpers.recorded_community import TOPICS, RecordedCommunity

# The state classes and units that Home Assistant's sensor platform allows each device class.
ALLOWED = {
    "power": ({"measurement"}, "kW"),
    "energy": ({"total", "total_increasing"}, "kWh"),
    "energy_storage": ({"measurement"}, "kWh"),
    "battery": ({"measurement"}, "%"),
    "monetary": ({"total", None}, "AUD"),
    None: ({"measurement"}, "AUD/kWh"),
}


@pytest.fixture
def town(tmp_path):
    town = RecordedCommunity()
    town.totals = {}

    def start(meter):
        if meter in town.totals:
            town.totals[meter].close()
        town.totals[meter] = Totals(tmp_path / meter)
        town.start_meter(meter, lambda inner: WithSensors(inner, town.totals[meter], "AUD"))

    town.start_with_sensors = start
    start("rose")
    start("flat")
    yield town.start_utility()
    for totals in town.totals.values():
        totals.close()


def value(town, key, meter="rose"):
    return json.loads(town.retained[f"{TOPICS.prefix}/home/{meter}/{key}"])["value"]


def assert_totals_match(town, bills):
    share = [each for bill in bills for each in bill["share_kwh"]]
    expected = {
        "cost": sum(bill["amount"] for bill in bills),
        "bought": sum(sum(bill["load_kwh"]) for bill in bills),
        "offered": sum(each for each in share if each > 0),
        "drawn": -sum(each for each in share if each < 0),
        "bill": bills[-1]["amount"],
    }
    assert expected["offered"] > 0
    assert {key: value(town, key) for key in expected} == pytest.approx(expected, abs=1e-5)
    assert len({state["since"] for state in town.sent("rose/bought")}) == 1


def test_every_sensor_is_legal_and_has_a_state_and_can_be_cleared(town):
    town.until("utility/billed")
    configs = {t: json.loads(p) for t, p in town.retained.items() if t.startswith("homeassistant/")}
    assert len(configs) == len({config["unique_id"] for config in configs.values()}) == 9 + 7
    for topic, config in configs.items():
        meter = re.fullmatch(r"homeassistant/sensor/(rose|flat)/[a-z]+/config", topic)[1]
        classes, unit = ALLOWED[config.get("device_class")]
        assert config.get("state_class") in classes and config["unit_of_measurement"] == unit
        assert "town" in config["unique_id"]
        assert json.loads(town.retained[config["availability_topic"]])["meter"] == meter
        state = json.loads(town.retained[config["state_topic"]])
        total = config.get("state_class") == "total"
        assert ("since" in state) == ("last_reset_value_template" in config) == total
    ours = {topic for topic in town.retained if re.search("(home|sensor)/rose/", topic)}
    assert ours <= set(retained_topics(TOPICS, "rose"))


def test_measurements_follow_the_readings(town):
    lived = town.until("utility/lived", through=19)
    charge, flat = town.sent("rose/reading")[-1]["soc_kwh"][0], town.sent("flat/reading")
    loads = [reading["demand_kwh"][0] + reading["share_kwh"][0] for reading in flat]
    assert (value(town, "charge"), value(town, "battery")) == pytest.approx((charge, 10 * charge), abs=1e-5)
    assert value(town, "price") == lived["price"][-1]
    assert value(town, "load", "flat") == pytest.approx(loads[-1], abs=1e-5)
    assert value(town, "bought", "flat") == pytest.approx(sum(loads), abs=1e-5)


def test_totals_count_each_day_once_through_repeats_corrections_and_restarts(town):
    town.until("utility/lived", through=9)
    for packet in [packet for packet in town.log if packet.topic.endswith("/tick")]:
        town.publish(packet)
    town.until("utility/billed")
    town.until("utility/lived", through=14)
    town.detach(town.meters["rose"], clean=False)
    town.until("utility/billed", days_billed=3)
    town.start_with_sensors("rose")
    town.until("utility/billed", days_billed=4)
    for packet in [packet for packet in town.log if packet.topic.endswith("to/rose/bill")][::-1]:
        town.publish(packet._replace(retain=False))
    town.detach(town.meters["rose"], clean=True)
    town.start_with_sensors("rose")
    town.until("utility/outcome")
    bills = sorted(town.sent("to/rose/bill"), key=lambda bill: (bill["day"], bill["revision"]))
    assert any(bill["estimated"] for bill in bills) and any(bill["revision"] > 1 for bill in bills)
    assert_totals_match(town, list({bill["day"]: bill for bill in bills}.values()))


def test_totals_carry_on_into_a_new_ledger_without_the_old_retained_bill(town):
    town.until("utility/billed")
    cost = value(town, "cost")
    town.detach(town.utility, clean=True)
    town.start_utility().until("utility/lived", through=2)
    town.detach(town.meters["rose"], clean=False)
    town.start_with_sensors("rose")
    town.until("utility/lived", through=20)
    assert value(town, "cost") == cost != 0
    town.until("utility/billed")
    assert_totals_match(town, town.sent("to/rose/bill"))


def test_a_broker_that_lost_everything_is_told_again(town):
    town.until("utility/billed")
    before = {
        topic: kept for topic, kept in town.retained.items() if topic in retained_topics(TOPICS, "rose")
    }
    assert len(before) == 2 * 9
    town.crash()
    town.attach(town.meters["rose"])
    assert before.items() <= town.retained.items()


def test_a_second_meter_with_the_same_id_publishes_no_sensor(town):
    town.until("utility/lived", through=2)
    twin = WithSensors(Meter(Home(town.homes["rose"].spec), TOPICS), Totals(), "USD")
    town.attach(twin)
    with pytest.raises(RivalError):
        town.until("utility/billed")
    assert {config["unit_of_measurement"] for config in town.sent("rose/bill/config")} == {"AUD"}
    assert not any(b"USD" in packet.payload for packet in town.log)


def test_no_bill_or_price_breaks_it(town):
    town.until("utility/billed")
    packets = [*bad_packets.garbage(), *(odd for odd, _ in bad_packets.mutants(town.log))]
    states = {"bill": [], "price": []}
    for packet in packets:
        if packet.topic.endswith(("rose/bill", "utility/lived")):
            for sent in town.meters["rose"].receive(packet, town.now):
                state = json.loads(sent.payload, parse_constant=pytest.fail)
                states.get(sent.topic.removeprefix(f"{TOPICS.prefix}/home/rose/"), []).append(state)
    assert {"value": 1e308} in states["price"], "no odd price got as far as a sensor"
    assert states["bill"], "no odd bill got as far as a sensor"
    lived = town.until("utility/lived", through=3)
    assert value(town, "price") == lived["price"][-1]
    assert abs(value(town, "cost")) < 1000


@pytest.mark.parametrize("huge", [{"amount": 1e308}, {"load_kwh": [1e308] * 24}])
def test_a_correction_too_large_to_add_up_is_left_out_of_the_totals(town, huge):
    town.until("utility/billed")
    (bill,) = town.sent("to/rose/bill")
    corrected = bill | {"revision": 2, "amount": 7.0}
    for message in (corrected, corrected | {"revision": 3} | huge):
        town.publish(Packet(TOPICS.to_meter("rose", "bill"), json.dumps(message).encode()))
    town.until("utility/outcome")
    assert_totals_match(town, [corrected])


@pytest.mark.slow
def test_the_command_announces_a_meter_before_any_utility_is_there(commands, mosquitto):
    flags = ["--id", "my_home", "--currency", "gbp", "--broker", mosquitto]
    commands.start("meter", *flags, env={"METERNET_HOME_ASSISTANT": "true"})
    config = simple("homeassistant/sensor/my_home/bill/config", hostname=mosquitto.host, port=mosquitto.port)
    assert json.loads(config.payload)["unit_of_measurement"] == "GBP"


@pytest.mark.slow
def test_an_id_that_home_assistant_would_ignore_is_refused(commands, mosquitto):
    done = commands.run("meter", "--id", "no.5", "--home-assistant", "--broker", mosquitto, expect=2)
    assert "'no.5'" in done.stderr and "--name" in done.stderr
