"""Tells the formats apart by content. Each one's reader is imported only when it is needed."""

import re
from pathlib import Path

from energy_data.readers.formats.archives import is_workbook, unpack
from energy_data.readers.formats.delimited import read_delimited
from energy_data.readers.formats.series_file import read_series_file
from energy_data.readers.reading import Account
from energy_data.readers.tables.layout import SAMPLE_ROWS
from energy_data.readers.tables.table import Table
from energy_data.readers.tracks import Export
from energy_data.series import MAX_INTERVALS, Series
from energy_data.text import decode, read_bytes

_NEM12 = re.compile(r"""^[ "']*200[ "']*([,;\t|]).*\n\s*["']?300[ "']*\1""", re.MULTILINE)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as .xlsx or CSV",
    b"%PDF": "a PDF. Download the readings as CSV",
    b"SQLite format": "a database. Export the readings as CSV",
    b"PAR1": "a Parquet file. Export the readings as CSV",
}


def read_file(path: Path, account: Account) -> Series:
    content = open_file(path, account)
    if isinstance(content, str) and (series := read_series_file(content, account)):
        return series
    from energy_data.readers.convert.assembly import assemble

    return assemble(_export(content, account), account)


def open_file(path: Path, account: Account) -> Table | str:
    """A workbook's table, or any other file's text."""
    data = unpack(read_bytes(path), account)
    for signature, what in _FOREIGN.items():
        if data.startswith(signature):
            raise account.error(f"is {what}.")
    if is_workbook(data):
        from energy_data.readers.formats.workbook import read_workbook

        return read_workbook(data, account)
    _refuse_long(data, account)
    text, account.encoding = decode(data, account.name, account.options.encoding)
    if not text or text.isspace():
        raise account.error("is empty. Download it again.")
    return text


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', text))


def _refuse_long(data: bytes, account: Account) -> None:
    """Lines are counted before anything is decoded, so that the refusal costs little time or memory."""
    lines = data.count(b"\n") or data.count(b"\r")
    if lines > MAX_INTERVALS + SAMPLE_ROWS and not data[:100].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise account.error(f"has {lines:,} lines, more than the limit of {MAX_INTERVALS:,}. Split it.")


def _export(content: Table | str, account: Account) -> Export:
    from energy_data.readers.formats.table_tracks import read_table

    if isinstance(content, Table):
        return read_table(content, account)
    export = _read_other_text(content, account) or read_table(read_delimited(content, account), account)
    account.facts["format"] += f", {account.encoding}"
    return export


def _read_other_text(text: str, account: Account) -> Export | None:
    """A text that is no table."""
    opening = text.lstrip()[:20_000]
    if opening.startswith("<"):
        from energy_data.readers.formats.green_button import read_green_button

        return read_green_button(text, account)
    if is_json(opening):
        raise account.error("is JSON. Export the readings as CSV.")
    if nem12 := _NEM12.search(opening):
        from energy_data.readers.formats.nem12 import read_nem12

        return read_nem12(text, nem12[1], account)
    if re.match(r"100\W+NEM1[23]", opening):
        raise account.error("has no interval readings (200 and 300 records). Ask for a full NEM12 file.")
    return None
