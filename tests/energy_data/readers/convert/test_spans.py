import random
from datetime import timedelta

import pytest

from tests.energy_data.readers.home import (
    AUTUMN,
    HEADER,
    ZONE,
    assert_is,
    hourly,
    local,
    slots,
    table,
    values,
)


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


@pytest.mark.parametrize("between", ["", "\nMeter 2\ntime,Usage kWh\n"])
@pytest.mark.parametrize("count", [8, 144])
def test_times_that_begin_again_are_another_table(refusal, between, count):
    rows = slots()[20 : 20 + count]
    text = local(rows) + between + "".join(f"{s.start:%F %R},{s.made}\n" for s in rows)
    message = refusal(text, timezone=ZONE)
    assert "another table" in message and "--repeats" not in message


def test_dropping_rows_is_not_advised_where_most_would_go(follow):
    rows = slots()
    text = table(HEADER, lambda s: f"{s.start:%F %H}:00Z,{s.used}", rows)
    assert follow(text).series.total_kwh("demand") == pytest.approx(sum(s.used for s in rows))


def test_a_zone_that_was_given_is_not_asked_for_again(follow, refusal):
    text = local(slots(AUTUMN)) + "2024-10-28 02:00,9\n"
    assert "--timezone" not in refusal(text, timezone=ZONE)
    assert 9 in values(follow(text, timezone=ZONE))
