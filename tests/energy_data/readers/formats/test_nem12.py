import pytest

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


@pytest.mark.parametrize("length", ["030", " 30", "30.0"])
def test_nem12_with_a_padded_length_and_no_100_record(read, length):
    assert values(read(channel("E1", 2).replace(",30,", f",{length},"))) == [2] * 48


@pytest.mark.parametrize("order", [1, -1])
def test_nem12_takes_a_days_latest_issue(read, order):
    old = channel("E1", 1, quality="E52", count=96).replace(",30,", ",15,")
    new = channel("E1", 300, unit="Wh").replace("20240116000000", "202401170930")
    reading = read(nem12(*[old, new][::order]))
    assert values(reading) == [0.3] * 48
    assert "dropped 1 day of E1" in said(reading) and "estimated" not in said(reading)


def test_nem12_issues_of_one_time_that_differ_are_asked_about(follow):
    assert values(follow(nem12(channel("E1", 1), channel("E1", 2)))) == [2] * 48


def test_nem12_energy_under_another_suffix_needs_a_flag(read, refusal):
    text = nem12(channel("E1", 1), channel("N1", 2), channel("Q1", 9, unit="kvarh"))
    assert '"N1"' in refusal(text)
    assert 'left out:   "N1", "Q1"' in said(read(text, demand="E1"))


@pytest.mark.parametrize("record", ["400,0,2,N,,", "400,3,49,N,,", "400,x,,N,,"])
def test_nem12_with_a_bad_range_of_intervals(refusal, record):
    assert "line 4" in refusal(nem12(channel("E1", 1, quality="V"), record))
