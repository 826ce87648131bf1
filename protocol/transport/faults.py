"""A bad link: delay, jitter, loss, duplication, reordering and outages, seeded, in both directions.

`FaultyLink` wraps an endpoint, so it acts the same over MQTT and in memory. It works on whole messages, above
TCP and QoS 1: a loss here is one that the transport did not mend.
"""

import heapq
import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from protocol.transport.endpoint import Endpoint, Packet, Wrapper

Chance = Annotated[float, Field(ge=0, le=1)]
Milliseconds = Annotated[float, Field(ge=0, le=600_000)]
Preset = Literal["fibre", "wifi", "lte", "nb-iot", "rf-mesh", "plc"]

PRESETS: dict[Preset, dict[str, float]] = {
    "fibre": {"delay_ms": 5, "jitter_ms": 1},
    "wifi": {"delay_ms": 15, "jitter_ms": 10, "drop": 0.002},
    "lte": {"delay_ms": 40, "jitter_ms": 15, "drop": 0.005},
    "nb-iot": {"delay_ms": 800, "jitter_ms": 500, "drop": 0.02, "duplicate": 0.005},
    "rf-mesh": {"delay_ms": 400, "jitter_ms": 300, "drop": 0.05, "duplicate": 0.02, "reorder": 0.05},
    "plc": {"delay_ms": 1200, "jitter_ms": 800, "drop": 0.1, "duplicate": 0.02, "reorder": 0.02},
}
_LEAST_HOLD_MS = 20


class Outage(BaseModel):
    """A spell in which nothing gets through, counted from a step of a day or else from the start."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seconds: float = Field(gt=0, le=30 * 86400)
    after_seconds: float = Field(default=0, ge=0)
    day: date | None = None
    step: Literal["call", "turn", "plan", "tick"] | None = None

    def begins_with(self, packet: Packet) -> bool:
        """Whether this message starts the count."""
        on_day = self.day is None or f'"day":"{self.day}"'.encode() in packet.payload
        return on_day and packet.topic.endswith(f"/{self.step or 'call'}")


class LinkFaults(BaseModel):
    """What is wrong with one meter's link. Delays are one way; chances are per message."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    preset: Preset | None = None
    delay_ms: Milliseconds = 0
    jitter_ms: Milliseconds = 0
    drop: Chance = 0
    duplicate: Chance = 0
    reorder: Chance = 0
    outages: Sequence[Outage] = ()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("preset"), str):
            return PRESETS.get(given["preset"], {}) | given
        return given

    @property
    def clean(self) -> bool:
        return not any((self.delay_ms, self.jitter_ms, self.drop, self.duplicate, self.reorder, self.outages))

    @property
    def round_trip_seconds(self) -> float:
        """The longest round trip of messages that are not held back."""
        return 2 * (self.delay_ms + self.jitter_ms) / 1000


class FaultyLink(Wrapper):
    """`inner` behind a link with `faults`. `counts` gathers what was dropped, duplicated and reordered.

    An arriving packet for which `exempt` is true passes at once and unharmed.
    """

    def __init__(
        self,
        inner: Endpoint,
        faults: LinkFaults,
        seed: str,
        counts: Counter[str] | None = None,
        *,
        exempt: Callable[[Packet], bool] = lambda packet: False,
    ) -> None:
        super().__init__(inner)
        self.faults = faults
        self.counts = Counter[str]() if counts is None else counts
        self._exempt = exempt
        self._random = random.Random(seed)
        self._queue: list[tuple[float, int, bool, Packet]] = []
        self._order = itertools.count()
        self._last_arrival = {True: -math.inf, False: -math.inf}
        self._waiting = list(faults.outages)
        self._down: list[tuple[float, float]] = []

    def connect(self, now: float) -> list[Packet]:
        self._begin([outage for outage in self._waiting if not (outage.day or outage.step)], now)
        return super().connect(now)

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        if self._exempt(packet):
            return super().receive(packet, now)
        if self._waiting and not packet.retain:
            self._begin([outage for outage in self._waiting if outage.begins_with(packet)], now)
        self._transmit(packet, now, inbound=True)
        return self.forward([], now)

    def wake(self, now: float) -> list[Packet]:
        return self.forward(self.inner.wake(now) if self.inner.deadline <= now else [], now)

    def forward(self, packets: list[Packet], now: float) -> list[Packet]:
        for packet in packets:
            self._transmit(packet, now, inbound=False)
        sent = []
        while self._queue and self._queue[0][0] <= now:
            _, _, inbound, packet = heapq.heappop(self._queue)
            if inbound:
                for answer in self.inner.receive(packet, now):
                    self._transmit(answer, now, inbound=False)
            else:
                sent.append(packet)
        self.deadline = min(self.inner.deadline, self._queue[0][0] if self._queue else math.inf)
        self.done = self.inner.done
        return sent

    def _begin(self, outages: list[Outage], now: float) -> None:
        for outage in outages:
            self._waiting.remove(outage)
            self._down.append((now + outage.after_seconds, now + outage.after_seconds + outage.seconds))

    def _transmit(self, packet: Packet, now: float, *, inbound: bool) -> None:
        faults, chance = self.faults, self._random.random
        if any(start <= now < end for start, end in self._down) or chance() < faults.drop:
            self.counts["dropped"] += 1
            return
        copies = 1 + (chance() < faults.duplicate)
        self.counts["duplicated"] += copies - 1
        for _ in range(copies):
            arrival = now + max(0, faults.delay_ms + self._random.uniform(-1, 1) * faults.jitter_ms) / 1000
            if chance() < faults.reorder:
                self.counts["reordered"] += 1
                arrival += self._random.uniform(1, 4) * max(faults.delay_ms, _LEAST_HOLD_MS) / 1000
            else:  # jitter alone keeps the order, as TCP does
                arrival = self._last_arrival[inbound] = max(arrival, self._last_arrival[inbound])
            heapq.heappush(self._queue, (arrival, next(self._order), inbound, packet))
