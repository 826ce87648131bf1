import pytest

from tests.energy_data.readers.home import ZONE, assert_is, hourly, slots, table


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"Date";"Time";"Load kWh";"PV kWh"', '"{s.period}";{s.start:%F};"{s.start:%T}";{s.used};{s.made}'),
        ('"Load kWh" "time" "PV kWh"', '"r{s.period}" {s.used} "{s.start:%F %T}" {s.made}'),
        ("time,Load kWh,PV kWh,", "{s.period},{s.start:%F %T},{s.used},{s.made},"),
        ("Load kWh,PV kWh", "{s.start:%F %T},{s.used},{s.made}"),
    ],
)
def test_a_first_column_with_no_name(read, header, row):
    text = table(header, lambda s: row.format(s=s), slots())
    assert_is(read(text, timezone=ZONE, decimal="point").series, slots())


def test_a_last_column_with_no_name_does_not_shift_the_others(refusal):
    assert "Name every column" in refusal(hourly("Load kWh", ["1;5", "3;6"], ";"))


@pytest.mark.parametrize("date", ["1969-01-15", "15.01.1900", "0001-01-15", "2567/01/15", "Jan 15, 2150"])
def test_a_year_out_of_range_is_called_so(refusal, date):
    assert "1970 to 2099" in refusal(f"time;kWh\n{date} 00:00;1\n{date} 01:00;2\n", timezone="UTC")
