"""Zip and gzip files, opened in memory and within the limit on size."""

import gzip
import io
import zipfile
import zlib
from lzma import LZMAError
from pathlib import PurePosixPath

from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed
from energy_data.text import MAX_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, OSError, EOFError, RuntimeError, UnicodeError)
_READABLE = {".csv", ".tsv", ".txt", ".dat", ".xml", ".xlsx", ".nem12", ""}


def unpack(data: bytes, account: Account) -> bytes:
    """The one file inside an archive. Anything else, workbooks included, is returned as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            _limit(len(data), account)
        if (archive := _open(data, account)) and not is_workbook(data):
            with archive.open(_member(archive, account)) as member:
                data = member.read(MAX_BYTES)
            if _open(data, account) and not is_workbook(data):
                raise account.error("holds another archive. Unpack it first.")
    except _DAMAGE as error:
        raise account.error(f"cannot be unpacked ({error}). Download it again, or unpack it.") from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and "[Content_Types].xml" in _zip(data).namelist()


def _zip(data: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(data))


def _open(data: bytes, account: Account) -> zipfile.ZipFile | None:
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = _zip(data)
    _limit(sum(member.file_size for member in archive.infolist()), account)
    if "mimetype" in archive.namelist():
        raise account.error("is an OpenDocument file. Save it as .xlsx or CSV.")
    return archive


def _limit(size: int, account: Account) -> None:
    if size > MAX_BYTES:
        raise account.error(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB. Split it.")


def _member(archive: zipfile.ZipFile, account: Account) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not PurePosixPath(name).name.startswith(".")
        and PurePosixPath(name).suffix.lower() in _READABLE
    ]
    if not names:
        raise account.error("holds no CSV, xlsx or XML file.")
    chosen = [name for name in names if account.options.sheet in (name, PurePosixPath(name).name)] or names
    if len(chosen) > 1:
        raise account.error(f"holds {listed(names)}. Choose one with {option('sheet', names[0])}.")
    account.facts["unpacked"] = chosen[0]
    return chosen[0]
