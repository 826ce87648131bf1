"""How much the homes together can buy before a transformer is full."""

import math

import numpy as np

from meternet.feeder.network import Feeder
from meternet.feeder.power_flow import PowerFlow

_LEVELS, _PASSES = 17, 4


def carried_kw(feeder: Feeder, loading: float) -> float:
    """The largest load, shared equally by the homes, at which no transformer is beyond `loading`.

    The losses in the cables pass through the transformer too, so this is usually less than its rating.
    """
    flow, homes = PowerFlow(feeder.network, list(feeder.homes.values())), len(feeder.homes)
    low, high = 0.0, 1.5 * loading * sum(each.rated_kva for each in feeder.network.transformers)
    for _ in range(_PASSES):
        levels = np.linspace(low, high, _LEVELS)
        fits = (
            flow.series(np.broadcast_to(levels / homes, (homes, _LEVELS)), 1).transformer_loading <= loading
        )
        last = max(0, int(np.logical_and.accumulate(fits).sum()) - 1)
        low, high = levels[last], levels[min(last + 1, _LEVELS - 1)]
    return math.floor(10 * low) / 10
