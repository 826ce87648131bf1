from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from meter_agent.battery import Battery
from meter_agent.best_response import best_response
from meter_agent.household import Household
from protocol.clock import Span
from protocol.tariff import Tariff


@pytest.mark.parametrize("intervals", [1, 24, 72, 288])
def test_a_days_intervals_begin_on_whole_minutes(intervals):
    starts = Span.day(intervals).starts(date(2025, 1, 1), "-03:30")
    assert starts[0].isoformat() == "2025-01-01T00:00:00-03:30"
    assert [(at - starts[0]).total_seconds() for at in starts] == list(range(0, 86400, 86400 // intervals))


def test_a_span_may_run_past_midnight():
    span = Span.day(48).between(47, 50)
    assert (span.count, span.stop, span.hours, span.is_whole_day) == (3, 50, 0.5, False)
    assert span.starts(date(2025, 1, 1), "+00:00")[-1].isoformat() == "2025-01-02T00:30:00+00:00"


def test_a_home_plans_with_the_spans_interval_length():
    battery = Battery(capacity_kwh=50, min_soc_kwh=0, discharge_kw=2, discharge_efficiency=1)
    home = Household(np.full(3, 5.0), battery, 50, 1, Span.day(48).between(10, 13))
    tariff = Tariff(kind="marginal", base_price=0.2, scale=0.1)
    assert best_response(home, tariff, np.zeros(3), np.zeros(3)).battery_kwh == pytest.approx([-1] * 3)
    with pytest.raises(ValueError, match="4 values, and span 3 intervals"):
        replace(home, net_demand_kwh=np.ones(4))
    assert replace(Household(np.ones(24), battery, 0, 1), net_demand_kwh=np.ones(4)).span == Span.day(4)
