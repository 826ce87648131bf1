from datetime import UTC, timedelta

import pytest

from tests.energy_data.readers.home import (
    AUTUMN,
    HEADER,
    SPRING,
    SUMMER,
    ZONE,
    assert_is,
    comma,
    local,
    said,
    slots,
    table,
    utc,
)

ROWS = slots(SUMMER)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("# All times are UTC\ntime", lambda s: utc(s.start)),
        ("Zeitangaben in GMT\nZeit", lambda s: utc(s.start)),
        ("lat,lon,tz\n52.5,13.4,GMT\n\ntime", lambda s: utc(s.start)),
        ("Time zone,UTC+01:00\ntime", lambda s: utc(s.start + timedelta(hours=1))),
        ("Alle Angaben in UTC, Stand 01.08.2024 10:00\nZeit", lambda s: utc(s.start)),
        ("HourUTC", lambda s: utc(s.start)),
        ("Date (UTC),Time", lambda s: utc(s.start).replace(" ", ",")),
        ("time_gmt", lambda s: utc(s.start)),
        ("Time (AEST)", lambda s: utc(s.start + timedelta(hours=10))),
        ("time", lambda s: f"{utc(s.start + timedelta(hours=9))} Asia/Tokyo"),
        ("time,where", lambda s: f"{utc(s.start + timedelta(hours=9))},Asia/Tokyo"),
        ("time,basis", lambda s: f"{utc(s.start)},UTC"),
        ("time,local_time", lambda s: f"{utc(s.start)},{s.start:%F %R}"),
        ("Ortszeit,Zeit", lambda s: f"{s.start:%F %R},{utc(s.start)}"),
        ("t1,t2", lambda s: f"{utc(s.start)},{s.start:%F %R}"),
        ("t1,t2", lambda s: f"{s.start:%F %R},{utc(s.start)}"),
        ("stamp,Date,Time", lambda s: f"{utc(s.start)},{s.start:%F,%R}"),
        ("Time zone: Europe/Berlin\ntime,local time", lambda s: f"{utc(s.start)},{s.start:%F %R}"),
        ("Export time: 2024-08-01 10:00 UTC\ntime", lambda s: f"{s.start:%F %R}"),
        ("Time zone: (UTC+01:00) Amsterdam\ntime", lambda s: f"{s.start:%F %R}"),
        ("Time (CET)", lambda s: f"{s.start:%F %R}"),
    ],
)
def test_what_the_file_says_of_its_zone_beats_the_option(read, top, row):
    reading = read(table(f"{top},Usage kWh", lambda s: f"{row(s)},{s.used}", ROWS), timezone=ZONE)
    assert_is(reading.series, ROWS, generation=None)
    assert reading.series.zone.utcoffset(None) == timedelta(hours=2)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("options", [{}, {"timezone": "UTC"}, {"timezone": ZONE, "time": "time"}])
def test_a_preamble_with_a_zone_for_each_column(read, first, options):
    header, rows = (
        "# time in UTC, local_time in Europe/Berlin\ntime,local_time,Usage kWh",
        slots(first, 3, 60),
    )
    text = table(header, lambda s: f"{utc(s.start)},{s.start:%F %R},{s.used}", rows)
    assert_is(read(text, **options).series, rows, generation=None)


def test_two_clocks_that_do_not_fit_the_option(follow):
    def row(s):
        return f"{utc(s.start + timedelta(hours=5))},{s.start:%F %R},{s.used}"

    assert_is(follow(table("time,local,kWh", row, ROWS), timezone=ZONE).series, ROWS, generation=None)


def test_a_zone_in_the_cells_beats_the_option(read):
    text = table(HEADER, lambda s: f"{s.start:%F %R} (CET/CEST),{s.used}", ROWS)
    reading = read(text, timezone="UTC")
    assert_is(reading.series, ROWS, generation=None)
    assert "only shown in UTC" in said(reading)


@pytest.mark.parametrize("top", ["Times are in CET\ntime", "Zeit (MEZ)"])
def test_a_loose_zone_that_contradicts_the_option(follow, top):
    text = local(slots()).replace("time", top)
    assert_is(follow(text, timezone="America/Chicago").series, slots(), generation=None)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize(
    "clock", [lambda t: f"{t:%F %R}", lambda t: utc(t.astimezone(UTC) + timedelta(hours=1))]
)
def test_rows_at_a_clock_change_show_whether_a_stated_offset_holds_all_year(read, first, clock):
    text = table(f"Time zone: GMT+1\n{HEADER}", lambda s: f"{clock(s.start)},{s.used}", slots(first))
    assert_is(read(text, timezone=ZONE).series, slots(first), generation=None)


@pytest.mark.parametrize("first", [SPRING, SUMMER, AUTUMN])
@pytest.mark.parametrize("mark", [" DST", " (DST)", "DST"])
def test_a_mark_of_summer_time_places_rows_in_any_order(read, first, mark):
    rows = slots(first)
    lines = sorted(f"{s.start:%F %T}{mark if s.start.dst() else ''};{comma(s.used)}" for s in rows)
    text = table("Zeit;Verbrauch kWh", str, sorted(lines, key=lambda line: (line[:19], "DST" in line)))
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


@pytest.mark.parametrize("zone", ["+01:00", "Australia/Sydney"])
def test_a_mark_of_summer_time_contradicts_a_zone_that_is_not_on_it(refusal, zone):
    assert "summer time" in refusal(
        table(HEADER, lambda s: f"{s.start:%F %T} DST,{s.used}", ROWS), timezone=zone
    )


def test_a_zone_in_a_footer(read):
    text = table(HEADER, lambda s: f"{utc(s.start)},{s.used}", ROWS) + "\nTimes are UTC\n"
    assert_is(read(text, timezone=ZONE).series, ROWS, generation=None)
