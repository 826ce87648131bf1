"""What `meternet watch` says under the tariffs that the paper does not have."""

import json

import pytest

from meternet.watching.events import read
from meternet.watching.summaries import summary
from protocol.tariff import KINDS
from protocol.transport.endpoint import Packet
from tests.helpers.other_tariffs import recorded_under_own_tariff
from tests.helpers.recorded_community import TOPICS

DAY = {"day": "2025-05-05", "revision": 1}
BILL = DAY | {"estimated": False, "load_kwh": [3], "share_kwh": [0], "price": [0.2]}


def said(topic, message):
    return summary(read(Packet(topic, json.dumps(message).encode())))


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        (
            {"amount": 0.5, "usual_bill": 0.6, "reward": 0.1},
            "0.50 for 3.00 kWh (usual 0.60 less reward 0.10)",
        ),
        (
            {"amount": -1, "usual_bill": -3, "reward": -2},
            "-1.00 for 3.00 kWh (usual -3.00 less reward -2.00)",
        ),
        (
            {"amount": 1e-9, "usual_bill": 0, "reward": -1e-9},
            "0.00 for 3.00 kWh (usual 0.00 less reward 0.00)",
        ),
        (
            {"amount": -1, "flags": [{"kind": "tariff_unknown", "detail": ""}]},
            "-1.00 for 3.00 kWh, flagged (tariff not known to its meter)",
        ),
    ],
)
def test_a_bill_has_its_parts_and_its_flags_in_words(fields, text):
    assert said(TOPICS.to_meter("a", "bill"), BILL | fields) == f"2025-05-05: {text}"


def test_a_days_revenue_has_its_parts():
    zeros = dict.fromkeys(["estimated", "shared_kwh", "mismatch_rms_kwh", "no_scheme_rms_kwh"], 0)
    billed = DAY | zeros | {"days_billed": 1, "homes": 2, "revenue": 4, "usual_revenue": 5}
    assert "revenue 4.00 (usual 5.00 less reward 1.00)" in said(TOPICS.utility("billed"), billed)


def test_a_users_own_tariff_is_read_without_its_class_but_a_broken_message_is_not():
    town = recorded_under_own_tariff()
    assert [event.fault for event in map(read, town.log) if event.fault] == []
    topic, (outlook,) = TOPICS.utility("outlook"), town.sent("utility/outlook")
    assert said(topic, outlook).endswith("stepped tariff")
    assert "stepped" not in KINDS
    assert said(topic, outlook | {"homes": -1}).startswith("unreadable (malformed: homes")
    for tariff in ({"kind": "paper"}, {"kind": "<b>"}, {"kind": 1}, {}):
        assert said(topic, outlook | {"tariff": tariff}).startswith("unreadable (malformed: tariff")
