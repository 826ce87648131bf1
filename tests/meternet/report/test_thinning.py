"""A long period is thinned, so that its report stays small."""

from datetime import date, timedelta

import numpy as np
import pytest

from meternet.report import thinning


@pytest.mark.parametrize(("count", "intervals"), [(366, 48), (366, 288), (36_600, 24)])
def test_a_long_period_stays_small(count, intervals):
    days = [date(2000, 1, 1) + timedelta(days=n) for n in range(count)]
    values = np.arange(count, dtype=float)
    timeline = thinning.timeline(days, {"day": values.repeat(intervals).reshape(count, -1)}, values)
    assert thinning.MOST_STEPS / 2 < len(timeline["curves"]["day"]) <= thinning.MOST_STEPS
    assert [days[int(n)].isoformat() for n in timeline["curves"]["day"][::intervals]] == timeline["days"]
    overview = thinning.overview(days, {"day": values})
    assert len(overview["days"]) <= thinning.MOST_DAYS
    assert overview["values"]["day"][0] == (overview["size"] - 1) / 2
