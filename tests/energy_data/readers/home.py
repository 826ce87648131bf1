"""An invented home whose every half hour is known, to be written out as suppliers would."""

import math
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

ZONE = "Europe/Berlin"
SPRING, AUTUMN, WINTER = "2024-03-30", "2024-10-26", "2024-01-14"  # the second day of each is the telling one
SUMMER = "2024-07-14"


@dataclass
class Slot:
    start: datetime
    end: datetime
    period: int  # from 1 at midnight
    used: float
    made: float
    used_before: float
    made_before: float

    @property
    def bought(self):
        return round(max(self.used - self.made, 0), 3)

    @property
    def sold(self):
        return round(max(self.made - self.used, 0), 3)


def slots(first=WINTER, days=3, minutes=30):
    zone, chance, step = ZoneInfo(ZONE), random.Random(5), timedelta(minutes=minutes)
    midnight = datetime.fromisoformat(first).replace(tzinfo=zone)
    moment, found, used, made = midnight.astimezone(UTC), [], 4200.0, 900.0
    while moment < midnight + timedelta(days):
        start, end = moment.astimezone(zone), (moment + step).astimezone(zone)
        sun = max(0.0, math.sin((start.hour - 7) / 10 * math.pi)) * (7 < start.hour < 17)
        period = found[-1].period + 1 if start.hour or start.minute else 1
        flows = chance.randint(50, 900) / 1000, round(sun * chance.uniform(0.5, 1.4), 3)
        found.append(Slot(start, end, period, *flows, round(used, 3), round(made, 3)))
        moment, used, made = moment + step, used + flows[0], made + flows[1]
    return found


def table(header, row, rows):
    return "\n".join([header, *map(row, rows)]) + "\n"


def utc(time):
    return f"{time.astimezone(UTC):%F %R}"


def comma(number):
    return f"{number:.3f}".replace(".", ",")


def assert_is(series, rows, demand="used", generation="made"):
    """The series is these slots, at the right moments, with just the channels named."""
    assert series.start == rows[0].start.timestamp()
    assert series.step == rows[0].end.timestamp() - rows[0].start.timestamp()
    fields = {name: field for name, field in (("demand", demand), ("generation", generation)) if field}
    assert list(series.channels) == list(fields)
    for name, field in fields.items():
        np.testing.assert_allclose(series.channels[name], [getattr(row, field) for row in rows], atol=1e-6)


def values(reading, channel="demand"):
    return [None if math.isnan(kwh) else round(kwh, 6) for kwh in reading.series.channels[channel].tolist()]


def said(reading):
    return "\n".join(reading.describe())


def hourly(header, cells, separator=","):
    """A small table, an hour a row from 2024-01-15 00:00 UTC."""
    first = datetime(2024, 1, 15, tzinfo=UTC)
    rows = (f"{first + timedelta(hours=n):%Y-%m-%dT%H:%MZ}{separator}{cell}" for n, cell in enumerate(cells))
    return table(f"time{separator}{header}", str, rows)


HEADER = "time,Usage kWh"


def local(rows):
    return table(HEADER, lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.used}", rows)


def start_of(reading):
    return f"{datetime.fromtimestamp(reading.series.start, UTC):%Y-%m-%d %H:%M}"
