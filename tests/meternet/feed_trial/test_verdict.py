"""What a trial makes of what it has heard."""

import json

import pytest

from meter_agent.feed.recorder import Recorder
from meter_agent.feed.settings import FeedSettings
from meternet.feed_trial.notes import Notes
from meternet.feed_trial.verdict import verdict
from protocol.transport.endpoint import Packet

NOW = 1_790_000_000
WATTS = {"grid": {"topic": "p", "unit": "W"}}
COUNTER = {"grid": {"topic": "e", "unit": "kWh"}}
BOTH = {"grid": {"power": WATTS["grid"], "energy": COUNTER["grid"]}}
SOLAR = WATTS | {"generation": {"topic": "pv", "unit": "W"}}
STATESTREAM = {
    role: {"preset": "home-assistant", "prefix": "statestream", "entity": f"sensor.{role}", "unit": "W"}
    for role in ("grid", "generation")
}
RISING = [("e", 100), ("e", 100.005), ("e", 100.01)]


def tried(keys, messages, others=None):
    """A message comes every 10 s. One with a third item is retained."""
    settings = FeedSettings(**keys)
    notes = Notes(settings)
    notes.others = others
    with Recorder(settings) as recorder:
        recorder.connect(NOW)
        for n, (topic, value, *retained) in enumerate(messages):
            packet, at = Packet(topic, json.dumps(value).encode(), bool(retained)), NOW + 10 * n
            notes.take(packet, recorder.hear(*packet, at), at)
    found = verdict(settings, notes, NOW + 10 * len(messages))
    return found.usable, "\n".join(found.lines)


@pytest.mark.parametrize(
    ("keys", "messages", "said"),
    [
        (WATTS, [("p", 500), ("p", 1500)], "importing 1.000 kW"),
        (COUNTER, RISING, "importing 1.800 kW on average, by its counters"),
        (COUNTER, RISING[:1], "read only once"),
        (BOTH, [("p", 1700), *RISING], "importing 1.700 kW"),
        (BOTH, [("p", 1700)], "e: no message came"),
        (SOLAR, [("p", -900), ("pv", 2000)], "exporting 0.900 kW on average.\nIt is generating 2.000 kW"),
        (
            {"preset": "evcc"},
            [("evcc/site/grid/power", 300)],
            "No generation was heard, so it counts as none",
        ),
        (
            STATESTREAM,
            [("statestream/sensor/generation/state", 0, "retained"), ("statestream/sensor/grid/state", 400)],
            "generating 0.000 kW",
        ),
    ],
)
def test_a_sound_feed_gets_its_power_and_no_hint(keys, messages, said):
    usable, text = tried(keys, messages)
    assert usable and said in text and "Hint" not in text


@pytest.mark.parametrize(
    ("keys", "messages", "hint"),
    [
        (WATTS, [("p", 0.84)], 'set unit = "kW"'),
        ({"grid": {"topic": "p", "unit": "kW"}}, [("p", 840), ("p", 30)], "more than max_kw"),
        (WATTS, [("p", -840)], "add reverse = true to grid"),
        (SOLAR, [("p", 100), ("pv", -2000)], "add reverse = true to generation"),
        (SOLAR, [("p", -900), ("pv", 0)], "more is exported than generated"),
        (COUNTER, [("e", 8000375)], "a lot for a house"),
        (BOTH, [("p", -1800), *RISING], "check the power's sign"),
        (BOTH, [("p", 25), *RISING], "check their units"),
    ],
)
def test_a_doubtful_sign_or_unit_gets_a_hint(keys, messages, hint):
    usable, text = tried(keys, messages)
    assert usable and hint in text


@pytest.mark.parametrize(
    ("keys", "messages", "reason"),
    [
        (WATTS, [("p", 840, "retained")], "only a retained message"),
        (WATTS, [("p", "unavailable")], "the value is unavailable"),
        (WATTS, [("p", {"a": {"b": 1}, "c": "2", "name": "x"})], "the fields with numbers are a.b, c."),
        ({"grid": {"topic": "p", "unit": "kW"}}, [("p", 840)], "check the unit"),
        ({"preset": "shelly-em", "prefix": "s"}, [("s/emeter/0/total_returned", 5)], "0/total: no message"),
        (SOLAR, [("p", 840)], "too little was heard of the generation"),
        (STATESTREAM, [("statestream/sensor/grid/state", 400, "retained")], "mqtt_statestream"),
        ({"preset": "tasmota", "prefix": "t"}, [("t/LWT", "Offline", "retained")], "the device is offline"),
        ({"preset": "tasmota-sml", "prefix": "t"}, [], "TelePeriod"),
        ({"preset": "tasmota-sml", "prefix": "t"}, [("t/SENSOR", {"MT": {"P": 5}})], "numbers are MT.P."),
        ({"preset": "shelly-pro-3em", "prefix": "s"}, [], "status_ntf"),
        ({"preset": "shelly-3em", "prefix": "s"}, [("s/emeter/0/power", 5)], "s/emeter/2/power: no message"),
    ],
)
def test_an_unusable_feed_gets_a_reason(keys, messages, reason):
    usable, text = tried(keys, messages)
    assert not usable and reason in text


def test_the_nearest_topics_are_named_first():
    others = {f"zigbee2mqtt/lamp-{n}": True for n in range(20)} | {
        "tele/house/SENSOR": True,
        "tele/hose/LWT2": False,
    }
    text = tried({"preset": "tasmota", "prefix": "tele/hose"}, [], others)[1]
    assert "carry messages: tele/house/SENSOR, tele/hose/LWT2 (retained), zigbee" in text
    assert text.count("lamp") == 4
    assert "may read its topics" in tried(WATTS, [], {})[1]
