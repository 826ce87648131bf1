"""A real utility and real meters on the in-memory hub, with everything that they publish kept in order."""

import json
from dataclasses import replace
from datetime import timedelta

from energy_data.sessions import Session, SessionList
from meter_agent.agent import Meter
from meter_agent.devices.car import Car
from meter_agent.home import Home
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from protocol.clock import midnight
from protocol.topics import Topics
from protocol.transport.memory import Hub
from utility_broker.ledger import Ledger
from utility_broker.service import Utility

TOPICS = Topics("town")
HTML = '<img src=x onerror="alert(1)"><b>Rose</b>'
REPLANNING = {"game": {"replan_hours": 6, "horizon_hours": 24}}
_HOMES = [
    {"id": "rose", "name": HTML, "generator": "pv", "generator_kw": 9, "battery": {"capacity_kwh": 10}},
    {"id": "mill", "generator": "wind"},
    {"id": "flat", "generator": "none", "battery": False},
    {"id": "shop", "generator": "none", "daily_kwh": 30},
]


def _evenings(calendar):
    """Every day from 17:30 to 07:15 on the next, for 20 kWh."""
    first = midnight(calendar.first_day, calendar.utc_offset)
    days = (first + timedelta(ahead) for ahead in range(9))
    stays = (Session(day + timedelta(hours=17.5), day + timedelta(hours=31.25), 20) for day in days)
    return SessionList(stays, first.utcoffset())


_CAR = Car(_evenings, charger_kw=7.4, synthetic=True)


class RecordedCommunity(Hub):
    """`cars` and `whole_days` name homes, and `scenario` takes a scenario's keys."""

    def __init__(self, cars=(), whole_days=(), **scenario):
        super().__init__()
        self.log = []
        self._community = Community(Scenario(households=_HOMES, **scenario))
        self.homes = {
            spec.id: Home(
                replace(spec, device=_CAR if spec.id in cars else None, whole_days=spec.id in whole_days)
            )
            for spec, _ in self._community.homes()
        }
        self.meters = {}

    def publish(self, packet):
        self.log.append(packet)
        super().publish(packet)

    def start_meter(self, meter, wrap=lambda meter: meter):
        self.meters[meter] = wrap(Meter(self.homes[meter], TOPICS))
        self.attach(self.meters[meter])

    def start_utility(self, ledger=None, **changes):
        """By default with a new ledger. `changes` are settings. Meters that are not running start first."""
        for meter in self.homes:
            if meter not in self.meters:
                self.start_meter(meter)
        settings = replace(
            self._community.settings(), community="town", members=None, days=None, day_seconds=60
        )
        self.utility = Utility(replace(settings, **changes), self._community.plant(), ledger or Ledger())
        self.attach(self.utility)
        return self

    def sent(self, ending):
        return [json.loads(p.payload) for p in self.log if p.topic.endswith(ending) and p.payload]

    def until(self, ending, **fields):
        """Run until such a message is published and the network is at rest again. Returns the message."""
        seen, found = len(self.log), []

        def arrived():
            nonlocal seen
            fresh, seen = self.log[seen:], len(self.log)
            messages = (json.loads(p.payload) for p in fresh if p.topic.endswith(ending) and p.payload)
            found.extend(message for message in messages if fields.items() <= message.items())
            assert self.now < 3600, f"no {ending} with {fields}"
            return found and not self._in_flight

        assert self.run(until=arrived)
        return found[0]
