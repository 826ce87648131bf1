"""How much a home's bill falls if it alone changes its schedule. The meter and the utility both ask this."""

from typing import Any

import numpy as np

from protocol.arrays import Floats
from protocol.kernels import helper, kernel, total
from protocol.pool import load_of
from protocol.tariff import Tariff

Flows = tuple[Floats, Floats, Floats]
"""A home's net demand, battery use and sharing."""

_NO_USUAL_LOAD = np.zeros(1)


class Savings:
    """Under one tariff."""

    def __init__(self, tariff: Tariff) -> None:
        self.tariff, self._typical_price = tariff, tariff.typical_price
        self._terms: tuple[Any, ...] = ()
        if tariff.built_in:
            price, *terms = tariff.solver_terms()
            self._terms = np.array(price, ndmin=1), *terms, tariff.base_price, tariff.feed_in_price

    def with_scale(
        self, others_load: Floats, generation: Floats, usual_load: Floats | None, old: Flows, new: Flows
    ) -> tuple[float, float]:
        """The old bill less the new one, and the `bill_scale` of the old."""
        if self._terms:
            usual = _NO_USUAL_LOAD if usual_load is None else usual_load
            saving, scale = _by_terms(others_load, generation, usual, *old, *new, *self._terms)
            return saving, max(scale, self._typical_price)
        tariff, old_load, new_load = self.tariff, load_of(*old), load_of(*new)
        mismatch = others_load + old_load - generation
        bill = tariff.bill(old_load, mismatch, old[2], usual_load)
        new_bill = tariff.bill(new_load, others_load + new_load - generation, new[2], usual_load)
        return bill - new_bill, tariff.bill_scale(bill, mismatch)


@kernel
def _by_terms(
    others_load: Floats,
    generation: Floats,
    usual: Floats,
    old_net: Floats,
    old_battery: Floats,
    old_share: Floats,
    net: Floats,
    battery: Floats,
    share: Floats,
    price: Floats,
    slope: float,
    curve: float,
    height: float,
    width: float,
    retail: float,
    feed_in: float,
) -> tuple[float, float]:
    """The saving, and the larger of the old bill and the old mean price, both without their signs."""
    rest, terms = others_load - generation, (slope, curve, height, width, retail, feed_in)
    bill, prices = _bill(load_of(old_net, old_battery, old_share), old_share, rest, usual, price, terms)
    new_bill, _ = _bill(load_of(net, battery, share), share, rest, usual, price, terms)
    return bill - new_bill, max(abs(bill), total(np.abs(prices)) / len(prices))


@helper
def _bill(
    load: Floats, share: Floats, rest: Floats, usual: Floats, price: Floats, terms: tuple[float, ...]
) -> tuple[float, Floats]:
    """`Tariff.bill` and `Tariff.price`, from the tariff's `BillTerms`."""
    slope, curve, height, width, retail, feed_in = terms
    x = rest + load
    if width:
        size, usual_x = np.sqrt(x * x + width * width), rest + usual
        rise = size - np.sqrt(usual_x * usual_x + width * width)
        prices, cost = price + height * x / size, retail * usual + price * (load - usual) + height * rise
    elif curve:
        prices = price + curve * (x * x)
        cost = load * prices
    else:
        prices = price + slope * x
        cost = load * (prices - 0.5 * slope * load)
    return total(cost - feed_in * share if feed_in else cost), prices
