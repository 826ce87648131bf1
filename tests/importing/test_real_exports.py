"""Files as people downloaded them, against the totals that come with them."""

from datetime import date, timedelta

import pytest

from energy_data.file_source import FileSource
from energy_data.readers import ReadOptions, read_series
from energy_data.source import DataError
from tests.shared import SHARED, needs_shared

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


def test_a_week_across_a_clock_change_has_every_row_once():
    found = series("enphase.csv", timezone="Europe/Amsterdam")
    source = FileSource(found, intervals=24, utc_offset=timedelta(hours=1))
    rows = (EXPORTS / "enphase.csv").read_text().splitlines()
    first = next(n for n, row in enumerate(rows) if row.startswith("10/26/2023 01:00"))  # 00:00 at +01:00
    week = [kwh for n in range(7) for kwh in source.day(date(2023, 10, 26) + timedelta(n)).demand_kwh]
    assert source.check(date(2023, 10, 26), 7) == []
    assert week == pytest.approx([int(row.split(",")[2]) / 1000 for row in rows[first : first + 168]])
