from datetime import date, timedelta

import numpy as np
import pytest

from energy_data.file_source import FileSource
from energy_data.series import Clock, Series
from energy_data.source import DataError

FIRST = date(2024, 1, 15)
SECOND = FIRST + timedelta(1)


def source(kwh, intervals=24, hours=0, step=3600, **more):
    series = Series("home.csv", 1705276800, step, {"demand": np.array(kwh, dtype=float)}, Clock())
    return FileSource(series, intervals=intervals, utc_offset=timedelta(hours=hours), **more)


def with_gap(first, after):
    kwh = np.arange(96.0)
    kwh[first:after] = np.nan
    return kwh


def test_a_day_is_shifted_scaled_and_cut_at_the_offset():
    file = source(range(96), hours=10, shift_days=1, scale_demand=2)
    profile = file.day(FIRST)
    assert (file.first_day, profile.day) == (SECOND, FIRST)
    assert profile.demand_kwh.tolist() == [2 * hour for hour in range(14, 38)]
    assert profile.generation_kwh.tolist() == [0] * 24


@pytest.mark.parametrize("intervals", [1, 6, 24, 32, 96, 1440])
def test_resampling_conserves_energy(intervals):
    kwh = source(range(96), intervals, hours=-3.5).day(FIRST).demand_kwh
    assert len(kwh) == intervals
    assert kwh.sum() == pytest.approx(3 / 2 + sum(range(4, 27)) + 27 / 2)


def test_a_day_can_be_changed_without_changing_the_file():
    file = source(range(96))
    file.day(FIRST).demand_kwh[:] = -1
    assert file.day(FIRST).demand_kwh[0] == 0


def test_a_short_gap_takes_the_day_before_and_is_reported():
    file = source(with_gap(30, 33))
    assert file.day(SECOND).demand_kwh[5:10].tolist() == [29, 6, 7, 8, 33]
    assert "1 short gap" in file.check(FIRST, 4)[0] and "2024-01-16 06:00" in file.check(FIRST, 4)[0]
    assert file.check(FIRST, 1) == []


def test_a_gap_on_the_first_day_never_draws_on_a_later_one():
    assert source(with_gap(0, 2)).day(FIRST).demand_kwh[:3].tolist() == [2, 2, 2]
    for after in (24, 26, 90):
        assert source(with_gap(22, after)).day(FIRST).demand_kwh[21:].tolist() == [21, 21, 21]


def test_a_long_gap_is_refused_with_its_dates():
    file = source(with_gap(20, 27))
    for ask in (lambda: file.day(SECOND), lambda: file.check(FIRST, 3)):
        with pytest.raises(DataError, match=r"home\.csv.*2024-01-15 20:00 to 2024-01-16 03:00"):
            ask()


def test_days_outside_the_file_are_refused():
    file = source(range(96))
    for ask in (lambda: file.day(FIRST - timedelta(1)), lambda: file.check(FIRST, 5)):
        with pytest.raises(DataError, match=r"home\.csv: covers 2024-01-15 00:00 to 2024-01-19 00:00"):
            ask()
