import gzip

import pytest

from energy_data.readers.formats import archives
from energy_data.readers.tables import table
from tests.energy_data.readers.files import SMALL, workbook, zipped
from tests.energy_data.readers.home import (
    values,
)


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


@pytest.mark.parametrize("name", ["NEM12#01#A#B.V01", "usage.mdff", "data/2024.01", "usage.json"])
def test_a_lone_member_may_have_any_suffix(read, name):
    assert values(read(zipped({name: SMALL})), "generation") == [1, 3, 2]


def test_archives_within_archives(read, refusal):
    inner = zipped({"usage.zip": zipped({"a.csv.gz": gzip.compress(SMALL.encode())}), "guide.pdf": "x"})
    assert values(read(inner), "generation") == [1, 3, 2]
    assert "Unpack it first" in refusal(zipped({"outer.zip": inner}))


def test_a_member_that_was_chosen_is_not_looked_for_as_a_sheet(follow, refusal):
    sheet = [["time", "Import kWh"], *([f"2024-01-15T0{n}:00Z", n % 2] for n in range(4))]
    reading = follow(zipped({"a.xlsx": workbook({"Data": sheet}), "b.csv": SMALL}))
    assert values(reading) == [0, 1, 0, 1] and '"b.csv"' in reading.account.facts["left out"]
    two = zipped({"a.xlsx": workbook({"Old": sheet, "New": sheet}), "b.csv": SMALL})
    assert "Unpack it first" in refusal(two, sheet="a.xlsx")
