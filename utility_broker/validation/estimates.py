"""Which intervals of a meter's values are refused, and what stands in for them.

Arrays hold the series of `FLOWS` by intervals, in kWh. Values that are plainly in Wh are divided by 1,000.
Otherwise each value that is too large gives way to what was expected: the plan for a reading, and yesterday
for a forecast. A battery's flow is better worked out from its charge, where the meter reports that.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol import pool
from protocol.arrays import Floats
from protocol.home_series import BATTERY, DEMAND, GENERATION, SHARE

Cause = Literal["wh", "counter", "unknown"]

WH_PER_KWH = 1000
_LASTING = 3
"""A series that is beyond the limit in so many intervals is wrong throughout, and has not just one glitch."""

_FAR = 5
_CELL_EFFICIENCY, _INVERTER_EFFICIENCY = 0.958, 0.96

_COUNTER_STEP = 0.02
"""A counter rises by less than this share of itself in an interval."""


class Estimate(NamedTuple):
    refused: NDArray[np.bool_]
    """By interval."""
    flows: Floats
    """The values as they were sent, with estimates in the refused intervals."""
    cause: Cause


def idle(demand: Floats, generation: Floats) -> Floats:
    """The flows of a home that leaves its battery unused and offers all of its surplus."""
    return np.array([demand, generation, np.zeros_like(demand), np.maximum(generation - demand, 0)])


def estimate(
    flows: Floats,
    expected: Floats,
    *,
    limit: float,
    usual: float,
    demand_before: float | None = None,
    charge_gain: Floats | None = None,
) -> Estimate:
    """No value may exceed `limit`. Of a series that is wrong throughout, none may exceed `usual` either.

    `demand_before` is the demand last refused, which shows a counter in a reading of a single interval.
    `charge_gain` is how far the reported charge rose in each interval.
    """
    size, lasting = np.abs(flows), min(_LASTING, flows.shape[1])
    wrong = (size > limit).sum(axis=1) >= lasting
    bad = size > np.where(wrong, min(limit, usual), limit)[:, None]
    unlawful = np.abs(_lawful(flows) - flows) > pool.SLACK_KWH
    refused: NDArray[np.bool_] = np.logical_or.reduce(bad | unlawful)
    cause: Cause = "unknown"
    usual = min(limit, usual)
    guess = np.where(size > usual, expected, flows)
    if wrong[DEMAND] and _is_counter(flows[DEMAND], demand_before):
        cause = "counter"
    elif wrong[:BATTERY].any():
        rescaled = _in_kwh(flows, expected, refused)
        if (
            np.median(rescaled[DEMAND, refused]) <= usual / 2
            and np.median(rescaled[GENERATION, refused]) <= usual
        ):
            cause, guess = "wh", np.where(np.abs(rescaled) > limit, expected, rescaled)
    if cause != "wh" and charge_gain is not None:
        inferred = _battery_flow(guess, charge_gain)
        guess[BATTERY] = np.where(
            (size[BATTERY] > usual) & (np.abs(inferred) <= usual), inferred, guess[BATTERY]
        )
    return Estimate(refused, np.where(refused, _lawful(guess), flows), cause)


def move_in_kwh(move: Floats, limit: float) -> Floats | None:
    """A move in Wh has many different values beyond the limit, which a stuck value or a glitch has not.

    Some are far beyond it, unlike those of a battery or a charger that is too strong for the connection.
    """
    beyond = np.unique(move[np.abs(move) > limit])
    in_wh = len(beyond) >= _LASTING and _FAR * limit < np.abs(beyond).max() <= WH_PER_KWH * limit
    return move / WH_PER_KWH if in_wh else None


def _battery_flow(flows: Floats, charge_gain: Floats) -> Floats:
    """What a typical battery takes from the AC side to gain so much. NaN where the gain is not known."""
    stored = np.maximum(flows[GENERATION] - flows[DEMAND], 0) - np.maximum(flows[SHARE], 0)
    gain = charge_gain - _CELL_EFFICIENCY * np.maximum(stored, 0)
    efficiency = _CELL_EFFICIENCY * _INVERTER_EFFICIENCY
    flow: Floats = np.where(gain > 0, gain / efficiency, gain * efficiency)
    return flow


def _in_kwh(flows: Floats, expected: Floats, refused: NDArray[np.bool_]) -> Floats:
    """Each series as it is or divided by 1,000, whichever is nearer to what was expected.

    Its two directions are judged apart: a meter may offer its surplus in Wh, and draw what its plan says.
    """
    result = np.zeros_like(flows)
    for part in (np.maximum(flows, 0), np.minimum(flows, 0)):
        divided, counted = part / WH_PER_KWH, (part != 0) & refused
        as_sent, as_divided = ((np.abs(each - expected) * counted).sum(axis=1) for each in (part, divided))
        result += np.where((as_divided <= as_sent)[:, None], divided, part)
    return result


def _is_counter(demand: Floats, before: float | None) -> bool:
    values = demand if before is None or len(demand) > 1 else np.append(before, demand)
    steps = np.diff(values)
    return bool(steps.any() and ((steps >= 0) & (steps < _COUNTER_STEP * values[:-1])).all())


def _lawful(flows: Floats) -> Floats:
    schedule = pool.nearest_lawful(flows[DEMAND] - flows[GENERATION], flows[BATTERY], flows[SHARE])
    return np.array([flows[DEMAND], flows[GENERATION], *schedule])
