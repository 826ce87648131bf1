"""Files as people downloaded them, against the totals that come with them."""

import csv
import subprocess
import sys

import pytest

from energy_data.readers import ReadOptions, read_series
from energy_data.source import DataError
from tests.helpers.shared import SHARED, needs_shared

pytestmark = needs_shared
EXPORTS = SHARED / "data" / "exports"


def series(name, **options):
    return read_series(EXPORTS / name, ReadOptions(**options)).series


@pytest.mark.parametrize(
    ("name", "options", "demand", "generation"),
    [
        ("nem12-solar.csv", {}, 270.738, 589.172),
        ("nem12-quality.csv", {"timezone": "+10:00"}, 896.99, 0),
        ("green-button.xml", {}, 199.563, 0),
        ("pge.csv", {"timezone": "America/Los_Angeles"}, 3912.35, 0),
        ("home-assistant.csv", {"timezone": "UTC"}, 3862.022, 0),
        ("enphase.csv", {"timezone": "Europe/Amsterdam"}, 10014.152, 10254.891),
        ("fluvius.csv", {"timezone": "Europe/Brussels"}, 1462.321, 124.930),
        ("enedis.csv", {}, 5830.467, 0),
        ("ausgrid-kw.csv", {"timezone": "+10:00", "unit": "kW"}, 5938.369, 1296.404),
        ("ausgrid-wide.csv", {"timezone": "+10:00"}, 76.935, 29.775),
        ("smard.csv", {"timezone": "Europe/Luxembourg", "generation": "Wind Onshore"}, 0, 473_579_250),
        ("smard.csv", {"timezone": "Europe/Luxembourg", "generation": "Photovoltaik"}, 0, 296_128_750),
    ],
)
def test_totals(name, options, demand, generation):
    found = series(name, **options)
    assert (found.total_kwh("demand"), found.total_kwh("generation")) == pytest.approx(
        (demand, generation), abs=0.001
    )


@pytest.mark.parametrize(
    ("name", "zone", "flag"), [("ausgrid-kw.csv", "+10:00", "--unit"), ("smard.csv", "CET", "--generation")]
)
def test_what_a_file_does_not_settle_is_asked_for(name, zone, flag):
    with pytest.raises(DataError, match=flag):
        series(name, timezone=zone)


@pytest.mark.slow
def test_a_week_runs_across_a_clock_change_with_every_row_once(tmp_path):
    (scenario := tmp_path / "week.toml").write_text(
        "start = 2023-10-26\ndays = 7\nutc_offset = '+01:00'\n"
        f"[[households]]\nfile = '{EXPORTS}/enphase.csv'\n"
        "read = { timezone = 'Europe/Amsterdam' }\n"
    )
    command = [sys.executable, "-m", "meternet", "run", scenario, "--broker", "memory"]
    subprocess.run([*command, "--out", tmp_path / "run"], check=True)
    lived = csv.DictReader((tmp_path / "run" / "intervals.csv").read_text().splitlines())
    rows = (EXPORTS / "enphase.csv").read_text().splitlines()
    first = next(n for n, row in enumerate(rows) if row.startswith("10/26/2023 01:00"))  # 00:00 at +01:00
    expected = [int(row.split(",")[2]) / 1000 for row in rows[first : first + 168]]
    assert [float(row["demand_kwh"]) for row in lived] == pytest.approx(expected)
