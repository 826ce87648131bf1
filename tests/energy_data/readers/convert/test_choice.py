import pytest

from tests.energy_data.readers.home import assert_is, hourly, slots, table, values


def test_registers_are_matched_loosely_but_an_unknown_one_is_asked_about(read, refusal):
    text = hourly("Register,kWh", ["Import,1", "IMPORT.,3", "Import,2"])
    text += "2024-01-15T00:00Z,Export,4\n2024-01-15T01:00Z,Export,0\n"
    assert values(read(text)) == [1, 3, 2]
    assert "Boiler" in refusal(text + "2024-01-15T00:00Z,Boiler,2\n")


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
