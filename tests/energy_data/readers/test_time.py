"""Day order, zones, clock changes, and the start, end and length of intervals."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from tests.energy_data.readers.home import AUTUMN, SPRING, ZONE, assert_is, hourly, said, slots, table, values

HEADER = "time,Usage kWh"


def local(rows):
    return table(HEADER, lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.used}", rows)


def start_of(reading):
    return f"{datetime.fromtimestamp(reading.series.start, UTC):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(
    "date",
    ["14 März 2024", "14 mars 2024", "14-mrt-24", "Mar 14th, 2024", "14. Mär. 2024", "14.3.24", "45365"],
)
def test_spellings_of_a_date(read, date):
    text = f"Datum;Zeit;kWh\n{date};00:00;1\n{date};01:00;2\n"
    assert start_of(read(text, timezone="UTC")) == "2024-03-14 00:00"


def test_one_day_does_not_settle_the_day_order(read, refusal):
    text = f"{HEADER}\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n"
    assert "--day-order" in refusal(text, timezone="UTC")
    assert start_of(read(text, timezone="UTC", day_order="dmy")) == "2024-02-01 00:00"
    assert start_of(read(text, timezone="UTC", day_order="mdy")) == "2024-01-02 00:00"


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"])
def test_days_that_follow_one_another_settle_the_order(read, form):
    rows = slots("2024-02-05")
    text = table(HEADER, lambda s: f"{s.start:{form} %H:%M},{s.used}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_three_dates_alone_could_be_days_or_months(refusal):
    assert "--day-order" in refusal("Date,kWh\n01/01/2024,9\n01/02/2024,8\n01/03/2024,7\n", timezone="UTC")


def test_a_date_that_does_not_exist_is_named(refusal):
    message = refusal(
        f"{HEADER}\n28/02/2023 00:00,1\n28/02/2023 01:00,1\n30/02/2023 00:00,1\n", timezone="UTC"
    )
    assert "line 4" in message and "30/02/2023" in message


def test_local_times_need_a_zone(refusal):
    message = refusal(local(slots()))
    assert "--timezone" in message and "read.timezone" in message


@pytest.mark.parametrize("header", ["Time Bucket (Europe/Berlin),kWh", "Time zone: Europe/Berlin\ntime,kWh"])
def test_a_zone_named_in_the_file_is_used(read, header):
    rows = slots(AUTUMN)
    assert_is(read(local(rows).replace(HEADER, header)).series, rows, generation=None)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [15, 60])
def test_ends_written_on_the_clock_of_their_start(read, first, minutes):
    rows = slots(first, minutes=minutes)
    text = table("End,Usage kWh", lambda s: f"{s.start + timedelta(minutes=minutes):%F %R},{s.used}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_a_day_that_closes_at_midnight_under_its_own_date(read, midnight):
    rows = slots()
    text = table(HEADER, lambda s: f"{s.start:%F} {s.end:%R},{s.used}".replace("00:00", midnight), rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_the_option_says_that_stamps_are_ends(read):
    assert start_of(read(hourly("kWh", [1, 3, 2]), stamps="end")) == "2024-01-14 23:00"


def test_equal_values_in_the_repeated_hour_are_both_kept(read):
    rows = slots(AUTUMN, minutes=60)
    assert values(read(table(HEADER, lambda s: f"{s.start:%F %R},1", rows), timezone=ZONE)) == [1] * 73


def test_a_file_pasted_twice_keeps_its_repeated_hour(read):
    rows = slots(AUTUMN)
    reading = read(local(rows) + local(rows), timezone=ZONE)
    assert_is(reading.series, rows, generation=None)
    assert "dropped 146 repeated rows" in said(reading)


def test_an_autumn_day_of_24_rows_leaves_a_gap(read):
    rows = slots(AUTUMN, minutes=60)
    reading = read(local(s for s in rows if not s.start.fold), timezone=ZONE)
    assert values(reading) == [None if s.start.fold else s.used for s in rows]


def test_a_clock_that_never_changes_is_not_read_in_a_zone_that_does(read, refusal):
    text = table(HEADER, lambda hour: f"2024-03-31 {hour:02}:00,{hour % 3 + 1}", range(24))
    assert "--timezone +01:00" in refusal(text, timezone=ZONE)
    assert len(read(text, timezone="+01:00").series) == 24
    assert len(read(text.replace("02:00,3", "02:00,0"), timezone=ZONE).series) == 23


def test_a_repeated_hour_at_a_fixed_offset_points_to_the_zone(refusal):
    assert "--timezone" in refusal(local(slots(AUTUMN)), timezone="+01:00")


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


def test_rows_in_any_order(read):
    rows = slots(AUTUMN)
    text = table(HEADER, lambda s: f"{s.start},{s.used}", random.Random(1).sample(rows, len(rows)))
    assert_is(read(text).series, rows, generation=None)


def test_rows_that_disagree_need_a_rule(read, refusal):
    text = hourly("kWh", [1, 2]) + "2024-01-15T01:00Z,5\n"
    message = refusal(text)
    assert "line 4" in message and "line 3" in message and "--repeats" in message
    assert [values(read(text, repeats=rule))[1] for rule in ("first", "last", "add")] == [2, 5, 7]


def test_missing_rows_are_gaps_even_for_power(read):
    text = hourly("Load kW", [1, 2, 1, 9, 1, 2]).replace("2024-01-15T03:00Z,9\n", "")
    assert values(read(text)) == [1, 2, 1, None, 1, 2]
    assert values(read(text, gaps="zero")) == [1, 2, 1, 0, 1, 2]


def test_a_meter_that_changes_its_interval(read):
    rows = slots("2024-01-14", 1, 60) + slots("2024-01-15", 1, 15)
    series = read(table("time,Load kW", lambda s: f"{s.start},2", rows)).series
    assert (series.step, series.channels["demand"].tolist()) == (900, [0.5] * 192)


def test_stamps_that_are_seconds_late(read):
    rows = slots()
    text = table(HEADER, lambda s: f"{s.start + timedelta(seconds=s.period % 7)},{s.used}", rows)
    assert_is(read(text).series, rows, generation=None)


def test_an_empty_row_out_of_step_is_no_interval(read):
    rows = slots()
    text = local(rows) + "2024-01-15 15:24:01,Null\n"
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_power_at_uneven_times_lasts_until_the_next_reading(read):
    times = {"00:00:00": 600, "00:07:30": 1200, "00:19:10": 0, "00:41:00": 300, "00:55:00": 0}
    text = table("last_changed,Power (W)", lambda time: f"2024-01-15T{time}Z,{times[time]}", times)
    assert read(text).series.total_kwh("demand") == pytest.approx(
        (600 * 450 + 1200 * 700 + 300 * 840) / 3.6e6
    )


def test_daily_totals_keep_their_energy_across_a_clock_change(read):
    text = table("Date,Usage kWh", lambda day: f"2024-10-{day},{25 if day == 27 else 24}", range(25, 30))
    assert values(read(text, timezone=ZONE)) == [1] * 121


def test_monthly_totals_are_refused(refusal):
    text = table("Date,Usage kWh", lambda month: f"2024-0{month}-01,{300 + month % 2}", range(1, 7))
    assert "by the hour" in refusal(text, timezone=ZONE)


def test_a_daily_total_among_hours_is_refused(refusal):
    rows = slots(days=1)
    text = table("Start,End,Usage kWh", lambda s: f"{s.start},{s.end},{s.used}", rows[1:])
    assert "overlaps" in refusal(f"{text}{rows[0].start},{rows[-1].end},20\n")
