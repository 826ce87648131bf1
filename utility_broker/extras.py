"""The series that only some homes report: what they would usually do, and what their devices take.

The utility cannot check these, beyond this: a device takes no more than the whole home, a usual load is at
most the home's usual net demand, and a usual offer at most its surplus. They change only that home's bill.
"""

import numpy as np

from protocol.arrays import Floats
from protocol.codec import columns
from protocol.home_series import DEMAND, DEVICE, GENERATION, USUAL
from protocol.messages import Forecast, Reading
from utility_broker.played_game import Extras


def without_battery(net: Floats) -> Floats:
    """The most that a home can report of `USUAL`, and what is assumed of one that reports nothing."""
    return np.array([np.maximum(net, 0), np.maximum(0 - net, 0)])


def usual_net(flows: Floats, extras: Extras) -> Floats:
    """Net demand, had no device been moved."""
    net: Floats = flows[DEMAND] - flows[GENERATION]
    return net - extras["device"][0] + extras["device"][1] if "device" in extras else net


def reported(message: Forecast | Reading, flows: Floats, limit_kwh: float, *, usual: bool) -> Extras:
    """A message's extras, for a home with these flows. `usual` if the tariff uses that. Raises Refused."""
    extras, count = {}, flows.shape[1]
    if message.device_kwh is not None:
        names = DEVICE if message.usual_device_kwh is not None else DEVICE[:1] * 2
        extras["device"] = np.minimum(columns(message, count, *names), [flows[DEMAND], [limit_kwh] * count])
    if usual:
        most = extras["usual"] = without_battery(usual_net(flows, extras))
        for series, name in enumerate(USUAL):
            if getattr(message, name) is not None:
                most[series] = np.minimum(most[series], columns(message, count, name)[0])
    return extras
