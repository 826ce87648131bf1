"""Sessions files in the layouts of wallbox apps and public data sets. The values are made up."""

from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from energy_data.readers.sessions import SessionOptions, read_sessions
from energy_data.source import DataError
from tests.helpers.shared import SHARED, needs_shared

BERLIN = {"timezone": "Europe/Berlin"}
HEADER = "arrive,depart,energy_kwh\n"
FIRST = "2024-01-13T17:30+01:00,2024-01-14T07:00+01:00,12.5\n"
SECOND = "2024-01-15T09:15+01:00,2024-01-15T11:45+01:00,4.25\n"
BOTH = [("2024-01-13 16:30", 13.5, 12.5), ("2024-01-15 08:15", 2.5, 4.25)]


@pytest.fixture
def read(tmp_path):
    def read(text, name=None, home_zone=None, **options):
        path = tmp_path / "car.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_sessions(path, SessionOptions(**options), name, home_zone)

    return read


def stays(reading):
    """Arrivals in UTC, hours and kWh."""
    return [(f"{one.arrive:%Y-%m-%d %H:%M}", one.hours, one.energy_kwh) for one in reading.sessions]


LAYOUTS = {
    "plain": (HEADER + FIRST + SECOND, {}),
    "newest first": (HEADER + SECOND + FIRST, {}),
    "no header": (FIRST + SECOND, {}),
    "a German wallbox": (
        "Ladevorgänge\n\nSession Number;ID Chip;Start;Ende;Dauer gesamt;Dauer aktiver Stromfluss;"
        "max. Leistung [kW];Energie [kWh];Zählerstand Anfang;Zählerstand Ende\n"
        "1;7;13.01.2024 17:30:00;14.01.2024 07:00:00;13:30:00;01:10:00;11,04;12,5;40100,5;40113\n"
        "2;7;15.01.2024 09:15:00;15.01.2024 11:45:00;02:30:00;00:25:00;10,9;4,25;40113;40117,25\n"
        "Summe;;;;16:00:00;;;16,75;;\n".encode("cp1252"),
        BERLIN,
    ),
    "a Norwegian garage": (
        "session_ID;Garage_ID;User_ID;User_type;Start_plugin;Start_plugin_hour;End_plugout;El_kWh;"
        "Duration_hours\n1;A;A-1;Private;13.01.2024 17:30;17;14.01.2024 07:00;12,5;13,5\n"
        "2;A;A-1;Private;15.01.2024 09:15;9;15.01.2024 11:45;4,25;2,5\n",
        BERLIN,
    ),
    "plugged in for longer than it charges": (
        "connectionTime,doneChargingTime,disconnectTime,kWhDelivered,kWhRequested\n"
        '"Sat, 13 Jan 2024 16:30:00 GMT","Sat, 13 Jan 2024 19:00:00 GMT",'
        '"Sun, 14 Jan 2024 06:00:00 GMT",12.5,20\n'
        '"Mon, 15 Jan 2024 08:15:00 GMT",,"Mon, 15 Jan 2024 10:45:00 GMT",4.25,8\n',
        {},
    ),
    "UTC in the header": (
        "TransactionId,UTCTransactionStart,UTCTransactionStop,ConnectedTime,ChargeTime,TotalEnergy,MaxPower\n"
        "31,2024-01-13 16:30:00,2024-01-14 06:00:00,13.5,3.4,12.5,3.7\n"
        "32,2024-01-15 08:15:00,2024-01-15 10:45:00,2.5,1.2,4.25,3.7\n",
        {},
    ),
    "date and time apart": (
        "CPID,StartDate,StartTime,EndDate,EndTime,Energy,PluginDuration\n"
        "A1,13/01/2024,17:30:00,14/01/2024,07:00:00,12.5,13.5\nA1,15/01/2024,09:15:00,15/01/2024,11:45:00,4.25,2.5\n",
        BERLIN,
    ),
    "zones in columns": (
        "Start Date,Start Time Zone,End Date,End Time Zone,Total Duration (hh:mm:ss),Energy (kWh),Fee\n"
        "1/13/2024 8:30,PST,1/13/2024 22:00,PST,13:30:00,12.5,1\n"
        "1/15/2024 0:15,PST,1/15/2024 2:45,PST,2:30:00,4.25,0\n",
        {},
    ),
    "one date and two times": (
        "Date;Début;Fin;Énergie (Wh)\n13/01/2024;17:30;07:00;12500\n15/01/2024;09:15;11:45;4250\n",
        BERLIN,
    ),
    "minutes": (
        "Plugged in,Duration (min),kWh\n2024-01-13 17:30,810,12.5\n2024-01-15 09:15,150,4.25\n",
        BERLIN,
    ),
    "spelt lengths": (
        "Datum,Duur,Geladen\n2024-01-13 17:30,13h 30min,12.5 kWh\n2024-01-15 09:15,PT2H30M,4250 Wh\n",
        BERLIN,
    ),
    "the stay beside the charging": (
        "plugin_time,Charging time,Connection time,energy\n"
        "2024-01-13 17:30,01:40,13:30,12500\n2024-01-15 09:15,00:35,02:30,4250\n",
        BERLIN,
    ),
    "seconds since 1970": ("start,stop,wh\n1705163400,1705212000,12500\n1705306500,1705315500,4250\n", {}),
    "named by the user": (
        "b,a,c,d\n2024-01-14 07:00,2024-01-13 17:30,1,12.5\n2024-01-15 11:45,2024-01-15 09:15,2,4.25\n",
        BERLIN | {"arrive": "a", "depart": "b", "energy": "d"},
    ),
}


@pytest.mark.parametrize(("text", "options"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(read, text, options):
    assert stays(read(text, **options)) == BOTH


def test_a_workbook_with_a_stay_of_over_a_day(tmp_path):
    book = Workbook()
    book.active.append(["Ankunft", "Standzeit", "Lademenge (kWh)"])
    book.active.append([datetime(2024, 1, 13, 17, 30), timedelta(hours=37.5), 12.125])
    book.save(tmp_path / "car.xlsx")
    reading = read_sessions(tmp_path / "car.xlsx", SessionOptions(**BERLIN))
    assert stays(reading) == [("2024-01-13 16:30", 37.5, 12.125)]


def test_it_says_what_it_understood(read):
    said = "\n".join(read(LAYOUTS["one date and two times"][0], **BERLIN).describe())
    for part in (
        '"Date" and "Fin"',
        "in Wh",
        "day first",
        "Europe/Berlin",
        "2 sessions of 16.750",
        "than a day",
    ):
        assert part in said


def test_a_bare_date_is_midnight_as_spreadsheets_write_it(read):
    reading = read(HEADER + "2024-01-13 17:30,2024-01-14,3\n2024-01-15 17:30,2024-01-16 07:00,3\n", **BERLIN)
    assert reading.sessions[0].hours == 6.5
    assert "line 2, is taken as its 00:00" in reading.account.notes[0]


def test_no_energy_and_no_time_are_legal(read):
    instant = "2024-01-14T07:00+01:00,2024-01-14T07:00+01:00,0\n"
    assert stays(read(HEADER + instant + FIRST))[1] == ("2024-01-14 06:00", 0, 0)


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        (["2024-03-30 22:00,2024-03-31 06:00"], [7]),
        (["2024-10-26 22:00,2024-10-27 06:00"], [9]),
        (["2024-03-30 22:00,2024-03-31 02:30"], [4.5]),
        (["2024-10-27 02:40,2024-10-27 02:10"], [0.5]),
        (["2024-10-27 02:10,2024-10-27 06:10", "2024-10-26 22:40,2024-10-27 02:40"], [4, 4]),
    ],
)
def test_local_times_across_clock_changes(read, rows, hours):
    reading = read(HEADER + "".join(f"{row},5\n" for row in rows), **BERLIN)
    assert [one.hours for one in reading.sessions] == hours


def test_the_homes_offset_stands_in_only_where_no_clock_can_have_changed(read):
    reading = read(HEADER + FIRST.replace("+01:00", "") + SECOND.replace("+01:00", ""), home_zone="+01:00")
    assert stays(reading) == BOTH
    assert "as the file names none" in reading.account.facts["zone"]
    spring = HEADER + "2024-03-30 22:00,2024-03-31 06:00,5\n"
    assert read(spring, home_zone="Europe/Oslo").sessions[0].hours == 7
    with pytest.raises(DataError, match="name no zone"):
        read(spring, home_zone="+01:00")


def test_a_name_picks_one_of_several_cars(read):
    text = f"Charger,Vehicle,{HEADER}x,Zoe,{FIRST}x,Leaf,{FIRST}x,ZOE,{SECOND}x,Leaf,,,\n"
    assert stays(read(text, "zoe")) == BOTH
    assert read(text, "Zoe").account.facts["left out"] == '"Leaf"'
    with pytest.raises(DataError, match='2 cars in "Vehicle": "Zoe", "Leaf"'):
        read(text)
    with pytest.raises(DataError, match='no car "Golf", only "Zoe", "Leaf"'):
        read(text, "Golf")
    with pytest.raises(DataError, match="line 5: the arrival is empty"):
        read(text, "Leaf")


def test_a_rounded_stay_ends_at_the_next_arrival(read):
    reading = read("start,duration_h,kwh\n2024-01-13T17:00Z,1.1,3\n2024-01-13T18:04Z,1,3\n")
    assert reading.sessions[0].depart == reading.sessions[1].arrive


FAULTS = {
    "line 4: .* overlaps that of line 2": HEADER + FIRST + SECOND + FIRST.replace("17:30", "23:00"),
    "line 3: .* overlaps that of line 2": HEADER + FIRST + FIRST,
    "line 3: the departure at 2024-01-15 08:45 is before": HEADER + FIRST + SECOND.replace("11:", "08:"),
    'line 2: the energy "-12.5" is negative.* line 3': HEADER
    + FIRST.replace(",12", ",-12")
    + SECOND.replace(",4", ",-4"),
    'line 2: "energy_kwh" is empty': HEADER + FIRST.replace("12.5", "") + SECOND,
    'line 3: "lots" in "energy_kwh" is not a number': HEADER + FIRST + SECOND.replace("4.25", "lots"),
    "line 3: the departure is empty": HEADER + FIRST + "2024-01-15T09:15+01:00,,4\n",
    "line 3: the arrival is empty": HEADER + FIRST + ",,4\n" + SECOND,
    "line 2: a date is empty": HEADER + FIRST[22:] + SECOND + "2024-01-16T09:15+01:00,,4\n",
    "line 2: the arrival is empty": HEADER + FIRST[22:] + SECOND,
    'line 3: the arrival "2024-01-45T09:15.*not a date': HEADER + FIRST + SECOND.replace("-15T09", "-45T09"),
    "line 2: 12,500 kWh is too much": HEADER + FIRST.replace("12.5", "12500"),
    "very little for a car": "arrive,depart,Wh\n" + FIRST,
    "names no unit": "arrive,depart,energy\n" + FIRST.replace("12.5", "600"),
    "no clear column of energy": "arrive,depart,Power (kW)\n" + FIRST,
    "could be the energy": "arrive,depart,AC kWh,DC kWh\n" + FIRST.replace("\n", ",11\n"),
    "hours, minutes or seconds": "start,duration,kwh\n2024-01-13T17:00Z,90,3\n",
    "line 2: .* is not the length of a stay": "start,duration_h,kwh\n2024-01-13T17:00Z,-1,3\n",
    "no clear column of departures": "timestamp,demand_kwh\n2024-01-13T17:00Z,1\n2024-01-13T18:00Z,1\n",
    "dates but no times": HEADER + "2024-01-13,2024-01-14,5\n",
    "more than one order": HEADER + "01/02/2024 08:00,01/02/2024 09:00,5\n",
    "table of charging sessions": HEADER,
    "line 2: the departure is empty": HEADER + "2024-01-15T09:15+01:00,,4\n",
    "different clocks": "Start (UTC),End (local),kWh\n2024-01-13 16:30,2024-01-14 07:00,1\n",
    '2 cars in "id"': f"id,{HEADER}A,{FIRST}B,{SECOND}A,{SECOND.replace('-15', '-16')}",
    "is JSON": '[{"arrive": 1}]',
}


@pytest.mark.parametrize(("message", "text"), FAULTS.items(), ids=FAULTS)
def test_faults_are_named(read, message, text):
    with pytest.raises(DataError, match=f"car.csv.*{message}"):
        read(text, **BERLIN)


@pytest.mark.slow
@needs_shared
def test_the_measured_file_reads_whole():
    path = SHARED / "data/cars/sessions.csv"
    found = [one for n in range(1, 13) for one in read_sessions(path, name=f"car-{n}").sessions]
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    assert len(found) == 4755
    assert {(one.arrive, one.depart, one.energy_kwh) for one in found} == {
        (datetime.fromisoformat(arrive), datetime.fromisoformat(depart), float(kwh))
        for _, arrive, depart, kwh in rows
    }
