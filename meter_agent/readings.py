"""A meter's answer to a tick: what it has lived, after any corrections of its earlier estimates."""

from collections.abc import Iterator

from meter_agent.home import Home
from meter_agent.state import DayRecord
from protocol.home_series import DEVICE, READING, USUAL
from protocol.messages import FinishedJob, Reading, Tick


def readings(home: Home, tick: Tick, record: DayRecord) -> Iterator[Reading]:
    """`record` is that of the tick's day."""
    corrected = home.correct()
    home.live(record, tick.through)
    for day, intervals in corrected.items():
        # The tick's own reading covers the rest.
        others = [t for t in intervals if day != tick.day or not tick.first <= t < tick.through]
        if others and home.state:
            yield _reading(
                home, home.state.records[day], min(others), max(others) + 1, usual=bool(tick.usual)
            )
    yield _reading(home, record, tick.first, tick.through, usual=bool(tick.usual))


def _reading(home: Home, record: DayRecord, first: int, stop: int, *, usual: bool) -> Reading:
    part = slice(first, stop)
    series: dict[str, object] = dict(zip(READING, record.readings[:, part].tolist(), strict=True))
    if usual:
        series |= zip(USUAL, home.usual_so_far(record)[:, part].tolist(), strict=True)
    if record.device:
        series |= zip(DEVICE, record.device.series(record.lived)[:, part].tolist(), strict=True)
        series["jobs"] = [
            FinishedJob(
                start=job.start, end=job.end, wanted_kwh=job.energy_kwh, delivered_kwh=job.delivered_kwh
            )
            for t, job in record.device.finished
            if first <= t < stop
        ] or None
    estimated = sorted(t for t in record.estimated if first <= t < stop) or None
    return Reading(meter=home.spec.id, day=record.day, first=first, estimated=estimated, **series)
