"""The schemes that need no game. Homes pay a flat retail price, and are paid a feed-in price for surplus.

As in the game, L counts only what homes buy: surplus that no neighbour takes does not lower it.
"""

from typing import NamedTuple

import numpy as np

from meter_agent.usual import usual_day
from meternet.output.study_records import Prices
from meternet.studies.period import Period
from protocol import pool
from protocol.arrays import Floats


class Lived(NamedTuple):
    """What the homes did, as homes by steps in kWh, and each one's bill."""

    battery: Floats
    share: Floats
    load: Floats
    bills: Floats


def no_scheme(period: Period, prices: Prices) -> Lived:
    return _billed(period, prices, np.zeros_like(period.demand), period.surplus)


def own_battery(period: Period, prices: Prices) -> Lived:
    """Each home stores its surplus and uses it at once. This is what the `reward` tariff calls usual."""
    use, offer, net = np.zeros_like(period.demand), period.surplus, period.demand - period.generation
    for row, (battery, inverter) in enumerate(
        zip(period.batteries, period.inverter_efficiencies, strict=True)
    ):
        if battery.capacity_kwh:
            use[row], offer[row], _ = usual_day(
                net[row], battery, battery.initial_soc_kwh, period.hours, inverter
            )
    return _billed(period, prices, use, offer)


def trading(period: Period, prices: Prices) -> Lived:
    """`own_battery`, with what is left over sold to neighbours half way between the two prices.

    Buyers and sellers take part in proportion to their need and their surplus. Sellers bear the line loss.
    """
    alone = own_battery(period, prices)
    if prices.feed_in_price > prices.retail_price:  # no price would suit both sides
        return alone
    use, offer, need, _ = alone
    offered = period.line_efficiency * offer.sum(axis=0)
    draw = -pool.cut_pro_rata(-need, offered, need.sum(axis=0))
    delivered = draw.sum(axis=0)
    sold = offer * np.divide(delivered, offered, out=np.zeros_like(offered), where=offered > 0)
    mid_price = (prices.retail_price + prices.feed_in_price) / 2
    trades = mid_price * (draw - period.line_efficiency * sold) + prices.feed_in_price * sold
    lived = _billed(period, prices, use, offer - draw)
    return lived._replace(bills=lived.bills + trades.sum(axis=1))


def _billed(period: Period, prices: Prices, use: Floats, share: Floats) -> Lived:
    load = pool.load_of(period.demand - period.generation, use, share)
    cost = prices.retail_price * load - prices.feed_in_price * np.maximum(share, 0)
    return Lived(use, share, load, cost.sum(axis=1))
