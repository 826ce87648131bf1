"""What a movable load needs over the planned intervals. Energy is in kWh.

A home's needs are in time order, and overlap only in the interval where one ends and the next begins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from energy_data.sessions import usual_charging
from protocol.arrays import Floats


@dataclass(frozen=True)
class Need:
    """Energy that may be taken at any time within some limits, such as one charging session of a car."""

    most_kwh: Floats
    """The limit in each interval of the span, and 0 where it cannot take any."""
    least_kwh: float
    """What it must take in all within the span."""
    wanted_kwh: float
    """The most that it can take in all. It exceeds `least_kwh` only if the rest can follow the span."""

    def usual(self) -> Floats:
        """Full power from the start, until it has all that it wants."""
        return usual_charging(self.most_kwh, self.wanted_kwh)


def split(needs: Sequence[Need], device_kwh: Floats) -> Floats:
    """Divide the energy of each interval among the needs, with one row for each.

    Where no division suits them all, as little as possible is changed: an excess is cut from the end of a
    need, and a shortfall is added at its start.
    """
    most = np.array([need.most_kwh for need in needs]).reshape(len(needs), len(device_kwh))
    left, parts = np.clip(device_kwh, 0.0, most.sum(axis=0)), np.zeros(most.shape)
    later = [most[i + 1 :].sum(axis=0) for i in range(len(needs))]
    reserved = [0.0] * len(needs)  # the least that each need must leave to those after it
    for i in range(len(needs) - 2, -1, -1):
        theirs_alone = np.maximum(left - most[: i + 1].sum(axis=0), 0.0).sum()
        owed = max(reserved[i + 1] + needs[i + 1].least_kwh, theirs_alone)
        reserved[i] = min(owed, np.minimum(left, later[i]).sum())
    for i, need in enumerate(needs):
        offered = np.minimum(left, most[i])
        own = np.clip(left - later[i], 0.0, offered)
        total = min(max(min(left.sum() - reserved[i], offered.sum()), need.least_kwh), need.wanted_kwh)
        part = own if own.sum() <= total + 1e-12 else usual_charging(own, total)
        for limit in (offered, most[i]):
            if (short := total - part.sum()) > 1e-12:
                part = np.minimum(part + usual_charging(limit - part, short), limit)
        parts[i], left = part, np.clip(left - part, 0.0, later[i])
    return parts
