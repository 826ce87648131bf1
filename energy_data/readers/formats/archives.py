"""Zip and gzip files, opened in memory and within the limit on size."""

import gzip
import io
import zipfile
import zlib
from lzma import LZMAError
from pathlib import PurePosixPath
from typing import IO

from energy_data.readers.options import option
from energy_data.readers.reading import Account, listed, quoted
from energy_data.text import MAX_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, OSError, EOFError, RuntimeError, UnicodeError)
_NO_READINGS = {".pdf", ".png", ".jpg", ".htm", ".html", ".css", ".xsl", ".xslt", ".xsd", ".json", ".md"}
_DEEPEST = 3


def unpack(data: bytes, account: Account) -> bytes:
    """The one file inside an archive. Anything else, workbooks included, is returned as it is."""
    try:
        for _ in range(_DEEPEST + 1):
            if data.startswith(b"\x1f\x8b"):
                data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)), account)
            elif (archive := _open(data, account)) and not is_workbook(data):
                data = _read(archive.open(_member(archive, account)), account)
            else:
                return data
    except _DAMAGE as error:
        raise account.error(f"cannot be unpacked ({error}). Download it again, or unpack it.") from None
    raise account.error("holds archives within archives. Unpack it first.")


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


def _read(member: io.BufferedIOBase | IO[bytes], account: Account) -> bytes:
    content = io.BytesIO()
    while content.write(member.read(2**20)):
        _limit(content.tell(), account)
    return content.getvalue()


def _limit(size: int, account: Account) -> None:
    if size > MAX_BYTES:
        raise account.error(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB. Split it.")


def _member(archive: zipfile.ZipFile, account: Account) -> str:
    paths = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if not names:
        raise account.error("is an empty archive. Download it again.")
    names = [name for name in names if paths[name].suffix.lower() not in _NO_READINGS] or names
    chosen = [name for name in names if account.options.sheet in (name, paths[name].name)]
    if not chosen and len(names) > 1:
        raise account.error(f"holds {listed(names)}. {how_to_choose(names[0], account)}")
    if chosen:
        account.options, account.sheet_used = account.options.model_copy(update={"sheet": None}), True
    account.facts["unpacked"] = name = (chosen or names)[0]
    account.leave_out(quoted(other) for other in names if other != name)
    return name


def how_to_choose(name: str, account: Account) -> str:
    """The option can choose only once."""
    return "Unpack it first." if account.sheet_used else f"Choose one with {option('sheet', name)}."
