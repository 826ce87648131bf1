"""Numbers as any locale writes them.

Most numbers show their own decimal mark: 0,25 or 1.234,5. One such as 1.234 does not, and follows the others
in its column, then those in its table, then what the separator leaves possible. Otherwise it is an error.
"""

import re
from collections.abc import Iterable

_MISSING = frozenset(["", "null", "nan", "na", "n/a", "n.a.", "n/e", "none", "nil", "unknown", "unavailable"])
_SHEET_ERRORS = ("#N", "#DIV", "#VAL", "#WERT", "#REF", "##")
_NUMBER = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)"
    r"(?P<exponent>e[-+]?\d{1,3})?(?P<after>[-)]?) ?(?P<unit>[kmg]?wh?)?",
    re.IGNORECASE | re.ASCII,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MAYBE_EITHER = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*").fullmatch
_WELL_FORMED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,20}}(?:[{mark}][0-9]{{1,20}})?").fullmatch for mark in ".,"}
_SIGNS = str.maketrans("−–’", "--'")
_LONGEST = 60


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or not cell.strip("-–—?.* ") or cell.upper().startswith(_SHEET_ERRORS)


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    return {mark for cell in cells if (parts := _parts(cell)) and (mark := _own_mark(parts["digits"]))}


def either_way(cell: str) -> bool:
    """Whether a number's one mark could part decimals or thousands."""
    parts = _parts(cell) if _MAYBE_EITHER(cell) else None
    return bool(parts and not parts["exponent"] and _EITHER.fullmatch(parts["digits"]))


def parse_number(cell: str, mark: str) -> tuple[float, str] | None:
    """The number and any unit after it. `mark` is the decimal mark of a number that shows none itself."""
    if _PLAIN[mark](cell):
        return float(cell.replace(",", ".")), ""
    parts = _parts(cell)
    if parts is None:
        return None
    digits = parts["digits"]
    mark = _own_mark(digits) or ("," if parts["exponent"] and "," in digits else mark)
    digits = digits.replace(" ", "").replace("'", "")
    if not _WELL_FORMED[mark].fullmatch(digits):
        return None
    size = float(
        digits.replace("," if mark == "." else ".", "").replace(",", ".") + (parts["exponent"] or "")
    )
    return -size if parts["sign"] in ("-", "(") or parts["after"] == "-" else size, parts["unit"] or ""


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    return _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_SIGNS))


def _own_mark(digits: str) -> str | None:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or _EITHER.fullmatch(digits):
        return None
    if digits.count(digits[last]) > 1:
        return "," if digits[last] == "." else "."
    return digits[last]
