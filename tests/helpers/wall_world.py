"""A community on a wall clock that the test sets, and a house whose feed the test switches."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from meter_agent.live import LiveFeed
from meternet.scenarios.community import Community
from meternet.scenarios.wall_clock import starting_on
from tests.helpers.world import World

MIDNIGHT = datetime.fromisoformat("2026-10-06T00:00+02:00")


def hours(unix_seconds):
    return (unix_seconds - MIDNIGHT.timestamp()) / 3600


class Energy(NamedTuple):
    demand_kwh: float
    generation_kwh: float
    quality: str


class House:
    """Uses 1 kW. In the hours of `gaps` nothing is known of it, until `recovers` is set."""

    def __init__(self, since=0, gaps=()):
        self.since, self.gaps, self.recovers = since, gaps, False

    def interval(self, start, seconds, now, expected):
        if hours(start + seconds) <= self.since:
            return Energy(0, 0, "absent")
        if hours(start) in self.gaps and not self.recovers:
            return Energy(*expected, "estimated")
        return Energy(seconds / 3600, 0, "measured")


class WallWorld(World):
    """Times are in hours from MIDNIGHT. The wall clock also runs with the simulated one."""

    def __init__(self, hour, homes=3, settings=None, **scenario):
        super().__init__(homes, settings, **{"intervals": 24, "utc_offset": "+02:00"} | scenario)
        self.community = Community(starting_on(self.community.scenario, MIDNIGHT.date()))
        self.settings = replace(self.settings, start=MIDNIGHT.date(), days=None).on_wall_clock(self.clock)
        self.set_clock(hour)

    def clock(self):
        return self._offset + self.hub.now

    def set_clock(self, hour):
        self._offset = (MIDNIGHT + timedelta(hours=hour)).timestamp() - self.hub.now
        return self

    def wait(self, seconds=5):
        over = []
        self.hub.at(self.hub.now + seconds, lambda: over.append(True))
        return self.run(lambda: over)

    def at(self, *times, seconds=5):
        for hour in times:
            self.set_clock(hour).wait(seconds)
        return self

    def feed(self, name, house):
        return self.change_home(name, feed=LiveFeed(house, self.clock), synthetic=False)

    def start_without(self, late):
        self.settings = replace(self.settings, wait_for=len(self.homes) - 1)
        for name in self.homes.keys() - {late}:
            self.start_meter(name)
        self.start_utility()
        return self.wait()

    def ticks(self):
        """Each as the day of the month, its first interval and how many have passed."""
        return [(int(t["day"][-2:]), t["first"], t["through"]) for t in self.tap.heard("utility/tick")]

    def games(self, day=0):
        return [game.span.first for game in self.ledger.load(self.ledger.days()[day]).games]
