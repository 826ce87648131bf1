"""A utility and its meters on the simulated clock, with the means to kill, restart and overhear them."""

import itertools
import json
from dataclasses import replace

from meter_agent.agent import Meter
from meter_agent.home import Home
from meter_agent.store import MeterStore
from meternet.runner.launch import with_link_faults
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from protocol.topics import Topics
from protocol.transport.endpoint import Endpoint, Packet
from protocol.transport.memory import Hub
from tests.helpers.invariants import check_ledger
from utility_broker.ledger import Ledger
from utility_broker.service import Utility

TOPICS = Topics()
MAX_STEPS = 300_000


def is_bill(packet):
    return packet.topic.endswith("/bill") and packet.payload


class Tap(Endpoint):
    """Hears everything."""

    name, subscriptions = "tap", ("#",)

    def __init__(self):
        self.packets = []

    def receive(self, packet, now):
        self.packets.append(packet)
        return []

    def heard(self, ending):
        """The payloads on the topics that end so."""
        return [json.loads(p.payload) for p in self.packets if p.topic.endswith(ending) and p.payload]


class World:
    """`scenario` takes a scenario's keys, and `settings` the utility's. The roster is open."""

    def __init__(self, homes=3, settings=None, ledger=None, **scenario):
        keys = {"days": 2, "intervals": 12, "warmup_days": 0, "households": [{"id": "m", "count": homes}]}
        self.community = Community(Scenario().changed(**keys | scenario))
        self.homes = {spec.id: (spec, link) for spec, link in self.community.homes()}
        usual = {"members": None, "wait_for": len(self.homes), "give_up_seconds": None}
        self.settings = replace(self.community.settings(), **usual | (settings or {}))
        self.hub, self.tap, self.ledger, self.store = Hub(), Tap(), ledger or Ledger(), MeterStore()
        self.hub.attach(self.tap)
        self.meters, self.utility = {}, None
        self.steps = 0
        self._births = itertools.count()

    def start_meter(self, name, wrap=lambda meter: meter):
        """A new process, which knows only what the last one stored."""
        spec, link = self.homes[name]
        birth = next(self._births)
        meter = wrap(Meter(Home(spec, self.store), TOPICS, started=birth))
        self.meters[name] = with_link_faults(link, meter, f"{self.settings.seed}/{birth}")
        self.hub.attach(self.meters[name])
        return self.meters[name]

    def start_utility(self):
        self.utility = Utility(self.settings, self.community.plant(), self.ledger, started=next(self._births))
        self.hub.attach(self.utility)

    def start(self, **wraps):
        """Start everything. A keyword such as m_2 gives a wrapper for the meter m-2."""
        for name in self.homes:
            self.start_meter(name, wraps.get(name.replace("-", "_"), lambda meter: meter))
        self.start_utility()
        return self

    def kill(self, endpoint):
        self.hub.detach(endpoint, clean=False)

    def say(self, meter, kind, message):
        payload = message if isinstance(message, bytes) else json.dumps({"meter": meter} | message).encode()
        self.hub.publish(Packet(TOPICS.from_meter(meter, kind), payload))

    def run(self, until=None):
        def over():
            self.steps += 1
            assert self.steps < MAX_STEPS, "the day does not end"
            return until() if until else self.utility is not None and self.utility.done

        assert self.hub.run(over), "everything fell silent before the end"
        return self

    def run_to(self, ending, times=1):
        """Run until a topic that ends so has carried this many more messages."""
        seen, left = len(self.tap.packets), times

        def reached():
            nonlocal seen, left
            left -= sum(packet.topic.endswith(ending) for packet in self.tap.packets[seen:])
            seen = len(self.tap.packets)
            return left <= 0

        return self.run(reached)

    def finish(self):
        """Run to the end, and deliver the last messages."""
        self.run()
        end = self.hub.now
        self.hub.at(end, lambda: self.hub.publish(Packet("end", b"")))
        return self.run_to("end")

    def check(self, complete=True):
        batteries = {name: spec.battery for name, (spec, _) in self.homes.items()}
        bills = [(p.topic.split("/")[-2], json.loads(p.payload)) for p in self.tap.packets if is_bill(p)]
        return check_ledger(self.ledger, batteries, complete=complete, bills_sent=bills)

    def books(self):
        return list(self.ledger.books())
