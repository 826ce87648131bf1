"""A turn's lists as arrays.

A turn that was made from arrays keeps them beside its lists. They are never sent, but a meter that is handed
the utility's own message need not convert the lists back.
"""

from typing import NamedTuple

from protocol.arrays import Floats
from protocol.codec import columns, copy_with
from protocol.messages import Task, Turn

_KEPT = "_arrays"


class TurnArrays(NamedTuple):
    """The fields of `Turn` with these names. Whoever keeps one past the turn must copy it."""

    net_demand_kwh: Floats
    battery_kwh: Floats
    share_kwh: Floats
    utility_generation_kwh: Floats
    others_load_kwh: Floats
    pool_kwh: Floats


def next_turn(
    earlier: Turn, round: int, number: int, task: Task, arrays: TurnArrays, device: Floats | None
) -> Turn:
    """Another turn of the same game, with the same g. Its values are not validated."""
    net, battery, share, _, others, pool = arrays
    return copy_with(
        earlier,
        {
            "round": round,
            "turn": number,
            "task": task,
            "others_load_kwh": others.tolist(),
            "pool_kwh": pool.tolist(),
            "net_demand_kwh": net.tolist(),
            "battery_kwh": battery.tolist(),
            "share_kwh": share.tolist(),
            "device_kwh": None if device is None else device.tolist(),
            _KEPT: arrays,
        },
    )


def arrays_of(turn: Turn, count: int) -> TurnArrays:
    """Raises Refused unless each list has `count` values."""
    return vars(turn).get(_KEPT) or TurnArrays(*columns(turn, count, *TurnArrays._fields))
