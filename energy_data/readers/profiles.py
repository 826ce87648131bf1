"""What a track's values show before their unit and kind are settled. It is evidence, never a result."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from energy_data.series import DAY, HOUR, Clock
from energy_data.source import Floats

Shape = Literal["by day", "by night", "all day", "unknown"]


def kilo(unit: str) -> float:
    """How many kWh, or kW, one of `unit` is."""
    return {"W": 1e-3, "k": 1.0, "M": 1e3, "G": 1e6}[unit[0]]


@dataclass(frozen=True)
class Profile:
    moments: Floats  # rising
    kwh: Floats  # roughly what flowed at each; for a counter, since the one before
    counts: bool = False  # whether it mostly rises, as a counter does
    constant: bool = False  # whether it is one number other than 0 throughout

    @classmethod
    def of(cls, moments: Floats, values: Floats, unit: str) -> Self:
        moments, first = np.unique(moments[~np.isnan(values)], return_index=True)
        values = values[~np.isnan(values)][first] * kilo(unit)
        steps = np.diff(values, prepend=values[:1])
        if not unit.endswith("h") and len(values) > 1:
            return cls(moments, values * np.median(np.diff(moments)) / HOUR, constant=_constant(values))
        if len(values) > 2 and (steps < 0).sum() < 0.2 * (steps > 0).sum():
            usual = np.quantile(steps[steps > 0], 0.9, method="lower")  # far greater rises are glitches
            return cls(moments, np.where(steps > 20 * usual, 0, np.maximum(steps, 0)), counts=True)
        return cls(moments, values, constant=_constant(values))

    def until(self, moments: Floats) -> Floats:
        """The energy up to each of `moments`."""
        totals: Floats = np.append(0, np.cumsum(self.kwh))[np.searchsorted(self.moments, moments, "right")]
        return totals


def _constant(values: Floats) -> bool:
    return bool(len(values) > 3 and values[0] and (values == values[0]).all())


def daily_shape(profiles: list[Profile], clock: Clock) -> Shape:
    """Solar's shape is "by day": bunched round noon, with next to nothing for six hours on end."""
    moments = np.concatenate([profile.moments for profile in profiles])
    flow = np.abs(np.concatenate([profile.kwh for profile in profiles]))
    if len(flow) < 10 or not flow.any():
        return "unknown"
    hours = np.bincount(((moments + clock.offset_at(moments)) % DAY // HOUR).astype(int), flow, minlength=24)
    fades = flow[[np.argmin(moments), np.argmax(moments)]].max() < flow.max() / 10
    if np.ptp(moments) < (8 * HOUR if fades else DAY - HOUR) or len(np.unique(moments % DAY // HOUR)) < 6:
        return "unknown"
    quietest = np.convolve(np.tile(hours, 2), np.ones(6), "valid").min()
    centre = hours @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
    if (hours > 0).sum() < 5 or quietest >= 0.005 * hours.sum() or abs(centre) <= 0.62 * hours.sum():
        return "all day"
    return "by day" if 9 <= np.angle(centre) * 12 / np.pi % 24 <= 16.5 else "by night"


def agree(first: list[Profile], second: list[Profile], tolerance: float) -> bool:
    """Whether two sets of tracks state the same energy all along, to within a share of its total."""
    if not (first and second) or first[0].constant:
        return False
    known = np.concatenate([profile.moments for profile in first + second])
    moments = np.linspace(known.min(initial=np.inf), known.max(initial=0) + DAY, 50) // HOUR * HOUR - 1
    totals = [np.sum([profile.until(moments) for profile in side], axis=0) for side in (first, second)]
    apart, size = np.abs(totals[0] - totals[1]), np.abs(totals[0]).max()
    return bool(apart[-1] < tolerance * size and apart.max() < 5 * tolerance * size)


def counted_until_stamp(counter: Profile, amounts: Profile) -> bool | None:
    """Whether each amount is what a counter gained up to its time, or after it. None if it is neither."""
    _, rows, own = np.intersect1d(counter.moments[1:], amounts.moments[1:], True, return_indices=True)
    gains, before, after = counter.kwh[1:][rows], amounts.kwh[1:][own], amounts.kwh[:-1][own]
    if len(gains) < 4 or not (gains.any() and before.sum() > 0 and after.sum() > 0):
        return None
    misses = [np.abs(gains / gains.sum() - kwh / kwh.sum()).sum() for kwh in (before, after)]
    return bool(misses[0] < misses[1]) if min(misses) < min(0.2, max(misses) / 3 - 1e-6) else None
