from datetime import datetime, timedelta

import pytest

from tests.energy_data.readers.home import (
    AUTUMN,
    HEADER,
    SPRING,
    ZONE,
    assert_is,
    local,
    said,
    slots,
    table,
    values,
)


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


def across_spring(minutes, pad):
    """Ends of intervals, with a row for each time from 02:00 to 03:00 that the clock skipped or showed."""
    rows, lines = slots(SPRING, minutes=minutes), []
    for s in rows:
        if s.end.utcoffset() == s.start.utcoffset():
            lines.append(f"{s.end:%F %R},{s.used}")
        else:
            cells = [pad[0], *[pad[1]] * (60 // minutes - 1), pad[2]]
            for n, cell in enumerate(cells):
                time = datetime(2024, 3, 31, 2) + timedelta(minutes=n * minutes)
                lines.append(f"{time:%F %R},{cell.format(s.used)}")
    return table("End,Usage kWh", str, lines), rows


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    "pad", [("{}", "", "{}"), ("{}", "0", "0"), ("{}", "", ""), ("0", "0", "{}"), ("", "", "{}")]
)
def test_a_skipped_hour_that_is_padded(read, minutes, pad):
    text, rows = across_spring(minutes, pad)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_a_skipped_hour_that_holds_energy_can_be_kept(read, refusal):
    text, rows = across_spring(15, ("0.001", "0.002", "{}"))
    assert "--repeats add" in refusal(text, timezone=ZONE)
    series = read(text, timezone=ZONE, repeats="add").series
    assert series.total_kwh("demand") == pytest.approx(sum(s.used for s in rows) + 0.007)
    assert_is(read(text, timezone=ZONE, repeats="last").series, rows, generation=None)


def test_equal_values_by_chance_do_not_hide_a_clock_that_never_changes(follow):
    text = table(HEADER, lambda hour: f"2024-03-31 {hour:02}:00,{1 + hour // 4 % 2}", range(24))
    assert len(follow(text, timezone=ZONE).series) == 24


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("order", [1, -1])
def test_a_start_written_on_the_old_clock(read, first, minutes, order):
    rows, step = slots(first, minutes=minutes), timedelta(minutes=minutes)
    starts = {s.end.timestamp(): s.start.replace(tzinfo=None) + step for s in rows}

    def row(s):
        return f"{starts.get(s.start.timestamp(), s.start):%F,%R},{s.end:%R},{s.used}"

    assert_is(
        read(table("Date,Start,End,kWh", row, rows[::order]), timezone=ZONE).series, rows, generation=None
    )


def test_a_fixed_clock_is_not_advised_for_a_file_that_follows_the_change(follow):
    text, rows = across_spring(15, ("0.001", "", "{}"))
    series = follow(text, timezone=ZONE).series
    assert (series.end, series.total_kwh("demand")) == pytest.approx(
        (rows[-1].end.timestamp(), sum(s.used for s in rows) + 0.001), abs=1e-6
    )
