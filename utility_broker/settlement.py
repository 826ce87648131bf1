"""What a day comes to."""

from dataclasses import dataclass

import numpy as np

from protocol.arrays import Floats


@dataclass(frozen=True)
class Settlement:
    """A day as lived, in kWh. Arrays are homes by intervals, but for `price` and `pool`."""

    demand: Floats
    generation: Floats
    battery: Floats
    share: Floats
    """With draws cut to the pool."""
    soc: Floats
    """At each interval's end; NaN where it was not reported."""
    load: Floats
    cost: Floats
    price: Floats
    pool: Floats
    usual_net: Floats
    """Net demand, had no device been moved."""
    usual_load: Floats | None = None
    usual_cost: Floats | None = None
    """What each home would have bought and paid as usual, if the tariff uses that."""
    device: Floats | None = None
    """The part of the demand that devices took, if any home has one."""

    @property
    def no_scheme_load(self) -> Floats:
        """The community's load had batteries been idle, no device moved and nothing shared."""
        total: Floats = np.maximum(self.usual_net, 0).sum(axis=0)
        return total

    @property
    def drawn(self) -> Floats:
        total: Floats = np.maximum(-self.share, 0).sum(axis=0)
        return total
