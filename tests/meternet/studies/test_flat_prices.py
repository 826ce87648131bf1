"""The schemes that play no game, on cases small enough to work out on paper."""

import numpy as np
from pytest import approx

from meter_agent.battery import NO_BATTERY
from meternet.studies import flat_prices
from tests.meternet.studies.periods import lossless_battery, period

PRICES = flat_prices.Prices(retail_price=0.3, feed_in_price=0.1)


def test_with_no_scheme_homes_buy_their_need_and_feed_in_their_surplus():
    lived = flat_prices.no_scheme(period([[-3, 2]], [0, 0], [lossless_battery(5)]), PRICES)
    assert lived.load.tolist() == [[0, 2]]
    assert lived.bills == approx([2 * 0.3 - 3 * 0.1])


def test_a_battery_stores_surplus_and_gives_it_back_at_once():
    # 2 of the 3 kWh fit, and put 1.6 in the cells. Behind a 50 % inverter that gives 0.8: 0.5, then 0.3.
    home = period([[-3, 0.5, 1]], [0, 0, 0], [lossless_battery(2, charge_efficiency=0.8)], inverters=[0.5])
    lived = flat_prices.own_battery(home, PRICES)
    assert lived.share[0] == approx([1, 0, 0])
    assert lived.load[0] == approx([0, 0, 0.7])
    assert lived.bills == approx([0.7 * 0.3 - 0.1])


def test_neighbours_trade_at_the_mid_market_rate():
    # The rate is 0.2, and the line loses half. First 4 kWh offered bring 2 to needs of 1 and 3. Then 10 kWh
    # are offered for a need of 1, so 2 are sold and 8 fed in.
    lived = flat_prices.trading(
        period([[-4, -10], [1, 1], [3, 0]], [0, 0], [NO_BATTERY] * 3, line=0.5), PRICES
    )
    assert lived.load == approx(np.array([[0, 0], [0.5, 0], [1.5, 0]]))
    seller = -(2 * 0.2) - (1 * 0.2 + 8 * 0.1)
    assert lived.bills == approx([seller, 0.5 * 0.2 + 0.5 * 0.3 + 0.2, 1.5 * 0.2 + 1.5 * 0.3])


def test_nobody_trades_if_feeding_in_pays_more_than_buying_costs():
    generous = flat_prices.Prices(retail_price=0.1, feed_in_price=0.2)
    lived = flat_prices.trading(period([[-4], [1]], [0], [NO_BATTERY] * 2), generous)
    assert lived.bills == approx([-0.8, 0.1])
