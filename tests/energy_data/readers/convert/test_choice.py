from dataclasses import replace
from datetime import timedelta

import pytest

from tests.energy_data.readers.advice import suggestions
from tests.energy_data.readers.home import (
    SUMMER,
    ZONE,
    assert_is,
    comma,
    hourly,
    said,
    slots,
    table,
    utc,
    values,
)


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


@pytest.mark.parametrize(
    "preamble", ["Vertragskonto;12\n", "Liefervertrag;A\n", "Product;Flex\n", "Exported on 1 May\n", ""]
)
@pytest.mark.parametrize("days", [1, 4])
def test_import_that_stops_by_day_is_not_solar(read, preamble, days):
    rows = [replace(s, used=s.used * (not 6 < s.start.hour < 20)) for s in slots(SUMMER, days)]
    text = preamble + table("Zeit;Wert kWh", lambda s: f"{s.start:%F %R};{comma(s.used)}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_a_peak_at_night_in_utc_may_be_another_continents_noon(read, refusal):
    text = table("time,kWh", lambda s: f"{utc(s.start - timedelta(hours=9))}Z,{s.made}", slots(SUMMER))
    assert "--generation" in refusal(text)
    assert read("Solar output\n" + text, timezone="Australia/Sydney").series.has_generation


def test_one_days_daylight_hours_are_not_taken_as_demand(follow):
    rows = slots(SUMMER, 1)[13:36]
    assert_is(
        follow(table("time,Power kW", lambda s: f"{s.start},{2 * s.made}", rows)).series, rows, demand=None
    )


def test_feed_in_with_no_evidence_is_asked_about(follow):
    assert values(follow(hourly("Feed-in kWh", [1, 3, 2])), "generation") == [1, 3, 2]


@pytest.mark.parametrize("header", ["Gb,T2m,W10", "T,RH,W", "Wind speed,Solar radiation,Wind (m/s)", "a,b,c"])
def test_weather_is_not_electricity(refusal, header):
    text = table(f"time,{header}", lambda s: f"{s.start},{s.made},{s.period / 3:.2f},{s.used}", slots())
    assert "electricity" in refusal(text)


@pytest.mark.parametrize("name", ["Generator (kW)", "PV size kW"])
def test_a_constant_rating_is_no_generation(follow, name):
    text = table(f"time,{name},Usage kWh", lambda s: f"{s.start},5,{s.used}", slots())
    assert_is(follow(text).series, slots(), generation=None)
    assert set(values(follow(text, offer=1), "generation")) == {2.5}


def twins(hourly_kwh):
    def row(s):
        hour = f"{hourly_kwh(s):.3f},kwh" if not s.start.minute else "-,-"
        return f"{s.start},{hour},{s.used * 1000:.0f},Wh"

    return table("Start,Usage,Units,Usage,Units", row, slots())


def test_of_twin_columns_with_one_total_the_finer_is_read(read):
    used = {s.start: s.used for s in slots()}
    text = twins(lambda s: s.used + used[s.end])
    for options in ({}, {"demand": 4}, {"demand": "Usage"}):
        reading = read(text, **options)
        assert_is(reading.series, slots(), generation=None)
        assert 'left out:   "Usage (column 2)"' in said(reading)


def test_twin_columns_are_offered_by_number(refusal):
    assert suggestions(refusal(twins(lambda s: 9 + s.period % 7)))[0] == {"demand": ("2", "4")}


@pytest.mark.parametrize(
    "name", ['Roof "A" kWh', "Bob's `roof` kWh!", "Roof \x1b[2J kWh", "roof " * 30 + "kWh"]
)
def test_advice_can_be_pasted_whatever_a_column_is_called(follow, name):
    text = table(f"time;Import kWh;{name}", lambda s: f"{s.start};{s.bought};{s.sold}", slots())
    assert_is(follow(text, decimal="point").series, slots(), "bought", "sold")


def test_solar_at_night_is_remarked_on(read):
    text = table("time,PV kWh", lambda s: f"{utc(s.start - timedelta(hours=9))},{s.made}", slots(SUMMER))
    assert "peaks at night" in said(read(text, timezone="Australia/Sydney"))
