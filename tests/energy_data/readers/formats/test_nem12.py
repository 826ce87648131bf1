from tests.energy_data.readers.files import channel, nem12
from tests.energy_data.readers.home import said, values


def test_nem12_adds_its_imports_and_keeps_market_time(read):
    text = nem12(
        channel("E1", 1), channel("E2", 500, unit="WH"), channel("B1", 2), channel("Q1", 9, unit="kvarh")
    )
    reading = read(text, timezone="Australia/Sydney")
    assert (values(reading), values(reading, "generation")) == ([1.5] * 48, [2] * 48)
    assert reading.series.start == 1705240800  # 2024-01-15 00:00 +10:00


def test_nem12_null_quality_is_a_gap(read):
    reading = read(nem12(channel("E1", 1, quality="V"), "400,1,2,N,,", "400,3,48,S14,1,"))
    assert values(reading) == [None] * 2 + [1] * 46
    assert "46 values of E1 marked as substituted" in said(reading)


def test_nem12_with_two_homes_or_a_day_of_the_wrong_length(read, refusal):
    two = nem12(channel("E1", 1), channel("E1", 2, nmi="N2"))
    assert "--home" in refusal(two)
    assert values(read(two, home="N2")) == [2] * 48
    assert all("line 3" in refusal(nem12(channel("E1", 1, count=count))) for count in (40, 47, 96))
