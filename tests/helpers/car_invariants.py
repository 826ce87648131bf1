"""What a driver is promised, checked against the ledger's tables in plain Python."""

import math
from collections import Counter
from datetime import date, datetime, timedelta

from protocol.clock import Calendar
from tests.helpers.plan_invariants import SLACK


def check_car(ledger, meter, car, first_day):
    """It takes nothing while away, has its energy when it leaves, and each stay is in the ledger once.

    The meter began on `first_day`. Only readings that were accepted are judged. Counts the stays.
    """
    per_day, offset = ledger.fact("intervals"), ledger.fact("utc_offset")
    zero, hours = datetime.fromisoformat(f"{first_day}T00:00{offset}"), 24 / per_day
    query = (
        "SELECT day, interval, coalesce(device_kwh, 0) FROM readings "
        "LEFT JOIN device_readings USING (day, meter, interval) WHERE meter = ?"
    )
    taken = {
        (date.fromisoformat(day) - first_day).days * per_day + t: kwh
        for day, t, kwh in ledger.sql.execute(query, (meter,))
    }
    calendar, days = Calendar("", per_day, offset, first_day), max(taken, default=-1) // per_day + 1
    stays = [
        _Stay(job, zero, hours) for n in range(days) for job in car.jobs(calendar, first_day + timedelta(n))
    ]
    for t, kwh in taken.items():
        most = sum(stay.most.get(t, 0) for stay in stays)
        assert -SLACK <= kwh <= most + SLACK, (
            f"{meter}'s car takes {kwh} in interval {t}, where {most} can flow"
        )
    for together in _sharing_intervals(stays):
        intervals = {t for stay in together for t in stay.most}
        if intervals <= taken.keys():
            got, due = sum(map(taken.get, intervals)), sum(stay.due for stay in together)
            assert abs(got - due) <= SLACK, (
                f"{meter}'s car leaves at {together[-1].job.end} with {got} of {due}"
            )
    ended = [stay for stay in stays if max(stay.most) in taken]
    _check_listed(ledger, meter, ended, [stay for stay in stays if stay.left_at in taken])
    return Counter(
        {
            "stays of cars": len(ended),
            "stays over midnight": sum(stay.job.start.date() < stay.job.end.date() for stay in ended),
            "stays too short to fill": sum(stay.due < stay.job.energy_kwh for stay in ended),
        }
    )


class _Stay:
    """`most` is what the charger can give in each interval of the stay, and `due` what the car must get."""

    def __init__(self, job, zero, hours):
        start, end = ((moment - zero) / timedelta(hours=hours) for moment in (job.start, job.end))
        self.job, self.left_at = job, end
        self.most = {
            t: job.power_kw * hours * (min(end, t + 1) - max(start, t))
            for t in range(int(start), max(math.ceil(end), int(start) + 1))
        }
        self.due = min(job.energy_kwh, job.power_kw * hours * (end - start))


def _sharing_intervals(stays):
    """A reading does not tell apart the stays that meet in its interval."""
    groups = []
    for stay in stays:
        if not groups or min(stay.most) > max(groups[-1][-1].most):
            groups.append([])
        groups[-1].append(stay)
    return groups


def _check_listed(ledger, meter, ended, on_the_edge):
    """A stay that ends just as an accepted interval begins may be listed, though its last one was refused."""
    query = "SELECT start, end, wanted_kwh, delivered_kwh FROM jobs WHERE meter = ?"
    rows = ledger.sql.execute(query, (meter,))
    listed = sorted((*map(datetime.fromisoformat, row[:2]), *row[2:]) for row in rows)
    ends = {row[1] for row in listed}
    ended = sorted({*ended, *(s for s in on_the_edge if s.job.end in ends)}, key=lambda stay: stay.job.start)
    assert [row[:2] for row in listed] == [(stay.job.start, stay.job.end) for stay in ended], (
        f"the ledger does not list each stay of {meter}'s car once"
    )
    for (_, end, *energies), stay in zip(listed, ended, strict=True):
        assert math.dist(energies, (stay.job.energy_kwh, stay.due)) <= SLACK, (
            f"{meter}'s car leaves at {end} with {energies[1]} of {stay.due}"
        )
