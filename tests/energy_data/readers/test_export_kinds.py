"""An invented file of each kind of real table in ../shared. NEM12 and Green Button are in formats/."""

from datetime import UTC, timedelta

import pytest

from tests.energy_data.readers.home import AUTUMN, SPRING, ZONE, assert_is, comma, slots, table, values


def test_a_preamble_with_ragged_rows_and_an_autumn_day_of_24(read):
    rows = [s for s in slots(AUTUMN, minutes=60) if not s.start.fold]
    top = '\ufeff\nAddress,"2 HILL RD, TOWN"\nAccount,0042\n\nTYPE,DATE,START,END,USAGE (kWh),COST,NOTES'
    text = table(top, lambda s: f"Electric usage,{s.start:%F,%R,%H}:59,{s.used},$0.2", rows)
    assert values(read(text, timezone=ZONE)) == [
        None if s.start.fold else s.used for s in slots(AUTUMN, minutes=60)
    ]


def test_an_irregular_counter_with_a_false_dip_and_no_unit(read):
    rows = slots()

    def row(s):
        late, dip = timedelta(seconds=s.period * 37 % 300), 140 * (s.start.day == 15 and s.period == 9)
        return (
            f"sensor.meter_feed_in_1,{s.used_before - dip:.3f},{(s.start + late).astimezone(UTC):%FT%T}.000Z"
        )

    series = read(table("entity_id,state,last_changed", row, rows), timezone="UTC").series
    assert series.total_kwh("demand") == pytest.approx(rows[-1].used_before - rows[0].used_before)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_four_channels_in_wh_with_the_month_first(read, first):
    def row(s):
        return f"{s.start:%m/%d/%Y %R}," + ",".join(
            f"{1000 * kwh:.0f}" for kwh in (s.made, s.used, s.sold, s.bought)
        )

    header, rows = (
        "Date/Time,Produced (Wh),Consumed (Wh),Exported (Wh),Imported (Wh)",
        slots(first, minutes=60),
    )
    assert_is(read(table(header, row, rows), timezone=ZONE).series, rows)


def test_day_and_night_registers_interleaved_through_a_repeated_hour(read):
    def row(s):
        start, tariff = (
            f'{s.start:%d/%m/%Y;%T};{s.end:%d/%m/%Y;%T};="5400000001"',
            "Day" if 14 < s.period < 44 else "Night",
        )
        flows = {"Offtake": s.bought, "Injection": s.sold}
        return "\n".join(f"{start};{name} {tariff};{comma(kwh)};kWh;Read" for name, kwh in flows.items())

    header = "From (date);From (time);Until (date);Until (time);EAN;Register;Volume;Unit;Status"
    assert_is(read(table(header, row, slots(AUTUMN)), timezone=ZONE).series, slots(AUTUMN), "bought", "sold")


def test_mean_watts_stamped_at_the_end_under_lines_of_metadata(read):
    top = "PRM;Date de debut;Grandeur;Unite\n0000;26/10/2024;Consommation;W\nHorodate;Valeur"
    rows = slots(AUTUMN)[:-5]
    assert_is(
        read(table(top, lambda s: f"{s.end.isoformat()};{s.used * 2000:.0f}", rows)).series,
        rows,
        generation=None,
    )


def test_mean_kw_with_no_unit_and_no_name_for_the_time(read, refusal):
    text = table(",GC,GG", lambda s: f"{s.start:%F %T},{2 * s.used},{2 * s.made}", slots())
    assert "--unit" in refusal(text, timezone="+01:00")
    assert_is(read(text, timezone="+01:00", unit="kW").series, slots())


def test_a_day_per_row_of_three_categories_under_a_title(read):
    rows = slots(days=1)
    header = "Solar homes\nCustomer,Generator Capacity,Postcode,Category,date," + ",".join(
        f"{s.end:%R}" for s in rows
    )
    shares = {"GC": lambda s: s.used * 0.75, "CL": lambda s: s.used / 4, "GG": lambda s: s.made}
    text = table(
        header,
        lambda kind: f"7,2.5,2000,{kind},14/01/2024," + ",".join(f"{shares[kind](s):.5f}" for s in rows),
        shares,
    )
    assert_is(read(text, timezone="+01:00").series, rows)


def test_a_utilitys_sources_in_mwh(read, refusal):
    header = "Datum;Uhrzeit;DateTime;Biomasse [MWh];Wind Onshore [MWh];Photovoltaik [MWh];Netzlast [MWh]"

    def row(s):
        return f"{s.start:%F;%R;%F %T};6,25;{s.period},5;{comma(s.made)};{comma(100 + s.used)}"

    text = table(header, row, slots(AUTUMN))
    assert "--generation" in refusal(text, timezone=ZONE)
    series = read(text, timezone=ZONE, generation=["Wind", "Photovoltaik"]).series
    assert series.total_kwh("generation") == pytest.approx(
        sum(1000 * (s.period + 0.5 + s.made) for s in slots(AUTUMN))
    )
