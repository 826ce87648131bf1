import pytest

from tests.energy_data.readers.home import AUTUMN, SPRING, WINTER, ZONE, assert_is, said, slots, table


def with_counter(header, rows, time, counter, scale=1):
    return table(header, lambda s: f"{time(s):%F %R},{counter(s):.3f},{s.used * scale:.3f}", rows)


def at_end(header, rows, scale=1):
    return with_counter(header, rows, lambda s: s.end, lambda s: s.used_before + s.used, scale)


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("Zeit,Zählerstand kWh,Verbrauch kWh", 1),
        ("Date,Index (kWh),Consommation (Wh)", 1000),
        ("time,Total (kWh),Usage (kWh)", 1),
    ],
)
@pytest.mark.parametrize("first", [WINTER, SPRING, AUTUMN])
@pytest.mark.parametrize("order", [1, -1])
def test_a_counter_proves_that_times_are_ends(read, header, scale, first, order):
    rows = slots(first)[7:-9]
    reading = read(at_end(header, rows[::order], scale), timezone=ZONE)
    assert_is(reading.series, rows, generation=None)
    assert "as the counter" in said(reading)


def test_a_counter_in_rows_of_its_own_proves_it_too(read):
    rows = slots()[7:30]

    def row(s):
        return f"{s.end},Meter reading,{s.used_before + s.used:.3f}\n{s.end},Usage,{s.used}"

    assert_is(read(table("time,Register,kWh", row, rows)).series, rows, generation=None)


def test_a_counter_proves_that_times_are_starts(read):
    rows = slots()[1:49]  # which run from one interval after midnight to midnight, as ends do
    text = with_counter("time,Index kWh,Usage kWh", rows, lambda s: s.start, lambda s: s.used_before)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


@pytest.mark.parametrize(("time", "options"), [("From", {}), ("time", {"stamps": "start"})])
def test_a_counter_read_at_the_end_may_stand_beside_starts(read, time, options):
    text = with_counter(
        f"{time},Index kWh,Usage kWh", slots(), lambda s: s.start, lambda s: s.used_before + s.used
    )
    assert_is(read(text, timezone=ZONE, **options).series, slots(), generation=None)


@pytest.mark.parametrize("header", ["time,Index kWh,Usage kWh", "End,Voltage,Usage kWh"])
def test_an_option_that_contradicts_the_file_is_refused(refusal, header):
    assert "Leave out --stamps" in refusal(at_end(header, slots()[7:30]), timezone=ZONE, stamps="start")


def test_an_earlier_column_under_any_heading_is_the_start(read):
    rows = slots()[7:30]
    text = table("Do,Od,kWh", lambda s: f"{s.end:%F %R},{s.start:%F %R},{s.used}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_a_running_sum_of_the_rows_shows_nothing(read):
    text = with_counter(
        "time,Sum kWh,Usage kWh", slots(), lambda s: s.start, lambda s: s.used_before + s.used - 4200
    )
    assert_is(read(text, timezone=ZONE).series, slots(), generation=None)


def test_a_date_names_its_own_day_whenever_the_counter_was_read(read):
    text = table(
        "Date,Index kWh,Usage kWh",
        lambda n: f"2024-01-{n},{900 + n * (n + 1) // 2 + n % 2 * 5},{n + n % 2 * 10 - 5}",
        range(13, 29),
    )
    assert read(text, timezone=ZONE).series.start == slots("2024-01-13")[0].start.timestamp()
