"""Reading the schedule in a move."""

from collections.abc import Callable

import numpy as np

from protocol import pool
from protocol.arrays import Floats
from protocol.codec import columns
from protocol.home_series import DEVICE, MOVE
from protocol.messages import Move, Turn
from utility_broker.profile import Profile, Proposal, View

CheckMove = Callable[[str, Floats], Floats | None]
"""Given a meter and its move, returns that move, an estimate of it, or None if it cannot be used."""


def read_move(
    move: Move, turn: Turn, profile: Profile, row: int, view: View, check: CheckMove
) -> tuple[Proposal | None, bool]:
    """The new schedule if there is one, and whether the move could be used. Raises Refused."""
    if move.battery_kwh is None and move.share_kwh is None and move.device_kwh is None:
        return None, True
    moves_device = move.device_kwh is not None and turn.device_kwh is not None
    sent = columns(move, len(turn.share_kwh), *MOVE, *DEVICE[:moves_device])
    values = check(move.meter, sent)
    usable = values is not None
    if values is None:
        if turn.task != "adopt":
            return None, False
        # An idle battery is a better estimate than the random schedule that it started from.
        surplus = np.maximum(-profile.net_with(row, None), 0)
        values = np.array([0 * surplus, surplus + np.minimum(sent[1], 0) * (surplus == 0)])
    device = values[len(MOVE)] if len(values) > len(MOVE) else None
    lawful = pool.checked_schedule if values is sent else pool.nearest_lawful
    return Proposal(
        *lawful(profile.net_with(row, device), values[0], values[1], view.pool_left), device
    ), usable
