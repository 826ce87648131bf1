import pytest

from tests.energy_data.readers.home import (
    AUTUMN,
    HEADER,
    SPRING,
    ZONE,
    assert_is,
    hourly,
    slots,
    start_of,
    table,
)


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_a_day_that_closes_at_midnight_under_its_own_date(read, midnight):
    rows = slots()
    text = table(HEADER, lambda s: f"{s.start:%F} {s.end:%R},{s.used}".replace("00:00", midnight), rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_the_option_says_that_stamps_are_ends(read):
    assert start_of(read(hourly("kWh", [1, 3, 2]), stamps="end")) == "2024-01-14 23:00"


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("hour", [lambda s: s.start.hour, lambda s: s.start.hour + 1, lambda s: s.period])
def test_hours_numbered_by_the_clock_or_counted_through(read, first, hour):
    rows = slots(first, minutes=60)
    text = table("Date,Hour,Usage kWh", lambda s: f"{s.start:%F},{hour(s)},{s.used}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_periods_that_make_no_day_need_their_length(read, refusal):
    text = table("Date,Period,kWh", lambda n: f"2024-01-15,{n},{n % 2}", range(1, 6))
    assert "--interval-minutes" in refusal(text, timezone="UTC")
    assert read(text, timezone="UTC", interval_minutes=15).series.step == 900


def test_the_length_that_is_offered_fits_the_periods(follow):
    text = table("Date,Period,kWh", lambda n: f"2024-01-15,{n},{n % 2}", range(1, 71))
    assert follow(text, timezone="UTC").series.step == 900
