"""A device through one day: what its jobs need of a plan, and what they take in each interval.

Whatever the plan says, a job takes at least what could not be delivered later, and with no plan it takes all
that it can. So it has its energy at its end, or all that its power allowed. A job is taken on in the interval
in which it starts, so one that started before the meter's first day is left out.
"""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

from meter_agent.devices.device import Device, Job
from meter_agent.devices.need import Need
from protocol.arrays import Floats
from protocol.clock import Calendar, Span, midnight


@dataclass
class DeviceRecord:
    """What a meter remembers of its device for one day."""

    open: list[Job] = field(default_factory=list)
    """The jobs that have started and not ended."""
    readings: list[tuple[float, float]] = field(default_factory=list)
    """The series of `DEVICE` in each interval that has been lived."""
    finished: list[tuple[int, Job]] = field(default_factory=list)
    """Each with the interval in which it ended."""

    def series(self, lived: int) -> Floats:
        """A row for each of `DEVICE`. A device that was added or removed today took nothing meanwhile."""
        values = np.zeros((2, lived))
        values[:, : len(self.readings)] = np.reshape(self.readings, (-1, 2)).T
        return values


class DeviceDay:
    """Times are in hours from the day's midnight."""

    def __init__(self, device: Device, calendar: Calendar, day: date, record: DeviceRecord) -> None:
        self._device, self._calendar, self._day, self._record = device, calendar, day, record
        self._zero, self._step = midnight(day, calendar.utc_offset).timestamp(), calendar.span.hours
        self._today = device.jobs(calendar, day)

    def known(self, span: Span, *, foresight: bool) -> list[Job]:
        """The jobs that a plan for the span must serve."""
        if not foresight:
            return self._record.open
        days = (self._device.jobs(self._calendar, self._day + timedelta(ahead)) for ahead in range(span.days))
        coming = (job for jobs in days for job in jobs if span.first <= self.first_interval(job) < span.stop)
        return self._record.open + [job for job in coming if job not in self._record.open]

    def needs(self, jobs: list[Job], span: Span) -> tuple[Need, ...]:
        needs = []
        for job in jobs:
            most, left = self._limits(job, span), max(job.energy_kwh - job.delivered_kwh, 0)
            wanted = min(left, float(most.sum()))
            needs.append(Need(most, min(max(left - self._after(job, span.stop), 0), wanted), wanted))
        return tuple(need for need in needs if need.wanted_kwh > 0)

    def usual(self, jobs: list[Job], span: Span) -> Floats:
        """What the jobs would take, had each run at full power from its start."""
        total = np.zeros(span.count)
        for job in jobs:
            total += np.diff(np.minimum(self._since_start(job, span), job.energy_kwh))
        return total

    def first_interval(self, job: Job) -> int:
        return int((self._hour(job.start) + 1e-9) // self._step)

    def begin(self, t: int) -> list[Job]:
        """Take on the jobs that start in an interval. Returns all that are open."""
        self._record.open += [job for job in self._today if self.first_interval(job) == t]
        return self._record.open

    def live(self, t: int, planned_kwh: float | None) -> float:
        """Run the open jobs through an interval that has begun, and return what they took."""
        record, span, taken, still_open = self._record, Span(t, 1, self._step), 0.0, []
        for job in record.open:
            left = max(job.energy_kwh - job.delivered_kwh, 0)
            kwh = min(left, float(self._limits(job, span)[0]))
            if planned_kwh is not None:
                kwh = min(kwh, max(planned_kwh - taken, left - self._after(job, t + 1), 0))
            taken, job = taken + kwh, replace(job, delivered_kwh=job.delivered_kwh + kwh)
            if self._hour(job.end) > (t + 1) * self._step + 1e-9:
                still_open.append(job)
            else:
                record.finished.append((t, job))
        record.readings += [(0, 0)] * (t - len(record.readings))
        record.readings.append((taken, float(self.usual(record.open, span)[0]) if record.open else 0))
        record.open = still_open
        return taken

    def _hour(self, moment: datetime) -> float:
        return (moment.timestamp() - self._zero) / 3600

    def _since_start(self, job: Job, span: Span) -> Floats:
        """The most that it can have taken by the start of each interval, and by the end of the last."""
        start, edges = self._hour(job.start), np.arange(span.first, span.stop + 1) * self._step
        most: Floats = job.power_kw * (edges.clip(start, self._hour(job.end)) - start)
        return most

    def _limits(self, job: Job, span: Span) -> Floats:
        return np.diff(self._since_start(job, span))

    def _after(self, job: Job, t: int) -> float:
        """The most that it can take from the start of an interval on."""
        return job.power_kw * max(self._hour(job.end) - max(t * self._step, self._hour(job.start)), 0)
