import pytest

from energy_data import text as text_module
from energy_data.source import DataError
from energy_data.text import read_text, spreadsheet_text
from tests.energy_data.readers.files import SMALL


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


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_BYTES", 10)
    (tmp_path / "big").write_text(SMALL)
    for name, problem in (("none", "no such file"), (".", "folder"), ("big", "limit")):
        with pytest.raises(DataError, match=problem):
            read_text(tmp_path / name)


def test_text_stays_text_in_a_spreadsheet():
    assert all(spreadsheet_text(text) == f"'{text}" for text in ("=1+1", "+1", "-x", "@a", "\t=1", " =1"))
    assert spreadsheet_text("number-5") == "number-5"
