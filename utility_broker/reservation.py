"""The pool as each meter of one window is shown it.

Shown the same pool, all of them would take the same spare energy, or all give way to the same shortfall, and
only the first move would hold. So each is shown what those ahead of it are likely to leave: they give up
their draws until a shortfall is gone, and they take spare energy for all that they now buy or discharge.
"""

import numpy as np

from protocol.arrays import Floats
from utility_broker.profile import Profile


def reserved_pools(profile: Profile, rows: list[int]) -> Floats:
    """The most that each of these homes may draw, as homes by intervals."""
    net, share = profile.net[rows], profile.share[rows]
    plans = np.arange(profile.span.count) < profile.planned[rows, None]
    draws = np.maximum(-share, 0) * plans
    wants = np.maximum(net + share, profile.load[rows]) * (plans & (net > 0))
    spare = profile.pool - profile.drawn
    left = np.where(spare < 0, np.minimum(spare + _ahead(draws), 0), np.maximum(spare - _ahead(wants), 0))
    pools: Floats = np.maximum(left + draws, 0)
    return pools


def _ahead(values: Floats) -> Floats:
    """For each row, the sum of the rows before it."""
    sums: Floats = values.cumsum(axis=0) - values
    return sums
