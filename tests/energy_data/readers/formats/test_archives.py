import gzip

from energy_data.readers.formats import archives
from energy_data.readers.tables import table
from tests.energy_data.readers.files import SMALL, zipped
from tests.energy_data.readers.home import values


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
