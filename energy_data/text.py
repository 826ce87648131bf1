"""Users' files as text, and users' text in files and terminals.

A byte-order mark settles the encoding. Without one, the place of the zero bytes shows UTF-16 or UTF-32, valid
UTF-8 is UTF-8, and anything else is a legacy code page: a Western one if it reads as such.
"""

import codecs
import re
import stat
from pathlib import Path

from energy_data.source import DataError

MAX_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_WESTERN_PAGES = ("cp1252", "mac-roman", "cp850")
_WESTERN_LETTERS = frozenset("àâäáãåæçèéêëíîïñóôöõøùúûüßÄÅÇÉÖØÜ€£°")
_SAMPLE = 65536
_STRAY_BYTES = "meternet-cp1252"


def _as_windows_letters(error: UnicodeError) -> tuple[str, int]:
    """A letter that a Windows program added to a file marked as UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_letters)


def read_text(path: Path) -> str:
    """A file's text, whatever saved it, with no byte-order mark and with `\\n` ending every line."""
    return decode(read_bytes(path), str(path))[0]


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe of at most MAX_BYTES."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise DataError(f"{path}: is a folder. Name a file in it.")
        if status.st_size <= MAX_BYTES:
            with path.open("rb") as file:
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(MAX_BYTES + 1)
            if len(data) <= MAX_BYTES:
                return data
    except FileNotFoundError:
        raise DataError(f"{path}: no such file. Check its name and folder.") from None
    except OSError as error:
        raise DataError(f"{path}: cannot be read ({error.strerror}).") from None
    raise DataError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.")


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    encoding = encoding or _unicode_form(data) or _code_page(data)
    try:
        text = data.decode(encoding, _STRAY_BYTES if encoding == "utf-8" else "strict")
    except UnicodeError as error:
        place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise DataError(f"{name}: is not valid {encoding}{place}. Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:  # a few pad the fields of some exports
        if re.search(r"[\x01-\x08\x0e-\x1a]", text):
            raise DataError(f"{name}: is not a text file. Save it again as UTF-8 text.")
        text = text.replace("\0", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    lanes = [data[lane:_SAMPLE:4] for lane in range(4)]
    zeros = tuple(2 * lane.count(0) > len(lane) for lane in lanes)
    for pattern, encoding in _ZERO_BYTES.items():
        if zeros == pattern:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:  # a stray byte does not undo the Western letters that are in UTF-8
        text = data[: 16 * _SAMPLE].decode("utf-8", "replace")
        letters = sum(map(text.count, _WESTERN_LETTERS))
        return "utf-8" if letters and letters >= text.count("\ufffd") else None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Statistics fail on a few accents among numbers, so they judge only scripts that are not Latin."""
    sample = b" ".join(re.findall(rb"[\x80-\xff]+", data[: 16 * _SAMPLE]))
    if len(re.findall(rb"[\x80-\xff]{3,}", sample)) > sample.count(b" ") / 2:
        from charset_normalizer import from_bytes

        lines = [line for line in data[: 16 * _SAMPLE].splitlines() if not line.isascii()]
        if best := from_bytes(b"\n".join(lines)).best():
            return best.encoding
    # A lone byte between a digit and a dash or digit is a no-break space, as in 00 - 01, and no letter.
    spaces = b"".join(re.findall(rb"(?<=\d)[\x80-\xff](?=[-\d])|(?<=-)[\x80-\xff](?=\d)", data[:_SAMPLE]))

    def merit(page: str) -> tuple[int, int]:
        letters = sum(letter in _WESTERN_LETTERS for letter in sample.decode(page, "ignore"))
        return spaces.decode(page, "ignore").count("\xa0"), letters

    page = max(_WESTERN_PAGES, key=merit)
    undefined = page == "cp1252" and re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "latin-1" if undefined else page


def spreadsheet_text(value: str) -> str:
    """Text for a CSV cell that a spreadsheet will not take for a formula. Not for numbers."""
    formula = value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{value}" if formula else value


def printable(text: str) -> str:
    """One line that cannot steer a terminal: control characters are spelt out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def short_bounds(complaint: str) -> str:
    """Pydantic writes a bound out in full, such as 1e-40 with all its zeros. This makes it readable."""

    def short(found: re.Match[str]) -> str:
        bound = float(found[2])
        return f"{found[1]}{bound:,.12g}" if abs(bound) < 1e12 else f"{found[1]}{bound:.3g}"

    return re.sub(r"(than (?:or equal to )?)(-?\d[\d.]{4,}\d)(?![\d-])", short, complaint)
