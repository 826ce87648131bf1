"""Whether a move is applied, given that the game may have changed since its turn was sent.

A draw is first cut to the pool that is left now. A move is applied if it then lowers the sender's bill plus
the own costs that the sender states. A meter whose accepted draws no longer fit must move: it gets the
cheaper of its move and its old schedule, both cut.
"""

from enum import Enum, auto

import numpy as np

from protocol import pool
from protocol.arrays import ZERO
from utility_broker.profile import Profile, Proposal, View

_ROUNDING = 1e-12
"""A smaller gain is none. Under fixed prices many schedules tie, and the last bit must not decide."""


class Verdict(Enum):
    KEPT = auto()
    MOVED = auto()
    PREFERRED = auto()
    """It was applied for the own costs that the meter stated, and does not lower the bill."""
    OVERTAKEN = auto()
    """It was a gain when asked, and is none after the moves ahead of it in the window."""
    POINTLESS = auto()
    """It gains too little on the very state that it was asked on, which breaks the rules."""


def judge(
    profile: Profile,
    row: int,
    asked_on: View,
    proposal: Proposal | None,
    *,
    fresh: bool,
    epsilon: float | None,
    own_saving: float = 0,
) -> Verdict:
    """Apply or refuse a move. `fresh`: nothing has changed. `epsilon` is None where any move goes.

    `own_saving` is how far the move lowers the home's own costs, as its meter says.
    """
    accepted = profile.schedule(row)
    if proposal is None and pool.fits(accepted.share, asked_on.pool_left):
        return Verdict.KEPT
    view = asked_on if fresh else profile.view(row)
    must_move = not pool.fits(accepted.share, view.pool_left)
    new = _cut(accepted, view) if proposal is None else proposal
    if not fresh:
        new = _cut(new, view)
    elif must_move or epsilon is None:
        profile.move(row, new)
        return Verdict.MOVED
    old = accepted if fresh else _cut(accepted, view)
    saving, scale = profile.saving_and_scale(row, view, old, new)
    # Half of epsilon leaves room for a meter that does its sums another way.
    least = (epsilon / 2 if fresh and epsilon else _ROUNDING) * scale
    if saving + own_saving > least:
        profile.move(row, new)
        return Verdict.MOVED if saving > least else Verdict.PREFERRED
    if must_move:
        profile.move(row, old)
    return Verdict.POINTLESS if fresh else Verdict.OVERTAKEN


def _cut(schedule: Proposal, view: View) -> Proposal:
    return Proposal(schedule.battery, np.maximum(schedule.share, -view.pool_left) + ZERO, schedule.device)
