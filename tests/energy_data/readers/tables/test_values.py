import pytest

from tests.energy_data.readers.home import hourly, said, values


@pytest.mark.parametrize(
    "cells",
    [
        ["1.234,5", "0,25"],
        ["1,234.5", ".25"],
        ["1 234,5", "0,250"],
        ["1'234.5", "2.5e-1"],
        ["+1234.50", "'0.25"],
    ],
)
def test_spellings_of_a_number(read, cells):
    assert values(read(hourly("kWh", cells, ";"))) == [1234.5, 0.25]


def test_a_mark_that_could_be_either_follows_its_neighbours_or_the_option(read, refusal):
    assert values(read(hourly("kWh", ["1.234", "2,5"], ";"))) == [1234, 2.5]
    assert values(read(hourly("kWh", ["1.234", "2.5"], ";"))) == [1.234, 2.5]
    text = hourly("kWh", ["1.234", "987"], ";")
    assert "--decimal" in refusal(text)
    assert values(read(text, decimal="comma")) == [1234, 987]


def test_bare_decimal_commas_between_commas_are_refused(refusal):
    assert "line 2" in refusal(hourly("kWh", ["0,25", "0,5"]))


def test_words_and_placeholders_are_gaps(read):
    reading = read(hourly("kWh", [1, "Null", "N/A", "-", "#DIV/0!", "fault", -9999, "inf", 2]))
    assert values(reading) == [1, *[None] * 7, 2]
    assert '"fault"' in said(reading) and "lacks 7 h" in said(reading)


@pytest.mark.parametrize("cell", ["1.2.3", "12abc", "1e999", "1_0"])
def test_a_broken_number_is_named(refusal, cell):
    assert f'line 4: "{cell}"' in refusal(hourly("kWh", [1, 2, cell, 1]))


def test_a_long_column_shows_its_thousands(read):
    energy = [37 * n % 1900 for n in range(0, 900, 7)]
    assert values(read(hourly("K Wh", [f'"{kwh:,}"' for kwh in energy]))) == energy
