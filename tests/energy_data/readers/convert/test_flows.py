"""Nothing is dropped unsaid, and nothing is counted twice."""

import pytest

from tests.energy_data.readers.home import SUMMER, assert_is, hourly, said, slots, table, values


def home(header, *fields, first=SUMMER):
    """A table with a column for each field of a slot, or function of one."""

    def cells(s):
        return (f"{field(s) if callable(field) else getattr(s, field):.4f}" for field in fields)

    return table(f"time,{header}", lambda s: ",".join([str(s.start), *cells(s)]), slots(first))


def own_use(s):
    return min(s.used, s.made)


def heating(s):
    return 1.5 * (s.start.hour < 5)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Import (kWh),Oddane (kWh)", {}),
        ("Odběr kWh,Dodávka kWh", {}),
        ("AE_kWh,AS_kWh", {}),
        ("Consumo,Saída", {"unit": "kWh"}),
        ("Verbruik (kWh),Levering (kWh)", {}),
        ("Grid kWh,Export kWh", {}),
        ("Grid usage kWh,Solar usage kWh", {}),
        ("Usage kWh,Export incl. battery kWh", {}),
        ("Received (kWh),Delivered (kWh)", {}),
    ],
)
def test_an_export_under_a_doubtful_name_is_asked_about_and_not_lost(follow, header, options):
    assert_is(follow(home(header, "bought", "sold"), **options).series, slots(SUMMER), "bought", "sold")


@pytest.mark.parametrize("name", ["Wärmepumpe (kWh)", "Boiler kWh", "Water heater consumption (kWh)"])
def test_a_second_load_is_added_or_left_out_as_told(follow, refusal, read, name):
    text, rows = home(f"Verbrauch (kWh),{name}", "used", heating), slots(SUMMER)
    assert name in refusal(text)
    assert follow(text).series.total_kwh("demand") == pytest.approx(sum(s.used + heating(s) for s in rows))
    reading = read(text, demand="Verbrauch")
    assert_is(reading.series, rows, generation=None)
    assert f'left out:   "{name}"' in said(reading)


def test_a_load_stated_in_another_form_is_not_passed_over(refusal):
    assert "Heat pump" in refusal(home("Consumption (kWh),Heat pump consumption (kW)", "used", heating))


def test_controlled_load_is_added_to_an_import(read):
    series = read(home("Import kWh,Export kWh,Controlled load kWh", "bought", "sold", heating)).series
    assert series.total_kwh("demand") == pytest.approx(sum(s.bought + heating(s) for s in slots(SUMMER)))


def test_the_first_advice_does_not_add_a_circuit_to_its_home(follow):
    text = home("Usage kWh,Oven kWh", "used", lambda s: s.used / 3 * (s.period % 5 == 0))
    assert_is(follow(text).series, slots(SUMMER), generation=None)


@pytest.mark.parametrize(
    ("header", "fields"),
    [
        ("Import kWh,Export kWh,Self-consumption kWh", ["bought", "sold", own_use]),
        ("Power (kW),Zählerstand (kWh)", [lambda s: 2 * s.used, "used_before"]),
        ("Pac kW", [lambda s: 2.03 * s.made]),
        ("Bilans kWh", [lambda s: s.used - s.made]),
        ("Oven kWh", [lambda s: s.used / 3 * (s.period % 5 == 0)]),
        ("Spare kWh,Contract (kW),Dew point", [lambda s: 0, lambda s: 9, lambda s: s.period / 3]),
    ],
)
def test_what_the_home_accounts_for_needs_no_flag_and_is_listed(read, header, fields):
    reading = read(home(f"Consumption kWh,Production kWh,{header}", "used", "made", *fields))
    assert_is(reading.series, slots(SUMMER))
    assert all(f'"{name}"' in reading.account.facts["left out"] for name in header.split(","))


def test_a_second_array_is_not_taken_for_a_circuit(follow):
    text = home("Load kWh,PV kWh,Garage kWh", "used", "made", lambda s: s.made / 50)
    made = sum(s.made for s in slots(SUMMER))
    assert follow(text).series.total_kwh("generation") == pytest.approx(1.02 * made, abs=0.01)


def test_every_column_left_out_is_listed(read):
    names = [f"Voltage {n}" for n in range(20)]
    text = hourly(",".join(["Meter number", "kWh", *names]), [f"70,{n}" + ",230" * 20 for n in (1, 3, 2)])
    assert all(f'"{name}"' in said(read(text)) for name in ["Meter number", *names])


def test_the_faults_of_a_column_left_out_do_no_harm(read):
    text = home("Load kWh,PV kWh,Import kWh,Export kWh", "used", "made", "bought", "sold")
    reading = read(text.replace(",0.0000\n", ",broken\n", 1).replace(",0.0000\n", ",1.2.3\n", 1))
    assert_is(reading.series, slots(SUMMER))
    assert not reading.account.notes


def test_rows_that_alone_cover_some_hours_are_not_left_out(follow):
    rows = slots()
    text = table(
        "time,Usage kWh,Type",
        lambda s: f"{s.start},{s.used},{'Max' if s.period > 30 else 'Light'} load",
        rows,
    )
    assert_is(follow(text).series, rows, generation=None)


def test_registers_that_take_turns_are_added_whatever_their_names(read):
    early, late = (lambda s: s.used * (s.period < 14)), (lambda s: s.used * (s.period >= 14))
    assert_is(
        read(home("Forbruk natt kWh,Forbruk ellers kWh", early, late)).series, slots(SUMMER), generation=None
    )


def test_a_total_is_read_without_its_parts(read):
    text = home("PV east kWh,PV kWh,PV west kWh", lambda s: s.made / 4, "made", lambda s: s.made * 0.75)
    assert_is(read(text).series, slots(SUMMER), demand=None)


@pytest.mark.parametrize(
    ("header", "shares"),
    [
        ("Diverter (L1) kWh,Diverter (L2) kWh,Diverter (L3) kWh", (0.5, 0.3, 0.2)),
        ("Fase 1 kWh,Fase 2 kWh", (0.5, 0.5)),
        ("PV 1 kWh,PV 2 kWh", (0.5, 0.5)),
        ("Solar roof kWh,Solar shed kWh", (0.8, 0.2)),
        ("PV yield kWh,Inverter yield kWh", (1, 0.98)),
    ],
)
def test_advice_names_every_part_and_no_repeat(follow, header, shares):
    text = home(header, *(lambda s, share=share: share * s.made for share in shares))
    assert follow(text).series.total_kwh("generation") == pytest.approx(
        sum(s.made for s in slots(SUMMER)), abs=0.01
    )


def test_advice_on_one_flow_keeps_the_other(follow):
    text = home("Load kWh,Wind kWh,Solar kWh", "used", lambda s: s.period / 100, "made")
    assert values(follow(text)) == [s.used for s in slots(SUMMER)]


def test_two_equal_arrays_beside_an_idle_one_are_both_read(follow):
    text = home("PV 1 kWh,PV 2 kWh,PV 3 kWh", lambda s: s.made / 2, lambda s: s.made / 2, lambda s: 0)
    assert_is(follow(text).series, slots(SUMMER), demand=None)


def test_a_supply_that_flows_at_night_is_not_taken_for_export(refusal):
    assert "Lieferung" in refusal(home("Verbrauch kWh,Lieferung kWh", "used", "bought"))
