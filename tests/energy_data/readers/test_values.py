"""Numbers, units, signs, counters, and the choice of columns and homes."""

from itertools import accumulate

import pytest

from tests.energy_data.readers.home import assert_is, hourly, said, slots, table, values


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
    reading = read(
        hourly("Panel-Mains_A (kWhs),Panel-Mains_B (kWhs),Panel-Oven (kWhs)", ["2,-1,1", "-3,1,0"])
    )
    assert (values(reading), values(reading, "generation")) == ([1, 0], [0, 2])


def test_a_long_column_shows_its_thousands(read):
    energy = [37 * n % 1900 for n in range(0, 900, 7)]
    assert values(read(hourly("K Wh", [f'"{kwh:,}"' for kwh in energy]))) == energy


def test_registers_are_matched_loosely_but_an_unknown_one_is_asked_about(read, refusal):
    text = hourly("Register,kWh", ["Import,1", "IMPORT.,3", "Import,2"])
    text += "2024-01-15T00:00Z,Export,4\n2024-01-15T01:00Z,Export,0\n"
    assert values(read(text)) == [1, 3, 2]
    assert "Boiler" in refusal(text + "2024-01-15T00:00Z,Boiler,2\n")


def test_an_inverter_on_standby_generates_nothing(read):
    reading = read(hourly("PV (W)", [-2, 900, 400]))
    assert values(reading, "generation") == [0, 0.9, 0.4] and not reading.series.has_demand
    assert "0.002 kWh" in said(reading)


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


def test_an_import_that_names_neither_flow_nor_unit_is_not_lost(read):
    reading = read(hourly("Electricity 1,Electricity 1 Returned,Gas", ["3,1,9", "2,0,9"]), unit="kWh")
    assert (values(reading), values(reading, "generation")) == ([3, 2], [1, 0])


def test_rival_columns_are_chosen_and_added_by_name(read, refusal):
    text = hourly(
        "Wind Onshore [kWh],Wind Offshore [kWh],Solar [kWh],Load [kWh]", ["1,2,4,8", "2,,1,8", "1,1,1,8"]
    )
    assert "--generation" in refusal(text)
    assert "Wind Offshore" in refusal(text, generation="wind")
    assert "Solar [kWh]" in refusal(text, generation="hydro")
    assert "both" in refusal(text, generation="solar", demand="solar")
    reading = read(text, generation=["wind offshore", "Solar [kWh]"])
    assert values(reading, "generation") == [6, None, 2] and not reading.series.has_demand


def test_a_lone_column_shaped_like_solar_is_not_taken_as_demand(read, refusal):
    rows = slots()
    text = table("time,Energy (kWh)", lambda s: f"{s.start},{s.made}", rows)
    assert "--generation" in refusal(text)
    assert_is(read(text, generation="Energy").series, rows, demand=None)


def test_feed_in_is_read_by_its_company_or_its_shape(read):
    rows = slots()
    for header in ("Import kWh,Feed-in kWh", "feed_in_kwh,feed_out_kwh"):
        assert_is(read(table(f"time,{header}", lambda s: f"{s.start},{s.used},{s.made}", rows)).series, rows)
    assert_is(
        read(table("time,Feed-in kWh", lambda s: f"{s.start},{s.made}", rows)).series, rows, demand=None
    )


@pytest.mark.parametrize(
    "header", ["Gas (kWh)", "Usage (therms)", "Price (EUR/kWh)", "Reactive import (kvarh)"]
)
def test_what_is_not_electricity_is_refused(refusal, header):
    assert "electricity" in refusal(hourly(header, [1, 3, 2]))


@pytest.mark.parametrize(("column", "homes"), [("Customer", "12"), ("meter_id", "12"), ("who", "xy")])
def test_several_homes_need_the_option(read, refusal, column, homes):
    first, second = (hourly(f"{column},kWh", [f"{home},{n}"] * 20) for n, home in enumerate(homes, 1))
    text = first + second.partition("\n")[2]
    assert "--home" in refusal(text)
    assert "no home" in refusal(text, home="9")
    assert values(read(text, home=homes[1])) == [2] * 20


def test_homes_as_columns(read, refusal):
    text = hourly("home_1_demand_kwh,home_1_pv_kwh,home_2_demand_kwh,home_2_pv_kwh", ["1,2,3,4"] * 3)
    assert "--demand" in refusal(text)
    reading = read(text, home="home_2")
    assert (values(reading), values(reading, "generation")) == ([3] * 3, [4] * 3)


def test_a_replaced_meter_is_the_same_home(read):
    assert values(read(hourly("Meter,kWh", ["A1,1", "A1,3", "Z9,2", "Z9,1"]))) == [1, 3, 2, 1]


def test_totals_and_remarks_are_skipped_and_said(read):
    reading = read(hourly("kWh", [1, 3, 2]) + "\n,,\nTotal,6\nThank you for your custom\n")
    assert values(reading) == [1, 3, 2]
    assert "skipped 2 rows" in said(reading)


def test_a_second_table_is_not_run_into_the_first(refusal):
    text = hourly("Import kWh", [1, 3, 2]) + hourly("Export kWh", [1, 3, 2]).replace("-15T", "-16T")
    assert "line 5" in refusal(text)


def test_an_open_quotation_mark_does_not_swallow_rows(refusal):
    assert "line 3" in refusal(hourly("kWh,Notes", ["1,", '2,"oops', "1,", "3,"]))
