"""Random fault schedules on the simulated clock. One seed fixes the community, its links and every mishap.

python -m tests.faults.simulation              # seeds 0 to 999
python -m tests.faults.simulation --seed 123   # replay one, with its log
"""

import argparse
import logging
import math
import random
import re
from collections import Counter
from datetime import date, timedelta

import numpy as np

from meter_agent.state import Calendar
from protocol.home_series import DEMAND, SOC
from protocol.transport.endpoint import Packet
from tests.helpers.mistakes import MISTAKES, Mistaken
from tests.helpers.world import TOPICS, World

START = date(2025, 5, 5)
LATER_STEPS = ("call", "forecast", "turn", "horizon_round", "horizon_outcome", "plan")
AMBUSHES = ("kill_meter", "kill_utility", "kill_broker", "stop_meter", "cut_off_meter", "cut_off_meter")
log = logging.getLogger(__name__)


def random_link(rng, days):
    link = {
        "drop": rng.choice([0, 0, 0.05, 0.2, 0.4]),
        "duplicate": rng.choice([0, 0.1, 0.5]),
        "reorder": rng.choice([0, 0.1, 0.5]),
        "delay_ms": rng.choice([0, 5, 200]),
        "jitter_ms": rng.choice([0, 100]),
    }
    outages = [
        {
            "day": START + timedelta(days=rng.randrange(days)),
            "step": rng.choice(["call", "turn", "plan", "tick"]),
            "after_seconds": rng.choice([0, rng.uniform(0, 20)]),
            "seconds": rng.choice([1, 15, 100]),
        }
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    return link | {"outages": outages}


def random_horizons(rng, intervals):
    """Keys of `game`: none, a longer horizon, later games, or both."""
    hours = 24 // intervals
    every = rng.choice([1, 2, 3, 3, 5, intervals // 2]) * hours
    ahead = max(every, rng.choice([every, every + hours, 12, 24, 24, 36, 48]))
    both = {"replan_hours": every, "horizon_hours": ahead}
    return rng.choice([{}, {}, {"horizon_hours": rng.choice([28, 48])}, {"replan_hours": every}, both, both])


def random_stays(rng, days):
    """Stays of minutes and of days, close together or apart, some on the hour and some too short to fill."""
    stays, hour = [], rng.choice([0, rng.uniform(0, 20)])
    while hour < 24 * days:
        end = hour + rng.choice([0.25, 3, rng.uniform(1, 16), rng.uniform(8, 16), rng.uniform(24, 40)])
        end = 4 * math.ceil(end / 4) if rng.random() < 0.2 else end
        stays.append((round(hour, 2), round(end, 2), rng.choice([0, 3, 12, 12, 30, 70])))
        hour = end + rng.choice([0, 0.5, rng.uniform(1, 12), rng.uniform(1, 12)])
    return stays


class Simulation:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        days = rng.randint(2, 3)
        households = [
            {
                "id": f"m-{n}",
                "generator": rng.choice(["pv", "pv", "wind", "none"]),
                "battery": {"capacity_kwh": rng.choice([0, 5, 10]), "initial_soc_kwh": 0},
                "policy": rng.choice(["follow", "hold"]),
                "link": random_link(rng, days),
            }
            for n in range(rng.randint(1, 5))
        ]
        # A stream of its own keeps each seed's other faults the same.
        own = random.Random(f"mistakes/{seed}")
        self.mistaken = {
            home["id"]: (own.choice(sorted(MISTAKES)), START + timedelta(days=own.randrange(days)))
            for home in households
            if own.random() < 0.15
        }
        self.voids = [own.random() for _ in range(own.choice([0, 0, 0, 1]))]
        real_money = own.choice([None, None, "reward", "reward", "prices"])
        for home in households if real_money else ():
            home["battery"]["wear_per_kwh"] = own.choice([0, 0.04])
        by_hour = [own.uniform(-0.1, 0.4) for _ in range(24)]
        intervals, ahead = rng.choice([6, 12]), random.Random(f"horizons/{seed}")
        horizons = random_horizons(ahead, intervals)
        self.world = World(
            connection_kw=45,
            seed=seed,
            start=START,
            days=days,
            intervals=intervals,
            forecast=ahead.choice(["history", "history", "perfect"]) if horizons else "history",
            tariff={
                "kind": rng.choice([real_money or "paper", real_money or "marginal"]),
                "by_hour": by_hour,
            },
            game={"window": rng.choice([1, 1, 3]), "max_rounds": rng.choice([4, 30]), **horizons},
            households=households,
            settings={
                "day_seconds": rng.choice([0, 60]),
                "wait_for": rng.randint(1, len(households)),
                "grace_seconds": 3000,
            },
        )
        cars = ahead.choice([0, 0.6, 0.6] if horizons else [0, 0, 0.6])
        for name in self.world.homes:
            self.world.change_home(name, whole_days=ahead.random() < 0.2)
            if ahead.random() < cars:
                kw, smart = ahead.choice([2.3, 7.4, 11]), ahead.random() < 0.8
                self.world.give_car(name, random_stays(ahead, days), kw, smart)
        # These strike at one of the first messages of a kind in a later game, and the others at any step.
        self.ambushes = [
            [ahead.choice(LATER_STEPS), ahead.randrange(4 * days), ahead.choice(AMBUSHES)]
            for _ in range(ahead.randint(1, 4) if "replan_hours" in horizons else 0)
        ]
        self.overheard = 0
        self.happened = Counter()
        self.restarts_due = 0
        kinds = [
            self.kill_meter,
            self.kill_utility,
            self.kill_broker,
            self.stop_meter,
            self.replay,
            self.babble,
        ]
        self.mishaps = sorted(
            (
                (rng.randrange(150 * days * len(households)), rng.choice(kinds))
                for _ in range(rng.randint(1, 8))
            ),
            key=lambda mishap: -mishap[0],
        )

    def later(self, action, seconds=None):
        def act():
            self.restarts_due -= 1
            action()

        self.restarts_due += 1
        self.world.hub.at(self.world.hub.now + (seconds or self.rng.choice([0.01, 2, 30, 150])), act)

    def start_meter(self, name):
        mistake, day = self.mistaken.get(name, (None, None))
        self.world.start_meter(
            name, (lambda meter: Mistaken(meter, mistake, day)) if mistake else lambda m: m
        )

    def void_if_due(self):
        """Once a day has been billed, one of its accounts may be voided."""
        world = self.world
        if self.voids and world.steps % 20 == 0 and (days := world.ledger.days(billed=True)):
            meters = world.ledger.load(days[0]).meters
            world.ledger.ask_void(days[0], meters[int(self.voids.pop() * len(meters))])

    def living_meter(self):
        world = self.world
        alive = [name for name, meter in world.meters.items() if meter in world.hub]
        return self.rng.choice(alive) if alive else None

    def die(self, endpoint, restart):
        """At once, or after it has acted on its next message but before it has sent anything."""
        world = self.world
        if self.rng.random() < 0.5:
            world.kill(endpoint)
            self.later(restart)
            return

        def last_act(packet, now):
            type(endpoint).receive(endpoint, packet, now)
            world.kill(endpoint)
            self.later(restart)
            return []

        endpoint.receive = last_act

    def kill_meter(self):
        if name := self.living_meter():
            self.die(self.world.meters[name], lambda: self.start_meter(name))

    def stop_meter(self):
        if name := self.living_meter():
            self.world.hub.detach(self.world.meters[name], clean=True)
            self.later(lambda: self.start_meter(name))

    def cut_off_meter(self):
        """Its process lives on, and so it keeps what it has not stored."""
        if name := self.living_meter():
            hub, meter = self.world.hub, self.world.meters[name]
            hub.detach(meter, clean=False)
            self.later(lambda: hub.attach(meter))

    def kill_utility(self):
        if self.world.utility in self.world.hub:
            self.die(self.world.utility, self.world.start_utility)

    def kill_broker(self):
        hub, down = self.world.hub, self.rng.choice([0.5, 5, 60])
        for endpoint in hub.crash():
            if endpoint is self.world.tap:
                hub.attach(endpoint)
            else:
                self.later(lambda endpoint=endpoint: hub.attach(endpoint), down + self.rng.uniform(0, 5))

    def replay(self):
        """Old messages come again, from both sides."""
        old = self.world.tap.packets
        for packet in self.rng.sample(old, min(len(old), 10)):
            self.world.hub.publish(packet)

    def babble(self):
        topic = TOPICS.from_meter(
            self.rng.choice(list(self.world.homes)), self.rng.choice(["move", "reading"])
        )
        for _ in range(self.rng.choice([1, 400])):
            self.world.hub.publish(Packet(topic, self.rng.randbytes(30)))

    def strike(self, mishap, when=""):
        log.info("at %.2f s: %s%s", self.world.hub.now, mishap.__name__, when)
        self.happened[mishap.__name__ + when] += 1
        mishap()

    def ambush_if_due(self):
        packets = self.world.tap.packets
        for packet in packets[self.overheard :] if self.ambushes else ():
            for ambush in self.ambushes:
                if packet.topic.endswith(f"/{ambush[0]}") and re.search(rb'"first": ?[1-9]', packet.payload):
                    ambush[1] -= 1
                    if ambush[1] == -1:
                        self.strike(getattr(self, ambush[2]), " in a later game")
        self.overheard = len(packets)

    def step(self):
        world = self.world
        self.void_if_due()
        self.ambush_if_due()
        if self.mishaps and self.mishaps[-1][0] <= world.steps:
            self.strike(self.mishaps.pop()[1])
        return not self.restarts_due and world.utility in world.hub and world.utility.done

    def play(self):
        world = self.world
        self.later(world.start_utility, self.rng.uniform(0.01, 3))
        for name in world.homes:
            self.later(lambda name=name: self.start_meter(name), self.rng.uniform(0.01, 3))
        world.run(self.step)
        # A meter that had left is back, or a void was asked for, but only after the utility finished.
        while world.ledger.owed() or world.ledger.pending_voids():
            self.mishaps.clear()
            self.ambushes.clear()
            world.hub.detach(world.utility, clean=True)
            world.start_utility()
            world.run(self.step)
        self.check()
        return self.happened

    def check(self):
        world = self.world
        assert world.check(complete=True) == world.settings.days
        for book in world.books():
            calendar = Calendar("", book.intervals, book.outlook.utc_offset, START)
            for row, name in enumerate(book.meters):
                truth = world.homes[name][0].source(calendar).day(book.day)
                taken = ~book.set_aside[row]
                assert taken.all() or name in self.mistaken or book.is_voided(name), f"{name} was refused"
                assert name in self.mistaken or book.flags.get(name, {}).keys() <= {"voided"}, (
                    f"{name} is flagged"
                )
                assert np.abs(book.readings[:SOC, row]).max() <= 45 * book.span.hours, (
                    f"{name} is billed too much"
                )
                self.happened["bills with refused or voided readings"] += not taken.all()
                car = book.extra_readings["device"][0, row] if "device" in book.extra_readings else 0
                assert np.array_equal(book.readings[DEMAND, row, taken], (truth.demand_kwh + car)[taken]), (
                    f"{name} is billed for other demand"
                )
            self.happened["games with someone frozen"] += bool(book.outcome.frozen)
            for game in book.games[1:]:
                missed = any(not game.planned[book.rows[name]] for name in book.replanning)
                self.happened.update({"later games": 1, "later games that a meter missed": missed})
            self.happened["days corrected"] += book.revision > 1
        self.happened += world.stays
        self.happened["messages refused"] += world.utility.counters.refused.total()


def simulate(seed):
    """What happened. Raises AssertionError, with the way to replay it, if an invariant breaks."""
    try:
        return Simulation(seed).play()
    except Exception as error:
        replay = f"python -m tests.faults.simulation --seed {seed}"
        raise AssertionError(f"{type(error).__name__}: {error}; replay it with: {replay}") from error


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--count", type=int, default=1000)
    options = parser.parse_args()
    logging.basicConfig(level=logging.ERROR if options.seed is None else logging.INFO, format="%(message)s")
    seeds = range(options.count) if options.seed is None else [options.seed]
    happened = sum(map(simulate, seeds), Counter())
    print(f"{len(seeds)} fault schedules kept every invariant:")
    for what, count in sorted(happened.items()):
        print(f"{count:8,} {what.replace('_', ' ')}")


if __name__ == "__main__":
    main()
