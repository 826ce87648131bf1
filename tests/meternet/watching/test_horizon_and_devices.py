"""What `meternet watch` says of later games and of devices."""

import json

import pytest

from meternet.watching.events import read
from meternet.watching.summaries import summary
from protocol.codec import encode
from protocol.messages import Forecast
from protocol.transport.endpoint import Packet
from tests.helpers.recorded_community import REPLANNING, TOPICS, RecordedCommunity


@pytest.fixture(scope="module")
def town():
    town = RecordedCommunity(cars=["rose"], whole_days=["flat"], intervals=48, **REPLANNING).start_utility()
    town.until("utility/billed")
    town.until("utility/lived", through=15)
    return town


def said(town, ending):
    return [summary(read(packet)) for packet in town.log if packet.topic.endswith(ending)]


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("rose/call", "forecasts wanted for 2025-05-06 06:00 for 24 h, 48 intervals, within"),
        ("rose/forecast", "48 intervals from 12: demand"),
        ("rose/turn", ": improve, 2025-05-06 06:00 for 24 h"),
        ("rose/plan", "2025-05-06 06:00 for 24 h: load"),
        ("flat/plan", "2025-05-06: load"),
        ("horizon_outlook", "2025-05-06 (48 intervals from 12), 4 homes"),
        ("horizon_round", "2025-05-06 (48 intervals from 12) round"),
        ("horizon_outcome", "1 kept the standing plan (flat)"),
        ("rose/reading", "job 05-05 17:30 to 05-06 07:15 got 20.00 of 20.00 kWh"),
    ],
)
def test_a_message_says_which_time_it_covers(town, ending, words):
    assert words in said(town, ending)[-1]


def test_only_a_home_with_a_device_is_said_to_have_one(town):
    for kind in ("forecast", "turn", "plan", "reading"):
        assert any(", device " in line for line in said(town, f"rose/{kind}"))
        assert not any("device" in line for line in said(town, f"mill/{kind}"))


@pytest.mark.parametrize("ending", ["horizon_outlook", "rose/plan"])
def test_a_users_own_tariff_is_read_without_its_class(town, ending):
    packet = next(packet for packet in town.log if packet.topic.endswith(ending))
    payload = json.dumps(json.loads(packet.payload) | {"tariff": {"kind": "stepped", "step": 0.1}})
    assert read(packet._replace(payload=payload.encode())).message.tariff.kind == "stepped"


def test_an_empty_forecast_sits_a_game_out():
    empty = encode(Forecast(meter="flat", game="a", demand_kwh=[], generation_kwh=[]))
    assert summary(read(Packet(TOPICS.from_meter("flat", "forecast"), empty))) == "takes no part in this game"
