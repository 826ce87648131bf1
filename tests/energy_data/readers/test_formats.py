"""Encodings, archives, workbooks, NEM12 and Green Button, and files that are none of these."""

import contextlib
import gzip
import io
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from energy_data import text as text_module
from energy_data.readers import archives, table
from energy_data.source import DataError
from energy_data.text import read_text, spreadsheet_text
from tests.energy_data.readers.home import ZONE, assert_is, hourly, said, slots, values

SMALL = hourly("Énergie injectée (kWh)", [1, 3, 2])


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "mac-roman"],
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (path := tmp_path / "file").write_bytes(SMALL.replace("\n", newline).encode(encoding))
    assert read_text(path) == SMALL


def test_a_stray_windows_letter_in_utf8(tmp_path):
    (path := tmp_path / "file").write_bytes("é".encode("utf-8-sig") + "ü\0!".encode("cp1252"))
    assert read_text(path) == "éü!"


def test_a_code_page_can_be_named(read):
    reading = read(hourly("Zużycie kWh", [1, 3]).encode("cp1250"), encoding="cp1250", demand="Zużycie")
    assert values(reading) == [1, 3]


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_BYTES", 10)
    (tmp_path / "big").write_text(SMALL)
    for name, problem in (("none", "no such file"), (".", "folder"), ("big", "limit")):
        with pytest.raises(DataError, match=problem):
            read_text(tmp_path / name)


def test_text_stays_text_in_a_spreadsheet():
    assert all(spreadsheet_text(text) == f"'{text}" for text in ("=1+1", "+1", "-x", "@a", "\t=1", " =1"))
    assert spreadsheet_text("number-5") == "number-5"


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_archives(read, refusal):
    assert values(read(gzip.compress(SMALL.encode())), "generation") == [1, 3, 2]
    assert values(read(zipped({"a.csv": SMALL, "__MACOSX/._a.csv": "x"})), "generation") == [1, 3, 2]
    both = zipped({"gas.csv": "x", "power.csv": SMALL})
    assert "--sheet" in refusal(both)
    assert values(read(both, sheet="power.csv"), "generation") == [1, 3, 2]


def test_limits_on_size(refusal, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 1000)
    monkeypatch.setattr(table, "MAX_CELLS", 5)
    for content in (gzip.compress(b"0" * 2000), zipped({"a.csv": "0" * 2000}), SMALL):
        assert "limit" in refusal(content)


def test_a_stray_date_does_not_fill_the_memory(refusal):
    rows = "".join(f"{year}-01-15T00:0{minute}Z,1\n" for year in (1971, 2024) for minute in range(9))
    assert "limit" in refusal("time,kWh\n" + rows)


def workbook(sheets):
    book = Workbook()
    book.active.append(["About this export"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_a_workbook(read, refusal):
    rows = slots()
    header = [["My meter"], [], [None, "Date", "Time", "Import (kWh)", "Export (kWh)"]]
    sheet = header + [[None, s.start.date(), s.start.time(), s.used, s.made] for s in rows]
    assert_is(read(workbook({"Data": sheet}), timezone=ZONE).series, rows)
    two = workbook({"Old": sheet[:9], "New": sheet})
    assert "--sheet" in refusal(two, timezone=ZONE)
    assert_is(read(two, timezone=ZONE, sheet="new").series, rows)


def nem12(*records):
    return "\n".join(["100,NEM12,202401160900,A,B", *records, "900"])


def channel(suffix, value, nmi="N1", unit="kWh", quality="A", count=48):
    day = f"300,20240115,{','.join([str(value)] * count)},{quality},,,20240116000000,"
    return f"200,{nmi},E1B1,1,{suffix},,M1,{unit},30,\n{day}"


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


def green_button(*streams):
    """Each stream is a usage point, a direction, a unit, a power of ten and values. Types come last."""
    entries, kinds = [], []
    for number, (point, direction, unit, power, readings) in enumerate(streams):
        link = f"/UsagePoint/{point}/MeterReading/{number}"
        blocks = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{1705276800 + 900 * n}"
            f"</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for n, value in enumerate(readings)
        )
        entries += [
            f'<link rel="self" href="{link}"/><link rel="related" href="/ReadingType/{number}"/>'
            "<content><e:MeterReading/></content>",
            f'<link rel="up" href="{link}/IntervalBlock"/>'
            f"<content><e:IntervalBlock>{blocks}</e:IntervalBlock></content>",
        ]
        kinds.append(
            f'<link rel="self" href="/ReadingType/{number}"/><content><e:ReadingType>'
            f"<e:flowDirection>{direction}</e:flowDirection><e:uom>{unit}</e:uom>"
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier></e:ReadingType></content>"
        )
    body = "".join(f"<entry>{entry}</entry>" for entry in entries + kinds)
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{body}</feed>'


def test_green_button_follows_its_links_and_leaves_out_gas(read):
    reading = read(
        green_button((1, 19, 72, -3, [5000, 0]), (1, 1, 72, 0, [100, 300]), (2, 1, 169, 0, [7, 7]))
    )
    assert (values(reading), values(reading, "generation")) == ([0.1, 0.3], [0.005, 0])
    assert (reading.series.start, reading.series.step) == (1705276800, 900)


def test_green_button_with_two_homes(read, refusal):
    text = green_button((1, 1, 72, 3, [1, 2]), (2, 1, 72, 3, [4, 3]))
    assert "--home" in refusal(text)
    assert values(read(text, home=2)) == [4, 3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"1"', 'SYSTEM "meter.csv"'])
def test_xml_entities_are_refused(refusal, entity, encoding):
    text = f"<!DOCTYPE feed [<!ENTITY a {entity}>]>" + green_button((1, 1, 72, 0, ["&a;", 2]))
    assert "entities" in refusal(text.encode(encoding))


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
