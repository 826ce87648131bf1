import pytest

from tests.energy_data.readers.home import assert_is, hourly, said, slots, table, values


@pytest.mark.parametrize(
    ("unit", "kwh"), [("Wh", 0.002), ("MWh", 2000), ("W", 0.001), ("kW", 1), ("MW", 1000)]
)
def test_units(read, unit, kwh):
    text = "time,Usage{}\n2024-01-15T10:00Z,2\n2024-01-15T10:30Z,2\n"
    assert values(read(text.format(f" [{unit}]"))) == values(read(text.format(""), unit=unit)) == [kwh, kwh]


@pytest.mark.parametrize("preamble", ["", "System size: 5 kW\n", "Name,JO W DOE\n", "Price in EUR/kWh\n"])
def test_a_missing_unit_is_asked_for(refusal, preamble):
    assert "--unit" in refusal(preamble + hourly("Usage", [0.4, 0.2, 0.3]))


def test_a_net_column_is_split_by_its_sign(read):
    reading = read(hourly("Net (kWh)", [1, -2, "", 0.5]))
    assert (values(reading), values(reading, "generation")) == ([1, 0, None, 0.5], [0, 2, None, 0])


def test_phases_of_a_net_meter_offset_each_other(read):
    reading = read(hourly("Panel-Mains_A (kWhs),Panel-Mains_B (kWhs)", ["2,-1", "-3,1"]))
    assert (values(reading), values(reading, "generation")) == ([1, 0], [0, 2])


def test_an_inverter_on_standby_generates_nothing(read):
    reading = read(hourly("PV (W)", [-2, 900, 400]))
    assert values(reading, "generation") == [0, 0.9, 0.4] and not reading.series.has_demand
    assert "0.002 kWh" in said(reading)


def test_a_unit_that_is_asked_for_leaves_the_other_columns_own(follow):
    text = table("time,Usage,PV (W)", lambda s: f"{s.start},{s.used},{s.made * 2000:.0f}", slots())
    assert_is(follow(text).series, slots())


def test_a_result_beyond_any_building_must_be_confirmed(follow, refusal):
    text = hourly("Usage kWh", [7_000_000, 3_000_000, 5_000_000, 2_000_000])
    assert "beyond any building" in refusal(text)
    assert values(follow(text))[0] == 7_000_000


@pytest.mark.parametrize(("header", "cells"), [("Usage kWh", [400, 150, 700]), ("Usage Wh", [0.4, 0.1, 0.7])])
def test_a_result_unlike_a_home_is_remarked_on(read, header, cells):
    assert "check the unit" in said(read(hourly(header, cells)))
