import pytest

from tests.energy_data.readers.home import hourly, values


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
