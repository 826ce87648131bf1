"""What homes say that they would usually buy and offer. Arrays hold the series of `USUAL`.

The utility cannot check these, beyond this: a usual load is at most the home's net demand, and a usual offer
at most its surplus. They change only that home's own bill.
"""

import numpy as np

from protocol.arrays import Floats
from protocol.codec import columns
from protocol.home_series import USUAL
from protocol.messages import Forecast, Reading


def without_battery(net: Floats) -> Floats:
    """The most that a home can report, and what is assumed of one that reports nothing."""
    return np.array([np.maximum(net, 0), np.maximum(0 - net, 0)])


def reported(message: Forecast | Reading, net: Floats) -> Floats:
    """A message's usual series, for a home with this net demand. Raises Refused."""
    usual = without_battery(net)
    for series, name in enumerate(USUAL):
        if getattr(message, name) is not None:
            usual[series] = np.minimum(usual[series], columns(message, len(net), name)[0])
    return usual
