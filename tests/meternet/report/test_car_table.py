"""The table of a large community's cars stays short."""

import re

from meternet.output.cars import Charging
from meternet.report.cars import by_home
from meternet.report.thinning import MOST_NAMED_HOMES


def test_of_many_homes_only_those_that_fell_shortest_are_named():
    homes = {f"h{n}": Charging(1, 5, 5) for n in range(1000)}
    assert "<table>" not in "".join(by_home(homes))
    homes |= {f"h{n}": Charging(1, n, 0, 1, n) for n in range(1, 41)}
    text = "".join(by_home(homes))
    assert re.findall(r">h(\d+)<", text) == [str(40 - n) for n in range(MOST_NAMED_HOMES)]
    assert "of 40 with any shortfall" in text
