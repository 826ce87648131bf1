"""A utility and its meters on the simulated clock, with the means to kill, restart and overhear them."""

import itertools
import json
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

from energy_data.sessions import Session, SessionList
from meter_agent.agent import Meter
from meter_agent.devices.car import Car
from meter_agent.home import Home
from meter_agent.store import MeterStore
from meternet.runner.launch import with_link_faults
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from protocol.clock import midnight
from protocol.topics import Topics
from protocol.transport.endpoint import Endpoint, Packet
from protocol.transport.memory import Hub
from tests.helpers.car_invariants import check_car
from tests.helpers.invariants import check_ledger
from tests.helpers.plan_invariants import check_plans_were_lived
from utility_broker.ledger import Ledger
from utility_broker.service import Utility

TOPICS = Topics()
MAX_STEPS = 300_000


def is_bill(packet):
    return packet.topic.endswith("/bill") and packet.payload


def matches(packet, ending, **fields):
    if not packet.topic.endswith(ending):
        return False
    return not fields or fields.items() <= json.loads(packet.payload or "{}").items()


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


class Witnessed(Meter):
    """A meter that notes each request that it answers, with the answer, as they are behind its link."""

    def __init__(self, home, answered, started):
        super().__init__(home, TOPICS, started=started)
        self._answered = answered

    def receive(self, packet, now):
        sent = super().receive(packet, now)
        self._answered += [(packet, answer) for answer in sent if not answer.retain]
        return sent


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
        self.steps, self.answered, self.stays = 0, defaultdict(list), Counter()
        self._births = itertools.count()

    def change_home(self, name, **changes):
        """For the processes that are started from now on."""
        spec, link = self.homes[name]
        self.homes[name] = replace(spec, **changes), link
        return self

    def give_car(self, name, stays, charger_kw=7.4, smart=True):
        """Each stay is an arrival and a departure, in hours from the first midnight, and an energy."""
        zero = midnight(self.settings.start, self.settings.utc_offset)
        sessions = [Session(*(zero + timedelta(hours=h) for h in hours), kwh) for *hours, kwh in stays]
        listed = SessionList(sessions, zero.utcoffset())
        return self.change_home(name, device=Car(lambda calendar: listed, charger_kw, smart))

    def start_meter(self, name, wrap=lambda meter: meter):
        """A new process, which knows only what the last one stored."""
        spec, link = self.homes[name]
        birth = next(self._births)
        meter = wrap(Witnessed(Home(spec, self.store), self.answered[name], birth))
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

    def restart_utility(self, **game):
        """Kill it and start it again at once, with other keys of `game` if any are given."""
        if game:
            rules = self.settings.rules.model_copy(update=game)
            self.settings = replace(
                self.settings, rules=rules, horizons=rules.horizons(self.settings.intervals)
            )
        self.kill(self.utility)
        self.start_utility()
        return self

    def restart_meter(self, name, **changes):
        self.kill(self.meters[name])
        self.change_home(name, **changes).start_meter(name)
        return self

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

    def run_to(self, ending, times=1, **fields):
        """Run until a topic that ends so has carried this many more messages with these fields."""
        seen, left = len(self.tap.packets), times

        def reached():
            nonlocal seen, left
            left -= sum(matches(packet, ending, **fields) for packet in self.tap.packets[seen:])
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
        days = check_ledger(self.ledger, batteries, complete=complete, bills_sent=bills)
        replanned = self.ledger.sql.execute("SELECT 1 FROM games").fetchone()
        self.stays.clear()
        for name, (spec, _) in self.homes.items():
            if (spec.device or replanned) and (state := self.store.load(name)):
                check_plans_were_lived(spec, state, self.answered[name])
                if spec.device:
                    self.stays += check_car(self.ledger, name, spec.device, state.calendar.first_day)
        return days

    def books(self):
        return list(self.ledger.books())
