import contextlib
import gzip

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from energy_data.source import DataError
from tests.energy_data.readers.files import SMALL, channel, green_button, nem12, zipped
from tests.energy_data.readers.home import (
    ZONE,
    hourly,
    values,
)


def test_a_code_page_can_be_named(read):
    reading = read(hourly("Zużycie kWh", [1, 3]).encode("cp1250"), encoding="cp1250", demand="Zużycie")
    assert values(reading) == [1, 3]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "empty"),
        (b"time,kWh\n", "no row"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0", ".xlsx"),
        (b"PK\x03\x04junk", "unpacked"),
        (b"\x89PNG\0\0\0\x01\x02\x03\x04\x05", "not a text file"),
        (b'{"a": 1}', "JSON"),
        (b"<html></html>", "web page"),
        (b"<feed><entry>", "well-formed"),
        (zipped({"[Content_Types].xml": "x"}), "workbook"),
    ],
    ids=range(10),
)
def test_what_is_no_export_is_named(refusal, content, problem):
    assert problem in refusal(content)


SEEDS = [
    hourly("Register;Volume;Unit", ["Import;1,5;kWh", "Export;2;kWh", "Import;;kWh"], ";"),
    "Date,Period,Meter reading kWh\n15/01/2024,1,500\n15/01/2024,2,501\n15/01/2024,48,502\n",
    "Date,0:30,1:00,1:30,2:00\n2024-03-31,1,2,3,4\n",
    nem12(channel("E1", 1), "400,1,2,N,,"),
    green_button((1, 1, 72, 0, [1, 2])),
]


SCRAPS = st.sampled_from(
    ["", ",", ";", "\n", '"', "-", "0", "99", ":", " ", "x", "²", "٣", "e9", "\x1b", "."]
)


@settings(derandomize=True, max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), SCRAPS), max_size=3)
)
def test_damage_gives_a_sound_series_or_a_data_error(read, text, edits):
    for place, length, scrap in edits:
        place %= len(text)
        text = text[:place] + scrap + text[place + length :]
    with contextlib.suppress(DataError):
        reading = read(text, timezone=ZONE, unit="kWh")
        assert all(line.isprintable() for line in reading.describe())
        assert not any((kwh < 0).any() for kwh in reading.series.channels.values())


def test_an_open_quotation_mark_does_not_swallow_rows(refusal):
    assert "line 3" in refusal(hourly("kWh,Notes", ["1,", '2,"oops', "1,", "3,"]))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_too_many_lines_are_refused_before_any_is_decoded(refusal, pack):
    assert "6,200,000 lines" in refusal(pack(b"\xff\n" * 6_200_000), encoding="utf-8")


def test_running_out_of_memory_is_a_refusal(refusal, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("energy_data.readers.formats.detect.decode", exhausted)
    assert "too large for the memory" in refusal(SMALL)
