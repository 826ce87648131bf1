import pytest

from tests.energy_data.readers.advice import suggestions
from tests.energy_data.readers.home import AUTUMN, SPRING, ZONE, assert_is, comma, slots, table


@pytest.mark.parametrize("heading", ["Hora", "Godzina", "Nr", "", "Tunti"])
@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [60, 15])
def test_periods_under_any_heading(read, heading, first, minutes):
    rows = slots(first, minutes=minutes)
    text = table(f"Data;{heading};Consumo kWh", lambda s: f"{s.start:%F};{s.period};{comma(s.used)}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


@pytest.mark.parametrize("hour", ["{0:02}", "H{0:02}", "{1}-{0}", "{0}.0"])
def test_spellings_of_an_hours_number(read, hour):
    rows = slots(minutes=60)[12:-12]
    text = table("x,kWh,y", lambda s: f"{hour.format(s.period, s.period - 1)},{s.used},{s.start:%F}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_a_count_of_rows_is_no_hour(read):
    text = table("x,Date,kWh", lambda day: f"{day},2024-01-{day:02},{5 + day % 3}", range(1, 25))
    assert read(text, timezone="UTC").series.step == 86400


def test_times_of_day_that_are_not_recognised_are_asked_about(follow):
    rows = slots()
    text = table("Dato,Klokke,kWh", lambda s: f"{s.start:%F,%H%M},{s.used}", rows)
    assert_is(follow(text, timezone=ZONE).series, rows, generation=None)


def test_advice_on_a_few_hours_loses_none(read, refusal):
    rows = slots(minutes=60)[:9]
    text, options = (
        table("Data,Godz,kWh", lambda s: f"{s.start:%F},{s.period},{s.used}", rows),
        {"timezone": ZONE},
    )
    for _ in range(2):
        options |= suggestions(refusal(text, **options))[0]
    assert_is(read(text, **options).series, rows, generation=None)


@pytest.mark.parametrize("heading", ["Hora {}", "Godz. {:02}", "ora{}"])
def test_a_column_for_each_hour_under_any_heading(read, refusal, heading):
    rows = slots(minutes=60)
    header = "kWh\nData," + ",".join(map(heading.format, range(1, 25)))
    text = table(
        header,
        lambda n: f"{rows[n].start:%F}," + ",".join(str(s.used) for s in rows[n : n + 24]),
        (0, 24, 48),
    )
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)
    assert "--home" in refusal(text.replace(heading.partition("{")[0], "House "), timezone=ZONE)
