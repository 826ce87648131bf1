from itertools import accumulate

import pytest

from tests.energy_data.readers.home import hourly, said, values


@pytest.mark.parametrize(
    ("counter", "energy", "note"),
    [
        ([500, 501, 0, 503, 504, 505, 506], [1] * 6, "1 false reading"),
        ([500, 501, 502, 0, 0, 0, 0, 0, 508, 509, 510], [1] * 10, "5 false readings"),
        ([500, 501, 99999, 503, 504, 505, 506], [1] * 6, "1 false reading"),
        ([500, 501, "unavailable", 503, 504], [1] * 4, "counter"),
        ([500, 501, 502, 503, 0.5, 1.5, 2.5], [1, 1, 1, 0.5, 1, 1], "1 reset"),
        ([99997, 99998, 99999.5, 0.5, 1.5, 2.5], [1, 1.5, 1, 1, 1], "1 reset"),
        ([500, 501, 502, 200, 201, 202], [1, 1, None, 1, 1], "1 reset"),
        ([500, 501, 502, 7000, 7001, 7002], [1, 1, None, 1, 1], "1 impossible leap"),
        ([0, 500, 501, 502, 503], [None, 1, 1, 1], "1 impossible leap"),
    ],
)
def test_counters_with_faults(read, counter, energy, note):
    reading = read(hourly("Meter reading (kWh)", counter))
    assert values(reading) == energy
    assert note in said(reading)


def test_a_counter_that_starts_again_each_day(read):
    day = [0] * 8 + [0.5, 1, 2, 3, 3, 2, 1, 0.5] + [0] * 8
    days = [day, [kwh / 20 for kwh in day], day]
    reading = read(hourly("Yield today (kWh)", [round(total, 3) for d in days for total in accumulate(d)]))
    assert values(reading, "generation") == [kwh for d in days for kwh in d][1:]


def test_a_counter_with_no_unit_must_suit_a_home(read, refusal):
    assert values(read(hourly("state", [5000, 5000.5, 5001.5, 5002]))) == [0.5, 1, 0.5]
    assert "--unit" in refusal(hourly("state", [5000000, 5000500, 5001500, 5002000]))


def test_values_that_rise_from_nought_could_be_either(read, refusal):
    text = hourly("Usage kWh", range(20))
    assert "--values" in refusal(text)
    assert values(read(text, values="counter")) == [1] * 19
    assert values(read(text, values="interval")) == list(range(20))


def test_a_sawtooth_is_no_counter_but_a_few_rising_readings_may_be(read, refusal):
    teeth = [1 + hour % 24 / 8 for hour in range(72)]
    assert values(read(hourly("Usage kWh", teeth))) == teeth
    assert "--values" in refusal(hourly("reading_kwh", [10, 11, 13, 14, 16]))


@pytest.mark.parametrize(
    ("header", "cells", "energy"),
    [
        ("Import kWh,Export kWh", ["61.2,0.1", "61.2,0.3", "61.2,0.3", "61.2,0.8"], [0, 0, 0]),
        ("Bezug (Wh)", [52000, 52000, 52400], [0, 0.4]),
        ("Afname kWh", [3.5, 3.75, 3.75, 4.25, 5], [0.25, 0, 0.5, 0.75]),
        ("Import kWh", [12.5] * 6, [0] * 5),
        ("Import kWh", [15.25, 15.5, 16], [0.25, 0.5]),
        ("Import (kW)", [9000, 9001, 9001.5, 9003], [1, 0.5, 1.5]),
    ],
)
def test_a_short_or_doubtful_counter_is_not_read_as_intervals(follow, header, cells, energy):
    assert values(follow(hourly(header, cells))) == energy
