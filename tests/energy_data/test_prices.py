import re
from datetime import date, timedelta

import numpy as np
import pytest

from energy_data.prices import PriceDays, PriceSeries
from energy_data.readers.prices import read_prices
from energy_data.series import DAY, Clock, write_lines
from energy_data.source import DataEndedError, DataError

FIRST = date(1970, 1, 11)


def series(minutes=60, days=3, offset=0):
    prices = np.random.default_rng(1).normal(0.1, 0.2, days * 1440 // minutes).round(6)
    return PriceSeries("p.csv", 10 * DAY - offset, 60 * minutes, prices, Clock((offset,)), "EUR")


@pytest.mark.parametrize("offset", [0, 345, -210])
@pytest.mark.parametrize("intervals", [1, 10, 24, 96, 288])
@pytest.mark.parametrize("minutes", [15, 60])
def test_an_intervals_price_is_the_mean_over_its_minutes(minutes, intervals, offset):
    prices = series(minutes)
    by_minute = np.repeat(prices.per_kwh, minutes)[1440 - offset :][:1440]
    found = PriceDays(prices, intervals, timedelta(minutes=offset), shift_days=1).day(FIRST)
    np.testing.assert_allclose(found, by_minute.reshape(intervals, -1).mean(axis=1), atol=1e-12)


def test_a_gap_matters_only_on_the_days_needed():
    prices = series()
    prices.per_kwh[48] = np.nan
    days = PriceDays(prices, 24, timedelta())
    days.check(FIRST, 2)
    with pytest.raises(DataError, match="no price from 1970-01-13 00:00 to 1970-01-13 01:00"):
        days.check(FIRST, 3)


def test_the_days_that_a_refusal_offers_can_be_run():
    days = PriceDays(series(), 24, timedelta())
    assert days.last_day == date(1970, 1, 13)
    with pytest.raises(DataEndedError, match=r"or run no more days than 3\."):
        days.check(FIRST, 4)
    days.check(FIRST, 3)
    with pytest.raises(DataError, match="set file_start") as caught:
        days.check(date(1970, 1, 2), 2)
    offered = re.search(r"a day from (\S+) to (\S+)\.", str(caught.value)).groups()
    assert offered == ("1970-01-11", "1970-01-12")


def test_one_day_of_prices_from_another_zone_is_offered_its_offset():
    with pytest.raises(DataError, match=r'file_utc_offset = "\+01:00"'):
        PriceDays(series(days=1, offset=3600), 24, timedelta()).check(FIRST, 1)


def test_written_prices_are_read_back_as_they_were(tmp_path):
    prices = series(15, offset=3600)
    prices.per_kwh[7] = np.nan
    write_lines(tmp_path / "p.csv", prices.lines())
    again = read_prices(tmp_path / "p.csv").series
    assert (again.start, again.step, again.currency) == (prices.start, prices.step, "EUR")
    np.testing.assert_array_equal(again.per_kwh, prices.per_kwh)
