"""A home's week as a device publishes it, with all that goes wrong, and a meter that records it."""

import csv
import shutil
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

import numpy as np

from energy_data.synthetic import SyntheticHome, Weather
from meter_agent.feed.recorder import Recorder
from meter_agent.feed.settings import FeedSettings
from tests.helpers.feed_devices import Dial, Moment
from tests.helpers.shared import SHARED

MIDNIGHT = 1_772_409_600
HOUR, DAY = 3600, 86_400
STEP = 5
JUNK = (b"\xff\xfe\x00", b"[" * 50_000, b"9" * 100_000, b"Infinity")


def at(day, hour, minute=0):
    return day * DAY + hour * HOUR + minute * 60


TROUBLE = {
    "false zero": [(at(0, 13), at(0, 13, 20)), (at(1, 13, 30), at(1, 13, 36)), (at(5, 21), at(5, 21, 6))],
    "blank": [(at(0, 9), at(0, 9, 6)), (at(3, 19), at(3, 19, 40))],
    "spike": [(at(3, 8), at(3, 8, 1))],
    "junk": [(at(2, 11), at(2, 11, 1))],
    "repeats": [(at(2, 6), at(2, 9))],
    "offline": [(at(1, 10), at(1, 13, 30)), (at(6, 3), at(6, 3, 10))],
    "silent": [(at(6, 18), at(6, 21))],
    "link down": [(at(3, 11), at(3, 14))],
    "killed": [(at(4, 18, 10), at(4, 20, 40))],
    "clock ahead": [(at(5, 8), at(5, 15))],
}
RESETS = at(2, 18, 20), at(6, 3, 5)
"""The second falls while the device is offline."""


def synthetic_hours(days):
    home = SyntheticHome(Weather(1, 48, 24), seed=3, name="fed", generator_kw=3, daily_kwh=14)
    profiles = [home.day(date(2026, 5, 1) + timedelta(day)) for day in range(days + 1)]
    return np.hstack([(day.demand_kwh, day.generation_kwh) for day in profiles])


def measured_hours(name, first_day, days):
    with (SHARED / "data" / "homes" / f"{name}.csv").open() as file:
        rows = list(islice(csv.DictReader(file), 24 * first_day, 24 * (first_day + days + 1)))
    return np.array([[float(row[column]) for row in rows] for column in ("demand_kwh", "generation_kwh")])


class Home:
    """Power every five seconds, which jumps about within each hour. The first day is only a forecast."""

    def __init__(self, hours, resets=RESETS):
        rng, steps = np.random.default_rng(17), HOUR // STEP
        self.days = hours.shape[1] // 24 - 1

        def lively(kwh, spread):
            jumps = np.cumsum(rng.random(len(kwh) * steps) < STEP / 240)
            kw = rng.lognormal(0, spread, jumps[-1] + 1)[jumps].reshape(-1, steps)
            return (kw * (kwh / kw.mean(axis=1))[:, None]).ravel()

        self.demand, self.solar = lively(hours[0], 0.6), lively(hours[1], 0.2)
        self.grid = self.demand - self.solar
        phases = [0.2 * self.demand - self.solar, 0.5 * self.demand, 0.3 * self.demand]
        night = (np.arange(len(self.grid)) * STEP + HOUR) % DAY < 8 * HOUR
        flows = [self.grid, *phases, self.solar, self.grid * night]
        self._dials = np.array([self._dial(kw, life, resets) for kw, life in zip(flows, LIVES, strict=True)])

    @staticmethod
    def _dial(kw, life, resets):
        counters = []
        for part, start in zip((np.maximum(kw, 0), np.maximum(-kw, 0)), life, strict=True):
            kwh = start + (np.cumsum(part) - part) * STEP / HOUR
            for reset in resets:
                if (index := (DAY + reset) // STEP) < len(kwh):
                    kwh[index:] -= kwh[index]
            counters.append(kwh)
        return kw, *counters

    def moment(self, second, troubles=()):
        values = self._dials[:, :, min((DAY + second) // STEP, len(self.grid) - 1)].tolist()
        if "false zero" in troubles:
            values = [(kw, 0, 0) for kw, _, _ in values]
        if "spike" in troubles:
            values = [(kw, kwh + 65_535 * (kwh > 0), out) for kw, kwh, out in values]
        grid, *phases, solar, low_tariff = (Dial(*row) for row in values)
        return Moment(MIDNIGHT + second, grid, phases, solar, low_tariff, "blank" in troubles)

    def kwh(self, seconds, *, with_generation):
        """Demand and generation, or import and export, for each interval from the forecast's day on."""
        flows = (self.demand, self.solar) if with_generation else np.maximum((self.grid, -self.grid), 0)
        return np.reshape(flows, (2, -1, seconds // STEP)).sum(axis=2).T * STEP / HOUR


LIVES = (8000, 2100), (3000, 2500), (2900, 0), (2800, 0), (5200, 0), (4100, 610)
"""What each dial has counted in and out before the week."""


@dataclass
class Outcome:
    true_kwh: np.ndarray
    kwh: np.ndarray
    estimated_at_first: int
    estimated: int
    messages: int

    def worst_day(self, days):
        """The largest error of a day's demand or generation, as a share of it, or of 1 kWh if it is less."""
        true, found = (kwh.reshape(days, -1, 2).sum(axis=1) for kwh in (self.true_kwh, self.kwh))
        return (abs(found - true) / np.maximum(true, 1)).max()


class Week:
    """The device, its broker, and the meter with its recorder."""

    def __init__(self, home, device, folder, *, seconds=1800, trouble=TROUBLE, feed=None):
        self.home, self.device, self.folder, self.seconds, self.trouble = (
            home,
            device,
            folder,
            seconds,
            trouble,
        )
        self.settings = FeedSettings.model_validate(feed or device.feed)
        self.truth = home.kwh(seconds, with_generation=len(self.settings.wirings()) > 1)
        self.recorder = Recorder(self.settings, folder / "feed.sqlite")
        self.topics = set(self.recorder.topics)
        self.retained, self.answers, self.open = {}, [], []
        self.listening, self.online, self.now = False, True, 0
        self.messages = self.estimated_at_first = 0

    def run(self):
        for topic, payload in self.device.messages(self.home.moment(-DAY)):
            self.publish(topic, payload.encode())
        step = min(self.device.seconds, 60)
        for second in range(-HOUR, self.home.days * DAY + step, step):
            troubles = {name for name, spans in self.trouble.items() for a, b in spans if a <= second < b}
            self.now = MIDNIGHT + second + 600 * ("clock ahead" in troubles)
            self.attend(troubles)
            if "killed" not in troubles:
                self.ask()
            self.speak(second, troubles)
        self.recorder.close()
        kwh = np.array([(answer.demand_kwh, answer.generation_kwh) for answer in self.answers])
        true_kwh = self.truth[DAY // self.seconds :]
        return Outcome(true_kwh, kwh, self.estimated_at_first, len(self.open), self.messages)

    def attend(self, troubles):
        if "killed" in troubles and self.listening:
            self.recorder = killed(self.recorder, self.settings, self.folder)
        was_listening, self.listening = self.listening, not troubles & {"killed", "link down"}
        if self.listening and not was_listening:
            self.recorder.connect(self.now)
            for topic, payload in self.retained.items():
                self.deliver(topic, payload, retained=True)
        if self.listening:
            self.recorder.alive(self.now)

    def speak(self, second, troubles):
        if self.online == ("offline" in troubles):
            self.online = not self.online
            if self.device.will:
                topic, up, down = self.device.will
                self.publish(topic, (up if self.online else down).encode())
        if second % self.device.seconds or troubles & {"offline", "silent"}:
            return
        for topic, text in self.device.messages(self.home.moment(second, troubles)):
            payload = text.encode()
            if not (self.device.only_changes and self.retained.get(topic) == payload):
                for copy in (*JUNK * ("junk" in troubles), *[payload] * (1 + ("repeats" in troubles))):
                    self.publish(topic, copy)

    def publish(self, topic, payload):
        self.retained[topic] = payload
        if self.listening:
            self.deliver(topic, payload, retained=False)

    def deliver(self, topic, payload, *, retained):
        if topic in self.topics:
            self.now += 0.002
            self.messages += 1
            self.recorder.hear(topic, payload, retained, self.now)

    def ask(self):
        """Ask for the intervals that have ended, and again for the estimated. Yesterday is the forecast."""
        due = range(len(self.answers), int(self.now - MIDNIGHT) // self.seconds)
        if not due:
            return
        self.answers += [None] * len(due)
        for index in (*self.open, *due):
            start, expected = MIDNIGHT + index * self.seconds, tuple(self.truth[index].tolist())
            self.answers[index] = self.recorder.interval(start, self.seconds, self.now, expected)
        self.open = [index for index in (*self.open, *due) if self.answers[index].quality != "measured"]
        self.estimated_at_first += sum(index in self.open for index in due)


def killed(recorder, settings, folder):
    """A new recorder on the files as they stand, without the old one's chance to save or close."""
    (after := folder / "after").mkdir()
    for file in folder.glob("feed.sqlite*"):
        shutil.copy(file, after)
    recorder.close()
    return Recorder(settings, after / "feed.sqlite")
