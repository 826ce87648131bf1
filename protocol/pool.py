"""The rules of sharing that need no knowledge of a battery.

With net demand d > 0 a home is a taker: its load is d + a + e, with battery use a and a draw -(d + a) <= e <=
0. Otherwise it is a giver: its load is a >= 0 and it offers 0 <= e <= -d. Every function works on one home's
day or on an array of homes by intervals.
"""

import numpy as np

from protocol.arrays import ZERO, Floats
from protocol.codec import Refused
from protocol.kernels import Table, helper, kernel, put

SLACK_KWH = 1e-5
"""How far a sender's rounding may overstep a rule. The excess is cut off."""

FIT_KWH = 1e-8
"""How far a draw may exceed the pool and still count as fitting."""

_ENDLESS_POOL = np.array([np.inf])


@helper
def load_of(net: Floats, battery: Floats, share: Floats) -> Floats:
    """What a home buys from the grid."""
    return np.maximum(np.maximum(net, ZERO) + battery + np.minimum(share, ZERO), ZERO)


@kernel
def fits(share: Floats, pool: Floats) -> bool:
    """Whether a home's draws are within the pool left to it."""
    left = share + pool
    return bool(left[left.argmin()] >= -FIT_KWH)


def nearest_lawful(
    net: Floats, battery: Floats, share: Floats, pool: Floats | None = None
) -> tuple[Floats, Floats]:
    """One home's schedule with whatever breaks a rule cut off."""
    return _cut(net, battery, share, pool)[:2]


def checked_schedule(
    net: Floats, battery: Floats, share: Floats, pool: Floats | None = None
) -> tuple[Floats, Floats]:
    """One home's schedule with rounding errors cut off. Raises `Refused` if it breaks a rule."""
    lawful_battery, lawful_share, t = _cut(net, battery, share, pool)
    if t >= 0:
        if battery[t] < lawful_battery[t]:
            fault = "the battery gives more than the home needs"
        elif share[t] > 0:
            fault = "the offer is more than the home's surplus"
        else:
            fault = "the draw is more than the home needs or the pool has left"
        raise Refused("rules", f"at index {t}, {fault}")
    return lawful_battery, lawful_share


def _cut(net: Floats, battery: Floats, share: Floats, pool: Floats | None) -> tuple[Floats, Floats, int]:
    """The lawful schedule, and the interval that lost the most. That is -1 if only rounding was cut off."""
    lawful = np.empty((2, len(net)))
    worst = _write_lawful(net, battery, share, _ENDLESS_POOL if pool is None else pool, lawful)
    return lawful[0], lawful[1], worst


@kernel
def _write_lawful(net: Floats, battery: Floats, share: Floats, pool: Floats, lawful: Table) -> int:
    need = np.maximum(net, ZERO)
    use = np.maximum(battery, -need) + ZERO  # adding zero turns -0.0 into 0.0
    most_drawn = np.minimum((need + use) * (net > ZERO), pool)
    shared = np.minimum(np.maximum(share, -most_drawn), need - net) + ZERO
    put(lawful[0], use)
    put(lawful[1], shared)
    excess = use - battery + np.abs(shared - share)
    worst = int(excess.argmax()) if excess.size else -1
    return worst if worst >= 0 and excess[worst] > SLACK_KWH else -1


def pool_totals(share: Floats, line_efficiency: float) -> tuple[Floats, Floats]:
    """The pool, after line losses, and the draws on it, summed over homes."""
    return line_efficiency * np.maximum(share, ZERO).sum(axis=0), np.maximum(-share, ZERO).sum(axis=0)


def cut_pro_rata(share: Floats, pool: Floats, draws: Floats) -> Floats:
    """All homes' sharing, with draws scaled down wherever their sum, `draws`, exceeds the pool."""
    kept = np.divide(pool, draws, out=np.ones_like(pool), where=draws > pool)
    return np.where(share < 0, share * kept, share) + 0.0
