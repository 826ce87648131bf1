import pytest

from tests.energy_data.readers.home import HEADER, ZONE, assert_is, slots, start_of, table


@pytest.mark.parametrize(
    "date",
    ["14 März 2024", "14 mars 2024", "14-mrt-24", "Mar 14th, 2024", "14. Mär. 2024", "14.3.24", "45365"],
)
def test_spellings_of_a_date(read, date):
    text = f"Datum;Zeit;kWh\n{date};00:00;1\n{date};01:00;2\n"
    assert start_of(read(text, timezone="UTC")) == "2024-03-14 00:00"


def test_one_day_does_not_settle_the_day_order(read, refusal):
    text = f"{HEADER}\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n"
    assert "--day-order" in refusal(text, timezone="UTC")
    assert start_of(read(text, timezone="UTC", day_order="dmy")) == "2024-02-01 00:00"
    assert start_of(read(text, timezone="UTC", day_order="mdy")) == "2024-01-02 00:00"


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"])
def test_days_that_follow_one_another_settle_the_order(read, form):
    rows = slots("2024-02-05")
    text = table(HEADER, lambda s: f"{s.start:{form} %H:%M},{s.used}", rows)
    assert_is(read(text, timezone=ZONE).series, rows, generation=None)


def test_three_dates_alone_could_be_days_or_months(refusal):
    assert "--day-order" in refusal("Date,kWh\n01/01/2024,9\n01/02/2024,8\n01/03/2024,7\n", timezone="UTC")


def test_a_date_that_does_not_exist_is_named(refusal):
    message = refusal(
        f"{HEADER}\n28/02/2023 00:00,1\n28/02/2023 01:00,1\n30/02/2023 00:00,1\n", timezone="UTC"
    )
    assert "line 4" in message and "30/02/2023" in message
