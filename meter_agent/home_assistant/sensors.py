"""Publishes a meter's sensors for Home Assistant, each when it changes.

Nothing is published until an older process with the meter's id has had time to object, since two sets of
totals on one topic would spoil Home Assistant's statistics.
"""

import json
from datetime import date

from meter_agent.agent import Meter
from meter_agent.home_assistant import car
from meter_agent.home_assistant.discovery import (
    ADVICE_SENSORS,
    BILL_PARTS,
    CAR_SENSORS,
    config_topic,
    configs,
    state_topic,
)
from meter_agent.home_assistant.totals import Totals
from meter_agent.retained import Retained
from meter_agent.state import DayRecord
from protocol import pool
from protocol.arrays import Floats
from protocol.codec import Refused, decode
from protocol.home_series import SOC
from protocol.limits import MAX_INTERVALS
from protocol.messages import Bill, Lived
from protocol.transport.endpoint import Packet, Wrapper

_HIGHEST_REVISION = 2**62
_LARGEST_FIGURE = 1e100
"""These keep a hostile bill within what SQLite can store and add up."""


def _energies(load: list[float], share: list[float]) -> dict[str, float]:
    return {
        "bought": sum(load),
        "offered": sum(max(each, 0) for each in share),
        "drawn": sum(max(-each, 0) for each in share),
    }


def _load_and_share(record: DayRecord) -> tuple[Floats, Floats]:
    demand, generation, battery, share = record.readings[:SOC]
    return pool.load_of(demand - generation, battery, share), share


class Sensors:
    """`currency` is an ISO 4217 code. It labels the tariff's numbers and converts nothing.

    `availability` is the topic that says whether the meter is online, if that is not its presence.
    """

    def __init__(self, meter: Meter, totals: Totals, currency: str, availability: str | None = None) -> None:
        self._meter, self._totals = meter, totals
        self.lived_topic = meter.topics.utility(Lived.kind)
        self._bill_topic = meter.topics.to_meter(meter.id, Bill.kind)
        self._configs = configs(
            meter.topics,
            meter.home.spec,
            currency,
            had_car=car.TOTAL in totals.all(),
            availability=availability,
        )
        self._price: float | None = None
        self._bill: tuple[str, Bill] | None = None
        """The newest, and its ledger."""
        self._counted: dict[tuple[str, date], int] = {}
        self._advised = False

    def hear(self, packet: Packet) -> bool:
        """Take in a message of the community. Returns whether it was a bill that counts."""
        try:
            if packet.topic == self.lived_topic:
                self._price = next(reversed(decode(Lived, packet.payload).price), self._price)
            elif packet.topic == self._bill_topic:
                return self._take_bill(decode(Bill, packet.payload), retained=packet.retain)
        except Refused:
            pass  # the meter itself says what is wrong with it
        return False

    def messages(self) -> dict[str, bytes]:
        """All that should be retained now, by topic."""
        self._count_readings()
        meter, states = self._meter, self._states()
        retained = {config_topic(meter.id, key): config for key, config in self._announced(states).items()}
        return retained | {state_topic(meter.topics, meter.id, key): state for key, state in states.items()}

    def _announced(self, states: dict[str, bytes]) -> dict[str, bytes]:
        """A part of the bill is announced once it has a state, and is removed with that state."""
        parts = {*BILL_PARTS, *BILL_PARTS.values()}
        always = {
            key: config for key, config in self._configs.items() if key not in {*parts, *ADVICE_SENSORS}
        }
        of_bill = {key: state and self._configs[key] for key, state in states.items() if key in parts}
        return always | of_bill | self._of_the_advice()

    def _of_the_advice(self) -> dict[str, bytes]:
        """These sensors come and go with the wall clock."""
        state = self._meter.home.state
        advises = state is not None and state.calendar.wall_since is not None
        self._advised |= advises
        keys = [key for key in ADVICE_SENSORS if self._advised and key in self._configs]
        return {key: self._configs[key] if advises else b"" for key in keys}

    def _states(self) -> dict[str, bytes]:
        """Empty for a part that earlier bills had and the latest has not, and for a car that has gone."""
        bill, totals = self._bill[1] if self._bill else None, self._totals.all()
        parts = {part: getattr(bill, part) for part, total in BILL_PARTS.items() if bill and total in totals}
        now = self._measurements() | {"price": self._price, "bill": bill.amount if bill else None} | parts
        states: dict[str, dict[str, object]] = {
            key: {"value": round(value, 6) + 0.0} for key, value in now.items() if value is not None
        }
        states |= {key: {"value": value} for key, value in car.states(self._meter.home).items()}
        for key, (value, since) in totals.items():
            states[key] = {"value": round(value, 6) + 0.0, "since": since}
        payloads = dict.fromkeys(parts, b"") | {key: json.dumps(x).encode() for key, x in states.items()}
        return payloads | {key: b"" for key in CAR_SENSORS if self._configs.get(key) == b""}

    def _measurements(self) -> dict[str, float | None]:
        """The mean load in the last interval that was lived, and the charge at its end."""
        state, capacity = self._meter.home.state, self._meter.home.spec.battery.capacity_kwh
        record = state.last_lived if state else None
        if state is None or record is None:
            return {}
        load = float(_load_and_share(record)[0][-1]) / state.calendar.span.hours
        battery = {"charge": record.soc, "battery": min(100 * record.soc / capacity, 100)} if capacity else {}
        return {"load": load, **battery}

    def _count_readings(self) -> None:
        """Count what the home has lived, whether or not the utility has heard of it."""
        if (state := self._meter.home.state) is None:
            return
        records = [record for day, record in state.records.items() if day >= state.calendar.first_day]
        for record in records:
            if record.lived != self._counted.get((state.calendar.ledger, record.day), 0):
                load, share = _load_and_share(record)
                figures = _energies(load.tolist(), share.tolist()) | car.charged(record)
                self._totals.enter(state.calendar.ledger, record.day, record.lived, figures)
        self._counted = {(state.calendar.ledger, record.day): record.lived for record in records}

    def _take_bill(self, bill: Bill, *, retained: bool) -> bool:
        """A bill names no ledger, so a retained one counts only for a day that this home has lived out."""
        if (state := self._meter.home.state) is None or bill.day < state.calendar.first_day:
            return False
        record = state.records.get(bill.day)
        if retained and not (record and record.lived == state.calendar.intervals):
            return False
        parts = {total: getattr(bill, part) for part, total in BILL_PARTS.items()}
        figures = {"cost": bill.amount} | {key: value for key, value in parts.items() if value is not None}
        if not bill.estimated:  # settling may have cut its draws
            figures |= _energies(bill.load_kwh, bill.share_kwh)
        if not all(abs(figure) < _LARGEST_FIGURE for figure in figures.values()):
            return False
        rank = MAX_INTERVALS + min(bill.revision, _HIGHEST_REVISION)
        self._totals.enter(state.calendar.ledger, bill.day, rank, figures)
        ledger, last = self._bill or ("", bill)
        if ledger != state.calendar.ledger or (bill.day, bill.revision) > (last.day, last.revision):
            self._bill = state.calendar.ledger, bill
        return True


class WithSensors(Wrapper):
    """Publishes a meter's sensors on the community's broker."""

    def __init__(self, meter: Meter, totals: Totals, currency: str) -> None:
        super().__init__(meter)
        self._sensors, self._retained = Sensors(meter, totals, currency), Retained()
        self.subscriptions = (*meter.subscriptions, self._sensors.lived_topic)

    def connect(self, now: float) -> list[Packet]:
        self._retained.connect(now)
        return super().connect(now)

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        if self._sensors.hear(packet):
            self._retained.forget()  # once a day, make good whatever a lossy link has dropped
        return super().receive(packet, now)

    def leave(self, now: float) -> list[Packet]:
        return self._retained.news(self._sensors.messages()) + super().leave(now)

    def forward(self, packets: list[Packet], now: float) -> list[Packet]:
        packets = super().forward(packets, now)
        if now < self._retained.quiet_until:
            self.deadline = min(self.deadline, self._retained.quiet_until)
            return packets
        return packets + self._retained.news(self._sensors.messages())
