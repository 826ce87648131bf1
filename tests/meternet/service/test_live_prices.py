from datetime import UTC, datetime

import numpy as np
import pytest

import meternet
from tests.energy_data.readers.prices.layouts import market, plain

ROWS = market(datetime(2025, 5, 5, tzinfo=UTC), 48)


@pytest.mark.slow
def test_a_utility_stops_when_its_prices_end_and_carries_on_with_more(commands, mosquitto):
    env, folder = {"METERNET_BROKER": str(mosquitto)}, commands.folder
    (folder / "s.toml").write_text('[tariff]\nkind = "prices"\nfile = "p.csv"\n')
    commands.start("meter", "--id", "a", "--battery-kwh", 0, env=env)
    for days, last in ((1, "2025-05-05"), (2, "2025-05-06")):
        (folder / "p.csv").write_text(plain(ROWS[: 24 * days]))
        utility = commands.start("utility", "s.toml", "--day-seconds", 0, "--out", "u", env=env)
        assert utility.wait(120) == 2
        assert f"its prices end with the scenario's {last}" in utility.output()
        assert "Traceback" not in utility.output()
    np.testing.assert_allclose(meternet.load_run(folder / "u").price, [price / 1000 for *_, price in ROWS])
