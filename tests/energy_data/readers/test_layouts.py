"""One home, written in the manner of many suppliers, must always read as the same home."""

from itertools import groupby

import pytest

from tests.energy_data.readers.home import AUTUMN, SPRING, WINTER, ZONE, assert_is, comma, slots, table


def night(s):
    return s.start.hour < 7


def by_tariff(s, kwh):
    return f";{comma(kwh)}" if night(s) else f"{comma(kwh)};"


def span(s, form):
    return f"{s.start:{form}} - {s.end:{form}}"


BOTH = {
    "units under the header": (
        "Datum und Uhrzeit,Gesamt Erzeugung,Gesamt Verbrauch,Eigenverbrauch,Energie ins Netz eingespeist\n"
        "[dd.MM.yyyy HH:mm],[Wh],[Wh],[Wh],[Wh]",
        lambda s: f"{s.start:%d.%m.%Y %H:%M},{s.made * 1000:.1f},{s.used * 1000:.1f},7,9",
    ),
    "rows marked import and export, mean kW, stamped at the end": (
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda s: (
            f"10000000001,3100,{s.used * 2},Active Import Interval (kW),{s.end:%d-%m-%Y %H:%M}\n"
            f"10000000001,3100,{s.made * 2},Active Export Interval (kW),{s.end:%d-%m-%Y %H:%M}"
        ),
    ),
    "AM and PM, with the unit in a preamble that holds dates": (
        "Name,JO W DOE\nMeter Number,0042\nReading Start,1/14/2024 00:00\nTotal Usage,81.4\nUOM,kWh\n"
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        lambda s: (
            f'"0042","{s.start.month}/{s.start.day}/{s.start.year}","{s.start:%I:%M %p}","30",'
            f'"{s.used}","{s.made}","{s.used - s.made:.3f}"'
        ),
    ),
    "padded cells, delivered and received": (
        "Energy Usage Information\n\nDate,Energy Consumption time Period Start,"
        "Energy Consumption time Period End,Delivered (kWh),Received (kWh)",
        lambda s: (
            f'"{s.start:%m/%d/%Y} ","{s.start:%m/%d/%Y %I:%M%p}\xa0","{s.end:%m/%d/%Y %I:%M%p} ",'
            f'"{s.used}","{s.made}"'
        ),
    ),
    "tariff columns that take turns": (
        "datum_tijd;levering_normaal (kWh);levering_laag (kWh);teruglevering_normaal (kWh);"
        "teruglevering_laag (kWh);buitentemperatuur",
        lambda s: f"{s.start:%d-%m-%Y %H:%M:%S %z};{by_tariff(s, s.used)};{by_tariff(s, s.made)};-2,5",
    ),
    "OBIS codes in rows, with a metering point for each": (
        "Zeit von;Zeit bis;Zählpunkt;OBIS;Wert;Einheit;Qualität",
        lambda s: (
            f"{s.start:%d.%m.%Y %H:%M};{s.end:%d.%m.%Y %H:%M};AT001;1-1:1.9.0 P.01;{comma(s.used)};KWH;L1\n"
            f"{s.start:%d.%m.%Y %H:%M};{s.end:%d.%m.%Y %H:%M};AT002;1-1:2.9.0 P.01;{comma(s.made)};KWH;L2"
        ),
    ),
    "OBIS codes as columns": (
        "Datum\tvon\tbis\t1-1:1.29.0 [kWh]\t1-1:2.29.0 [kWh]\t1-1:5.29.0 [kvarh]",
        lambda s: f"{s.start:%d.%m.%y}\t{s.start:%H:%M}\t{s.end:%H:%M}\t{comma(s.used)}\t{comma(s.made)}\t1",
    ),
    "a home, its solar, its battery and the grid": (
        "Date time,Home (kW),Solar (kW),Powerwall (kW),Grid (kW),Energy Remaining (%)",
        lambda s: f"{s.start.isoformat()},{s.used * 2},{s.made * 2},-0.3,{s.used - s.made:.3f},55",
    ),
    "stamps of revision beside a date and a time": (
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_KWH,CONSUMPTION_SURPLUSGENERATION",
        lambda s: (
            f"'10443,{s.start:%m/%d/%Y},01/20/2025 03:{s.start:%d}, {s.start:%R},{s.used},Consumption\n"
            f"'10443,{s.start:%m/%d/%Y},01/20/2025 03:{s.start:%d}, {s.start:%R},{s.made},Surplus Generation"
        ),
    ),
    "whole lines in quotes": ('"time,A+ (kWh),A- (kWh)"', lambda s: f'"{s.start},{s.used},{s.made}"'),
    "UTC in the header, and an import that is not named": (
        "Date/time UTC,Active energy Wh (1),Returned energy Wh (1),Min V,Max V",
        lambda s: (
            f"{s.start.replace(tzinfo=None) - s.start.utcoffset():%Y-%m-%d %H:%M},"
            f"{s.used * 1000:.2f},{s.made * 1000:.2f},229.1,233.0"
        ),
    ),
    "Unix seconds": (
        "timestamp,importKwh,exportKwh",
        lambda s: f"{s.start.timestamp():.0f},{s.used},{s.made}",
    ),
    "Unix milliseconds": (
        "ts|load_w|pv_w",
        lambda s: f"{s.start.timestamp():.0f}000|{s.used * 2000:.0f}|{s.made * 2000:.0f}",
    ),
    "settlement periods": (
        "SettlementDate,SettlementPeriod,Demand (MWh),Wind (MWh)",
        lambda s: f"{s.start:%d-%b-%Y},{s.period},{s.used / 1000:.6f},{s.made / 1000:.6f}".upper(),
    ),
    "a range of times in one cell": (
        '"MTU","Total Load Forecast [MW]","Actual Total Load [MW]","Solar - Actual Aggregated [MW]"',
        lambda s: f'"{span(s, "%d.%m.%Y %H:%M")} (CET/CEST)","9","{s.used / 500:.6f}","{s.made / 500:.6f}"',
    ),
    "a date and a range of times": (
        "Date;Plage horaire;Énergie soutirée (Wh);Énergie injectée (Wh)",
        lambda s: f"{s.start:%d/%m/%Y};{s.start:%Hh%M}-{s.end:%Hh%M};{s.used * 1000:.0f};{s.made * 1000:.0f}",
    ),
    "units in the cells": (
        '"Time","Consumption","Solar"',
        lambda s: (
            f"{s.start:%a %b %d %Y %H:%M:%S GMT%z},"
            + (f"{s.used * 2000:.0f} W" if s.used < 0.5 else f"{s.used * 2:.4f} kW")
            + f",{s.made * 2000:.0f} W"
        ),
    ),
    "year, month, day, hour and minute apart": (
        "Year,Month,Day,Hour,Minute,Load kWh,PV kWh",
        lambda s: f"{s.start:%Y,%m,%d},{s.start.hour},{s.start.minute},{s.used},{s.made}",
    ),
    "channels of the Australian market as rows": (
        "NMI,Suffix,IntervalStart,Quantity,UOM",
        lambda s: f"6001,E1,{s.start:%Y%m%d%H%M},{s.used},kWh\n6001,B1,{s.start:%Y%m%d%H%M},{s.made},kWh",
    ),
}

DEMAND = {
    "value first, with its cost": (
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
        lambda s: f"{s.used}, 4.1, {s.start.isoformat()}, {s.end.isoformat()}",
    ),
    "seven decimals of a second, and an unnamed flow": (
        "LCLid,stdorToU,DateTime,KWH/hh (per half hour) ",
        lambda s: f"MAC000002,Std,{s.start:%Y-%m-%d %H:%M:%S}.0000000, {s.used} ",
    ),
    "energy beside power": (
        "Datum;kWh;kW;Status",
        lambda s: f"{s.start:%d.%m.%Y %H:%M};{comma(s.used)};{comma(s.used * 2)};VALID",
    ),
    "the end named, and empty columns": (
        "Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;Verbrauch [kWh];;",
        lambda s: f"{s.end.isoformat(timespec='minutes')};HH;KWH;{comma(s.used)};;",
    ),
    "the last minute as the end": (
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        lambda s: f"Electric usage,{s.start:%m/%d/%y,%H:%M,%H}:{s.start.minute + 29},{s.used},kWh,$0.10,",
    ),
    "a total beside its tariffs": (
        "Zeit;Bezug HT (kWh);Bezug NT (kWh);Bezug gesamt (kWh)",
        lambda s: f"{s.start:%d.%m.%Y %H:%M} Uhr;{by_tariff(s, s.used)};{comma(s.used)}",
    ),
    "three phases": (
        "time,L1 import (W),L2 import (W),L3 import (W)",
        lambda s: f"{s.start:%Y/%m/%d %H:%M},{s.used * 1000:.1f},{s.used * 600:.1f},{s.used * 400:.1f}",
    ),
    "a counter beside the energy": (
        "Zeitstempel;Zählerstand (kWh);Verbrauch (kWh)",
        lambda s: f"{s.start:%d.%m.%Y, %H:%M};{comma(s.used_before)};{comma(s.used)}",
    ),
    "names of days and months": (
        "When,Usage (kilowatt-hours)",
        lambda s: f'"{s.start:%A, %B %d, %Y at %I:%M %p}",{s.used}',
    ),
    "a zone's abbreviation in a column": (
        "Date,Time,Time zone,Usage kWh",
        lambda s: f"{s.start:%Y%m%d,%H%M,%Z},{s.used}",
    ),
    "UTC beside local time": (
        "cet_cest_timestamp,utc_timestamp,created,load_kw",
        lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.start.timestamp():.0f},2025-01-01 09:00,{s.used * 2}",
    ),
    "a date only on its day's first row": (
        "Date,Time,Usage (kWh)",
        lambda s: f"{s.start.date() if s.period == 1 else ''},{s.start:%H:%M},{s.used}",
    ),
    "spaces between cells": ("date  time  kWh", lambda s: f"{s.start:%Y-%m-%d  %H:%M}   {s.used}"),
    "consumption as negative numbers": ("time,Consumption (kWh)", lambda s: f"{s.start},−{s.used}"),
}


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("name", [*BOTH, *DEMAND])
def test_a_layout_reads_as_the_home(read, name, first):
    rows = slots(first)
    series = read(table(*(BOTH | DEMAND)[name], rows), timezone=ZONE).series
    assert_is(series, rows, generation="made" if name in BOTH else None)


@pytest.mark.parametrize("name", BOTH)
def test_newest_first_is_the_same_home(read, name):
    rows = slots(AUTUMN)
    assert_is(read(table(*BOTH[name], rows[::-1]), timezone=ZONE).series, rows)


@pytest.mark.parametrize("first", [WINTER, SPRING, AUTUMN])
def test_counters_for_two_tariffs_with_one_at_rest(read, first):
    rows = slots(first)
    text = table(
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
        lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.used_before},811.204,{s.made_before},0.000,{s.period}",
        rows,
    )
    assert_is(read(text, timezone=ZONE).series, rows[:-1])


def days(rows):
    return [list(day) for _, day in groupby(rows, lambda s: s.start.date())]


@pytest.mark.parametrize(
    "heading",
    [
        lambda s: f"{s.start:%H:%M}",
        lambda s: f"{s.end.hour}:{s.end:%M}",
        lambda s: f"{s.end:%H:%M}".replace("00:00", "24:00"),
        lambda s: f"{s.start:%H:%M}-{s.end:%H:%M}",
        lambda s: f"{s.end:%I:%M %p} kWh",
        lambda s: f"{s.start:%H%M}",
        lambda s: f"hh_{s.period - 1}",
        lambda s: str(s.period),
    ],
)
def test_a_day_per_row(read, heading):
    rows = slots()
    text = table(
        "Readings in kWh\nDate,Direction," + ",".join(map(heading, rows[:48])) + ",Total",
        lambda day: (
            f"{day[0].start:%d/%m/%Y},Import,{','.join(str(s.used) for s in day)},20\n"
            f"{day[0].start:%d/%m/%Y},Export,{','.join(str(s.made) for s in day)},9"
        ),
        days(rows),
    )
    assert_is(read(text, timezone=ZONE).series, rows)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_a_day_per_row_with_46_or_50_periods(read, first):
    rows = slots(first)
    text = table(
        "Date," + ",".join(f"SP{n}" for n in range(1, 51)),
        lambda day: f"{day[0].start.date()},{','.join(str(s.used) for s in day)}",
        days(rows),
    )
    assert_is(read(text, timezone=ZONE, unit="kWh").series, rows, generation=None)


def test_ausgrid_categories_imply_kwh_and_an_unknown_one_is_asked_about(read, refusal):
    header = "Consumption Category,date," + ",".join(f"{s.end:%H:%M}" for s in slots()[:48])
    text = table(header, lambda category: f"{category},2024-01-14" + ",1" * 48, ["GC", "cl."])
    assert read(text, timezone=ZONE).series.total_kwh("demand") == 96
    assert "XY" in refusal(text.replace("cl.", "XY"), timezone=ZONE)


def test_a_column_for_each_time(read):
    rows = slots()
    lines = {
        "entity_id,type,unit": lambda s: s.start.isoformat(),
        "sensor.meter_feed_in,grid_consumption,kWh": lambda s: s.used,
        "sensor.meter_cost,grid_consumption_cost,EUR": lambda s: 0.1,
        "sensor.meter_out,grid_return,kWh": lambda s: s.made,
        "sensor.kettle,device_consumption,kWh": lambda s: 0.01,
        "sensor.boiler,gas_consumption,m3": lambda s: 0.2,
    }
    text = "\n".join(",".join([start, *(str(cell(s)) for s in rows)]) for start, cell in lines.items())
    assert_is(read(text).series, rows)


def test_a_table_with_no_header(read):
    rows = slots()
    text = table("", lambda s: f"{s.start.timestamp():.0f},{s.used},{s.made}", rows)
    assert_is(read(text, unit="kWh", demand=2, generation=3).series, rows)
