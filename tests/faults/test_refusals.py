"""Messages that must not be used, and meters that misbehave."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.limits import MAX_MESSAGE_BYTES
from protocol.transport.endpoint import Packet, Wrapper
from tests.helpers.invariants import check_ledger
from tests.helpers.world import TOPICS, World


def lived(world):
    return np.array([book.readings for book in world.books()])


@pytest.fixture(scope="module")
def clean():
    return World(days=1, intervals=6).start().finish()


class Tampering(Wrapper):
    """Sends `forge(message)` ahead of the meter's first message of a kind."""

    def __init__(self, inner, kind, forge):
        super().__init__(inner)
        self.kind, self.forge = kind, forge

    def forward(self, packets, now):
        if self.forge and packets and packets[0].topic.endswith(f"/{self.kind}"):
            forged, self.forge = self.forge(json.loads(packets[0].payload)), None
            payload = forged if isinstance(forged, bytes) else json.dumps(forged).encode()
            return [Packet(packets[0].topic, payload), *packets]
        return packets


@pytest.mark.parametrize(
    ("kind", "forge", "reason", "detail"),
    [
        ("move", lambda m: b"{not json", "malformed", "Invalid JSON"),
        ("move", lambda m: m | {"padding": "x" * MAX_MESSAGE_BYTES}, "oversized", "the limit is"),
        ("move", lambda m: m | {"v": 2}, "version", "version 1"),
        ("move", lambda m: m | {"meter": "m-1"}, "wrong_id", "not the topic's"),
        ("move", lambda m: m | {"game": "last week's"}, "stale", "the game is now"),
        ("move", lambda m: m | {"turn": 1}, "stale", "turn 1 is not open"),
        ("move", lambda m: m | {"turn": 99}, "out_of_turn", "has not been asked"),
        ("move", lambda m: m | {"battery_kwh": [float("nan")] * 6}, "malformed", "finite"),
        ("move", lambda m: m | {"share_kwh": [0]}, "malformed", "1 values, not 6"),
        ("move", lambda m: m | {"share_kwh": [50] * 6}, "rules", "offer is more"),
        (
            "move",
            lambda m: m | {"battery_kwh": [50] * 6, "share_kwh": [-50] + [0] * 5},
            "rules",
            "pool has left",
        ),
        ("forecast", lambda m: m | {"demand_kwh": [-1] * 6}, "malformed", "demand_kwh.0"),
        ("forecast", lambda m: m, "replayed", "in already"),
        ("reading", lambda m: m | {"first": 1}, "out_of_turn", "only 6 intervals"),
        ("reading", lambda m: m | {"day": "2020-01-01"}, "stale", "2020-01-01"),
        ("reading", lambda m: m | {"battery_kwh": [-50] * 6}, "rules", "battery gives more"),
        ("reading", lambda m: m, "replayed", "recorded already"),
    ],
)
def test_a_bad_message_is_counted_explained_and_changes_nothing(clean, kind, forge, reason, detail):
    world = World(days=1, intervals=6).start(m_2=lambda meter: Tampering(meter, kind, forge)).finish()
    assert world.utility.counters.refused == {reason: 1}
    (refusal,) = world.tap.heard("m-2/refusal")
    assert (refusal["refused"], refusal["reason"]) == (kind, reason)
    assert detail in refusal["detail"]
    assert np.array_equal(lived(world), lived(clean))


def test_unknown_fields_are_ignored_by_both_sides(clean):
    class Chatty(Wrapper):
        def receive(self, packet, now):
            return super().receive(self.padded(packet), now)

        def forward(self, packets, now):
            return [self.padded(packet) for packet in packets]

        def padded(self, packet):
            return packet._replace(payload=b'{"news":[{"x":1}],' + packet.payload[1:])

    world = World(days=1, intervals=6).start(m_2=Chatty).finish()
    assert not world.utility.counters.refused
    assert np.array_equal(lived(world), lived(clean))


def test_a_fixed_roster_turns_strangers_away():
    world = World(days=1, settings={"members": frozenset({"m-1", "m-2"})}).start().finish()
    assert world.books()[0].meters == ["m-1", "m-2"]
    assert world.tap.heard("m-3/refusal")[0]["reason"] == "roster"


def test_a_flood_is_dropped_unread_and_is_not_echoed():
    class Flooding(Wrapper):
        def forward(self, packets, now):
            return packets * 1000

    world = World(days=1, settings={"grace_seconds": 0}).start(m_2=Flooding).finish()
    assert world.utility.counters.refused["flood"] > 0.8 * world.utility.counters.refused.total()
    assert len(world.tap.heard("m-2/refusal")) < 50
    assert world.books()[0].outcome.status == "equilibrium"
    assert not world.tap.heard("m-1/bill")[0]["estimated"]


class Fickle(Wrapper):
    """Answers every turn with a change: `purchase(n)` kWh into the battery at midnight on its nth turn."""

    def __init__(self, inner, purchase):
        super().__init__(inner)
        self.purchase, self.turns = purchase, 0

    def receive(self, packet, now):
        if not packet.topic.endswith("/turn"):
            return super().receive(packet, now)
        turn, self.turns = json.loads(packet.payload), self.turns + 1
        move = {key: turn[key] for key in ("game", "turn")} | {
            "meter": "m-2",
            "battery_kwh": [self.purchase(self.turns)] + [0] * 11,
            "share_kwh": [max(0, -net) for net in turn["net_demand_kwh"]],
        }
        return [Packet(TOPICS.from_meter("m-2", "move"), json.dumps(move).encode())]


@pytest.mark.parametrize(
    ("purchase", "frozen", "detail"),
    [
        (lambda n: 20 + n % 2, [], "does not lower your bill"),
        (lambda n: 20 * 0.995**n, ["m-2"], "keep moving"),
    ],
    ids=["to and fro", "by tiny gains"],
)
def test_a_meter_that_changes_its_mind_for_ever_cannot_stall_the_game(purchase, frozen, detail):
    world = World(days=1).start(m_2=lambda meter: Fickle(meter, purchase)).finish()
    outcome = world.books()[0].outcome
    assert (outcome.status, outcome.frozen, outcome.restarts) == ("equilibrium", frozen, 0)
    assert outcome.rounds < 20
    assert detail in world.tap.heard("m-2/refusal")[0]["detail"]


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates().map(str),
    lambda inner: st.lists(inner, max_size=7),
    max_leaves=8,
)


@st.composite
def mutated(draw, payload):
    """Arbitrary bytes, or a real message with bytes spliced in, or with one field dropped or replaced."""
    message, way = (
        json.loads(payload),
        draw(st.sampled_from(["bytes", "splice", "drop", "field", "field", "number"])),
    )
    if way == "bytes":
        return draw(st.binary(max_size=60))
    if way == "splice":
        at = draw(st.integers(0, len(payload)))
        return payload[:at] + draw(st.binary(max_size=3)) + payload[at + draw(st.integers(0, 3)) :]
    key = draw(st.sampled_from(sorted(message)))
    if way == "drop":
        del message[key]
    elif way == "number" and isinstance(message[key], list) and message[key]:
        message[key][draw(st.integers(0, len(message[key]) - 1))] = draw(st.floats())
    elif way == "number" and isinstance(message[key], dict):
        message[key][draw(st.sampled_from(sorted(message[key])))] = draw(st.floats(min_value=0))
    else:
        message[key] = draw(json_values)
    return json.dumps(message).encode()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["presence", "forecast", "move", "ready", "reading"])
@settings(max_examples=40)
@given(data=st.data())
def test_no_message_kills_the_utility_or_unbalances_its_books(kind, data):
    def forge(message):
        return data.draw(mutated(json.dumps(message).encode()))

    world = World(2, days=1, intervals=4, game={"max_rounds": 5})
    world.start(m_2=lambda meter: Tampering(meter, kind, forge)).finish()
    assert check_ledger(world.ledger) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["status", "call", "outlook", "turn", "plan", "tick", "bill", "presence"])
@settings(max_examples=60)
@given(data=st.data())
def test_no_message_kills_a_meter(clean, kind, data):
    meter = World(days=1, intervals=6).start_meter("m-2")
    script = [
        p
        for p in clean.tap.packets
        if "/utility/" in p.topic or "/to/m-2/" in p.topic or "m-2/pres" in p.topic
    ]
    at = next(index for index, packet in enumerate(script) if packet.topic.endswith(f"/{kind}"))
    script.insert(at, script[at]._replace(payload=data.draw(mutated(script[at].payload))))
    for packet in script:
        meter.receive(packet, 0)
    call = clean.tap.heard("/call")[0] | {"ledger": "fresh"}
    (answer,) = meter.receive(Packet(TOPICS.utility("call"), json.dumps(call).encode()), 10)
    assert len(json.loads(answer.payload)["demand_kwh"]) == 6
