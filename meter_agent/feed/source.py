"""The grid, the generation or a real battery: which of its messages to believe, and for how long."""

import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from meter_agent.feed import payloads
from meter_agent.feed.counter import Limits, Verdict
from meter_agent.feed.dating import DeviceClock
from meter_agent.feed.flow import Flow, Tally
from meter_agent.feed.latest import BRIDGE_SECONDS, Latest
from meter_agent.feed.power import Power
from meter_agent.feed.track import BURST_SECONDS, Track
from meter_agent.feed.wiring import UNITS, Wire, Wiring

_QUIET_SECONDS = 3600
"""A source that sends only changes is taken for dead after this long without one."""

_PROOF_SECONDS = 60
"""The time that a device which has come back gets to send its changes."""

_LARGEST_COUNTER_KWH = 1e10


@dataclass(frozen=True)
class Heard:
    """One number of a message, for people. `value` is as published, and None if there was none."""

    quantity: str
    value: float | None
    unit: str
    used: bool
    why: str = ""
    field: str | None = None

    def __str__(self) -> str:
        name = f"{self.quantity} ({self.field})" if self.field else self.quantity
        value = "" if self.value is None else f" {self.value:.12g} {self.unit}"
        return f"{name}{value}: {'used' if self.used else 'ignored'}" + (f"; {self.why}" if self.why else "")


@dataclass
class SourceState:
    """What is stored of a source beside its tracks. It holds only for the wires that it names."""

    wires: str
    latest: list[Latest]
    tallies: dict[int, Tally] = field(default_factory=dict)
    clocks: dict[str, DeviceClock] = field(default_factory=dict)
    spoke_at: float = -math.inf
    spoke_before: float = -math.inf
    proven_at: float = math.inf
    offline: bool = False


class Source:
    def __init__(
        self,
        wiring: Wiring,
        stored: SourceState | None,
        track: Callable[[str], Track],
        *,
        max_kw: float,
        net: bool,
    ) -> None:
        self.wiring, self._max_kw = wiring, max_kw
        name = repr([net, *((w.topic, w.field, w.unit, w.sign, w.signed) for w in wiring.wires)])
        fresh = SourceState(name, [Latest() for _ in wiring.wires])
        self.state = stored if stored and stored.wires == name else fresh
        self._wires = list(zip(wiring.wires, self.state.latest, strict=True))
        self._by_topic: dict[str, list[tuple[Wire, Latest]]] = {}
        for wire, latest in self._wires:
            self._by_topic.setdefault(wire.topic, []).append((wire, latest))
        self.power = Power(
            [(wire.sign, latest) for wire, latest in self._wires if wire.is_power],
            track(f"{wiring.role} power in"),
            track(f"{wiring.role} power out"),
        )
        self.flows = [self._flow(direction, track) for direction in ((0,) if net else (1, -1))]

    def _flow(self, direction: int, track: Callable[[str], Track]) -> Flow:
        counters = [
            (1 if direction else wire.sign, latest)
            for wire, latest in self._wires
            if not wire.is_power and direction in (0, wire.sign)
        ]
        name = f"{self.wiring.role} counter {('net', 'in', 'out')[direction]}"
        tally = self.state.tallies.setdefault(direction, Tally())
        return Flow(direction, counters, track(name), self.power, tally, on_change=self.wiring.on_change)

    @property
    def tracks(self) -> list[Track]:
        return [self.power.inward, self.power.outward, *(flow.track for flow in self.flows)]

    @property
    def has_spoken(self) -> bool:
        return self.state.spoke_at > -math.inf

    def hear(self, topic: str, payload: bytes, *, retained: bool, at: float, now: float) -> list[Heard]:
        """`at` is the time to book at. It is later than `now` while a clock that was set back catches up."""
        wires = self._by_topic.get(topic)
        if not wires:
            return [self._hear_availability(payload, at)] if topic == self.wiring.availability else []
        try:
            document = payloads.decode(payload)
            age = self._age(topic, document, payload, retained, now)
        except payloads.UnreadableError as error:
            return [Heard(wire.quantity, None, wire.unit, False, str(error), wire.field) for wire, _ in wires]
        if at - self.power.inward.end > BURST_SECONDS:
            self.power.advance(at)
        heard = [self._hear_wire(wire, latest, document, at, age) for wire, latest in wires]
        if any(one.used and not wire.is_power for one, (wire, _) in zip(heard, wires, strict=True)):
            self._count(at - (age or 0))
        return heard

    def _hear_availability(self, payload: bytes, at: float) -> Heard:
        quantity = f"{self.wiring.role} availability"
        try:
            online = payloads.is_online(payloads.decode(payload))
        except payloads.UnreadableError:
            online = None
        if online is None:
            return Heard(quantity, None, "", False, "it says neither online nor offline")
        self.state.offline = not online
        if not online:
            self.lose(at)
        return Heard(quantity, None, "", True, f"the device is {'online' if online else 'offline'}")

    def _age(self, topic: str, document: object, payload: bytes, retained: bool, now: float) -> float | None:
        """Seconds since the message was true, or None if nobody can tell."""
        age = None
        if self.wiring.time_field and (stamp := payloads.own_time(document, self.wiring.time_field)):
            clock, checksum = self.state.clocks.setdefault(topic, DeviceClock()), zlib.crc32(payload)
            if clock.is_repeat(stamp, checksum) and not (retained and self.wiring.on_change):
                raise payloads.UnreadableError("this message was heard before")
            age = clock.age(stamp, checksum, now, retained=retained)
        if retained and self.wiring.on_change:
            return None
        return age if retained else age or 0

    def _hear_wire(self, wire: Wire, latest: Latest, document: object, at: float, age: float | None) -> Heard:
        try:
            value = payloads.number(payloads.pick(document, wire.field))
        except payloads.UnreadableError as error:
            if not isinstance(error, payloads.MissingFieldError):
                latest.lose(at)
                latest.unproven = None
            return Heard(wire.quantity, None, wire.unit, False, str(error), wire.field)
        used, why = self._judge(wire, latest, value * UNITS[wire.unit], at, age)
        return Heard(wire.quantity, value, wire.unit, used, why, wire.field)

    def _judge(
        self, wire: Wire, latest: Latest, value: float, at: float, age: float | None
    ) -> tuple[bool, str]:
        if wire.is_power and abs(value) > self._max_kw:
            latest.lose(at)
            return False, f"that is more than max_kw, {self._max_kw:g} kW; check the unit"
        if abs(value) > _LARGEST_COUNTER_KWH and not wire.is_power:
            return False, "no meter counts that far"
        if not wire.signed:
            value = abs(value)  # some meters write what flows out with a minus sign
        if age is None:
            if not self.wiring.on_change:
                return False, "it is retained, so it may be old; waiting for a new value"
            latest.unproven = value
            return False, "it is retained; it counts once a new message shows that the sender is alive"
        if at - age < latest.heard_at:
            return False, "it is older than a value that was already heard"
        if age > BRIDGE_SECONDS and (wire.is_power or latest.value is None):
            return False, f"it is {age:,.0f} s old"
        if at - age - self.state.spoke_at > BURST_SECONDS:
            self.state.spoke_before = self.state.spoke_at
        self.state.spoke_at, self.state.offline = max(self.state.spoke_at, at - age), False
        latest.note_arrival(at - age)
        verdict = self._take(wire, latest, value, at - age)
        return not verdict.doubted, verdict.value

    def _take(self, wire: Wire, latest: Latest, value: float, at: float) -> Verdict:
        patience = self.wiring.silence_seconds or latest.patience
        verdict = Verdict.COUNTED
        if not wire.is_power:
            # A grid meter that fell wholly silent before a reset was down, and not standing still.
            still_until = self.state.spoke_before if self.wiring.role == "grid" else at
            if latest.good_until == math.inf and still_until - latest.counter.read_at > patience:
                latest.counter.read_at, latest.counter.kw = still_until, 0
            verdict = latest.counter.read(value, at, Limits(self._max_kw, wire.signed), patience)
        if verdict.doubted:
            latest.lose(at)
            return verdict
        if verdict in (Verdict.RESTARTED, Verdict.RESTARTED_UNSEEN):
            for other in self.state.latest:
                other.counter.restarted_at = at
        if verdict is Verdict.RESTARTED_UNSEEN:
            for flow in self.flows:
                flow.tally.broken |= any(latest is member for _, member in flow.counters)
        latest.value, latest.good_until = value, math.inf if self.wiring.on_change else at + patience
        return verdict

    def _count(self, at: float) -> None:
        for flow in self.flows:
            flow.count(at, self._max_kw)

    def advance(self, at: float) -> None:
        """Bring the records up to the moment at which an interval is asked for."""
        self.power.advance(at)
        for flow in self.flows:
            flow.present = at

    def prove_alive(self, at: float) -> None:
        """A sender of changes has spoken, so what it has not changed soon afterwards still stands."""
        if any(latest.unproven is not None for latest in self.state.latest):
            self.state.proven_at = min(self.state.proven_at, at + _PROOF_SECONDS)

    def listen(self, at: float) -> None:
        """We would have heard a change by now, so for a sender of changes the silence is news."""
        if not self.wiring.on_change:
            return
        for wire, latest, value in list(self._borne_out(at)):
            self.power.advance(at)
            latest.unproven, self.state.spoke_at = None, max(self.state.spoke_at, at)
            self._take(wire, latest, value, at)
        if at >= self.state.proven_at:
            self.state.proven_at = math.inf
        for flow in self.flows:
            if flow.good_until == math.inf:
                flow.count(at, self._max_kw)

    def _borne_out(self, at: float) -> Iterator[tuple[Wire, Latest, float]]:
        for wire, latest in self._wires if not self.state.offline else ():
            if latest.unproven is not None:
                if at >= self.state.proven_at:
                    yield wire, latest, latest.unproven
            elif latest.counter.doubt and latest.counter.doubt_is_borne_out(at):
                yield wire, latest, latest.counter.doubt.kwh

    def is_quiet(self, at: float) -> bool:
        """Whether it sends only changes, and has sent none for a long time."""
        return self.wiring.on_change and at > self._quiet_from

    @property
    def _quiet_from(self) -> float:
        return self.state.spoke_at + (self.wiring.silence_seconds or _QUIET_SECONDS)

    def expire(self, *, sender_dead: bool) -> None:
        """Stop believing a quiet source's power, unless it is zero, and all else if its sender is dead."""
        for wire, latest in self._wires:
            if latest.good_until == math.inf and (sender_dead or (wire.is_power and latest.value)):
                latest.good_until = self._quiet_from
                if sender_dead:
                    latest.unproven, self.state.proven_at = latest.value, math.inf
                    for flow in self.flows:
                        flow.tally.confirmed_at = min(flow.tally.confirmed_at, self.state.spoke_at)

    def lose(self, at: float) -> None:
        """From this moment we may have missed changes."""
        self.state.proven_at = math.inf
        for latest in self.state.latest:
            if latest.good_until == math.inf:
                latest.unproven, latest.counter.read_at = latest.value, at
            latest.lose(at)
