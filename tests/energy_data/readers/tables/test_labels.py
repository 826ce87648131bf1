import pytest

from tests.energy_data.readers.home import ZONE, assert_is, comma, hourly, slots, table, values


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


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("Anlage", lambda s: 7001234),
        ("Installazione", lambda s: 40012345 if s.period < 30 else 40098765),
        ("Generator", lambda s: "7001234.0"),
        ("Faktor", lambda s: 1.5),
        ("Tarif", lambda s: 1 + (s.period > 14)),
        ("Lp", lambda s: int(s.start.timestamp() // 1800 % 10**5)),
    ],
)
@pytest.mark.parametrize("register", ["Lieferung", "Wirkenergie", "1.8.0"])
def test_a_number_that_measures_nothing_is_no_value(read, name, number, register):
    header = f"{name};OBIS;Zeit;Verbrauch;Einheit"
    reading = read(table(header, lambda s: f"{number(s)};{register};{s.start};{comma(s.used)};kWh", slots()))
    assert_is(reading.series, slots(), generation=None)
    assert name in reading.account.facts["left out"]


def test_a_column_like_a_code_is_read_when_it_is_named(read, refusal):
    text = hourly("Odczyt", [1, 0, 2] * 8)
    assert "--demand" in refusal(text, unit="kWh")
    assert values(read(text, unit="kWh", demand="Odczyt")) == [1, 0, 2] * 8


@pytest.mark.parametrize(
    ("column", "taken", "given", "offer"),
    [
        ("code", "ab", "ba", 0),
        ("Rodzaj", "pobór", "oddanie", 0),
        ("Kanal", 1, 2, 0),
        ("EAN", 871001, 871002, 1),
    ],
)
def test_unknown_registers_are_not_just_homes(follow, column, taken, given, offer):
    rows = slots()
    text = table(
        f"time,{column},kWh", lambda s: f"{s.start},{taken},{s.bought}\n{s.start},{given},{s.sold}", rows
    )
    assert_is(follow(text, offer).series, rows, "bought", "sold")


def test_a_mark_on_the_repeated_hour_is_no_home(read):
    rows = slots("2024-10-27", 1, 60)
    text = table("time,Flag 2,kWh", lambda s: f"{s.start:%F %R},{'NY'[s.start.fold]},{s.used}", rows)
    assert_is(read(text.replace("Flag 2", "Repeat"), timezone=ZONE).series, rows, generation=None)


def test_sensors_that_report_at_different_times_are_not_merged(refusal):
    def row(s):
        return f"sensor.a,{s.used_before},{s.start}\nsensor.b,{s.made_before},{s.start:%F %R}:07{s.start:%z}"

    assert '"sensor.a", "sensor.b"' in refusal(
        table("entity_id,state,last_changed", row, slots()), unit="kWh"
    )
