from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from energy_data.readers.prices import read_prices
from tests.energy_data.readers.prices import layouts
from tests.energy_data.readers.prices.layouts import AUTUMN, LAYOUTS, SPRING, market, plain

ROWS = market(*AUTUMN)
REAL = Path(__file__).parents[4] / "../shared/data/prices/entsoe-finland-2018.csv"


def assert_holds(series, rows):
    assert (series.start, series.end) == (rows[0][0].timestamp(), rows[-1][1].timestamp())
    expected = [p / 1000 for a, b, p in rows for _ in range((b - a).seconds // series.step)]
    np.testing.assert_allclose(series.per_kwh, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("days", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_a_download_is_read_through_a_clock_change(read, layout, days):
    rows = market(*days)
    assert_holds(read(layout(rows), **LAYOUTS[layout]).series, rows)


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if LAYOUTS[layout]])
def test_what_a_download_leaves_open_is_asked_and_the_advice_works(read, advice, layout):
    content, options = layout(ROWS), {}
    for _ in LAYOUTS[layout]:
        options |= advice(content, **options)
    assert options.keys() == LAYOUTS[layout].keys()
    series = read(content, **options).series
    assert (series.start, len(series.per_kwh)) == (ROWS[0][0].timestamp(), len(ROWS))


@pytest.mark.parametrize(
    "layout", [layouts.entsoe_new, layouts.nord_pool, layouts.aemo, layouts.smard, plain]
)
def test_a_market_may_change_from_hours_to_quarter_hours(read, layout):
    hours = market(AUTUMN[0] - timedelta(days=1), 24)
    rows = hours + market(AUTUMN[0], 4 * AUTUMN[1], 15)
    assert_holds(read(layout(rows), **LAYOUTS[layout]).series, rows)


@pytest.mark.skipif(not REAL.exists(), reason="needs the measured data")
def test_a_real_year():
    prices = read_prices(REAL).series.per_kwh
    assert (len(prices), round(prices.mean() * 1000, 3)) == (8760, 46.798)


def test_it_says_what_it_understood_and_what_it_took_from_custom(read):
    said = "\n".join(read(layouts.aemo(ROWS)).describe())
    mean = np.mean([price for *_, price in ROWS]) / 1000
    for part in (
        '"RRP"',
        "AUD/MWh",
        "UTC+10:00 (as is AEMO's custom)",
        "interval's end",
        f"{mean:.5g} AUD/kWh",
    ):
        assert part in said
    assert "2024-10-26 08:00 to 2024-10-29 09:00" in said
    assert 'left out:   "TOTALDEMAND"' in said


def test_rows_of_several_products_are_chosen_by_their_label(read, advice, refusal):
    content = layouts.entsoe_new(ROWS, ("Sequence 1", "Sequence 2"))
    assert_holds(read(content, **advice(content)).series, ROWS)
    assert_holds(read(content, rows=["de-lu", "sequence 1"]).series, ROWS)
    assert 'no rows of "FR", only of "BZN|DE-LU", "Sequence 1"' in refusal(content, rows="FR")


def test_a_column_is_named_by_its_number_if_its_heading_is_not_its_own(read, advice):
    content = plain(ROWS, "EUR/MWh,EUR/MWh", lambda price: f"{price},7")
    assert advice(content) == advice(content, column="EUR/MWh") == {"column": "2"}
    assert_holds(read(content, column=2).series, ROWS)


@pytest.mark.parametrize("heading", ["demand_kwh", "Load (MW)", "Cost (EUR)", "CO2 price (EUR/tCO2)"])
def test_another_quantity_is_not_taken_for_prices(refusal, heading):
    assert "no column that looks like prices" in refusal(plain(ROWS, heading), unit="EUR/MWh")


@pytest.mark.parametrize("cell", ["", "n/e", "-", "-9999"])
def test_a_missing_price_is_a_gap_unless_the_one_before_is_told_to_hold(read, cell):
    content = plain(ROWS, cell=lambda price: cell if price == ROWS[9][2] else price)
    assert read(content).series.gaps.tolist() == [[9, 10]]
    assert read(content, gaps="previous").series.per_kwh[9] == pytest.approx(ROWS[8][2] / 1000)


def test_two_prices_for_one_time_are_never_added(read, refusal, advice):
    content = plain([*ROWS, (*ROWS[30][:2], 99.0)])
    assert "add" not in refusal(content).partition("prices.csv")[2]
    assert read(content, **advice(content)).series.per_kwh[30] == 0.099


def test_a_clock_that_never_changes_is_noticed_in_spring(read, refusal, advice):
    rows = market(*SPRING)
    lines = (f"{start + timedelta(hours=1):%Y-%m-%d %H:%M},{price}" for start, _, price in rows)
    content = layouts.text("time,EUR/MWh", *lines)
    assert '"add"' not in refusal(content, timezone="Europe/Berlin")
    assert_holds(read(content, **advice(content, timezone="Europe/Berlin")).series, rows)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "is empty"),
        ("<html><body>Log in</body></html>", "as CSV"),
        ('{"error": "no data"}', "no single list of prices"),
        ('{"data": [', "not valid JSON"),
        ("hour,price\n" + "\n".join(f"{hour},0.25" for hour in range(24)), "no column of dates"),
        (plain(ROWS, cell=lambda price: "1e12" if price > 1000 else price), "beyond the limit"),
        (plain(ROWS, cell=lambda price: "12x4" if price > 1000 else price), "line 7"),
    ],
    ids=range(7),
)
def test_a_file_without_usable_prices_is_refused(refusal, content, says):
    assert says in refusal(content)


@pytest.mark.parametrize("page", ["cp1252", "mac-roman"])
def test_no_break_spaces_between_hours_survive_a_code_page(read, page):
    assert_holds(read(layouts.elspot(ROWS).encode(page), column="DK1").series, ROWS)


def test_hours_that_cannot_be_read_are_not_offered_as_areas(refusal):
    assert "no times of day" in refusal(layouts.elspot(ROWS).replace("\xa0", "~"), column="DK1")


def test_a_file_that_lists_only_changes_of_price(read):
    changes = [
        (f"2024-06-0{day}T{hour}:00Z", ct)
        for day in "123"
        for hour, ct in (("00", 12), ("07", 25), ("22", 15))
    ]
    series = read(layouts.text("from,ct/kWh", *(f"{at},{ct}" for at, ct in changes)), gaps="previous").series
    assert series.per_kwh[:48].tolist() == ([0.12] * 7 + [0.25] * 15 + [0.15] * 2) * 2
