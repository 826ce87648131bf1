"""The flat tariff, with which every bill is compared. It is the `none` scheme of a study."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from protocol.arrays import Floats
from protocol.tariff import BUILT_IN, Tariff

FEED_IN_SHARE = 0.25
"""The feed-in price over the retail price, unless something else sets it."""


class FlatTariff(NamedTuple):
    """A home leaves its battery idle, buys all that it lacks and sells all its surplus. Prices per kWh."""

    retail_price: float
    feed_in_price: float

    def bills(self, net_demand_kwh: Floats) -> Floats:
        """Given demand less generation, with the intervals along the last axis."""
        bought, sold = np.maximum(net_demand_kwh, 0), np.maximum(-net_demand_kwh, 0)
        bills: Floats = (self.retail_price * bought - self.feed_in_price * sold).sum(axis=-1)
        return bills

    def describe(self) -> str:
        return (
            f"On the flat tariff a home leaves its battery idle, pays {self.retail_price:g} per kWh, "
            f"and is paid {self.feed_in_price:g} per kWh for its surplus."
        )


def flat_tariff(tariff: Tariff, table: Mapping[str, Any] | None = None) -> FlatTariff:
    """The flat tariff that goes with a tariff.

    `table` is the scenario's [tariff], if that is known. It may give a price that its own kind does not use.
    """
    stated = (table or {}) if tariff.kind in BUILT_IN else {}
    prices = {**stated, **tariff.model_dump(include={"base_price", "feed_in_price"})}
    retail, feed_in = prices.get("base_price") or tariff.base_price, prices.get("feed_in_price")
    if feed_in is None or not (feed_in or tariff.real_money or tariff.kind in BUILT_IN):
        feed_in = FEED_IN_SHARE * retail
    return FlatTariff(retail, feed_in)
