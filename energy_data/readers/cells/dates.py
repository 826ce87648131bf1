"""One cell's date and time of day, in any common spelling. Which number is the day is settled elsewhere."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from energy_data.readers.cells.words import plain
from energy_data.series import DAY, HOUR, MINUTE

SUMMER = 1.0  # stands for the offset of a time that is marked only as summer time
ZONE_NAME = r"(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)/[\w/+-]{2,40}"

_MONTHS = [
    re.compile(pattern)
    for pattern in (
        *("jan|gen", "fe[bv]", "mar|maa|mae|mrt|mrz", "a[pv]r", "ma[iy]|mei", "jun|juin", "jul|juil"),
        *("aug|aou", "sep", "o[ck]t", "nov", "de[cz]"),
    )
]
_NAME = r"[^\W\d_]{3,10}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|er|\.)?"
_YEAR = r"(?:\d{4}|\d\d(?![\d:]))"
_DATE = (
    r"\d{4}[-./]\d\d?[-./]\d\d?"
    rf"|\d\d?[-./ ] ?\d\d?[-./ ] ?{_YEAR}|(?:19|20)\d\d[01]\d[0-3]\d"
    rf"|{_DAY}[-/ ]?{_NAME}[-/, ]{{0,2}}{_YEAR}|{_NAME}[-/ ]{_DAY}[-/, ]{{1,2}}{_YEAR}"
    rf"|\d{{4}}[-/ ]{_NAME}[-/ ]\d\d?"
)
_STAMP = re.compile(rf"(?:[^\W\d_]{{2,10}}\.?,? )??({_DATE})(?:\.?[-t ,_:@]*(?:(?:at|um|om|à) )?)(.*)", re.I)
_TIME_FIRST = re.compile(rf"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? ({_DATE})", re.I)
_YEAR_LAST = re.compile(rf"(?:{_NAME} )?({_NAME} +\d\d?) (\d\d:\d\d:\d\d(?: [a-z]{{3,4}})?) (\d{{4}})", re.I)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:(?:[:.]| ?h ?)?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?|h)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|uur)? ?(?P<zone>.*)",
    re.I,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?: ?\[.*\]| \(.*| [a-z]{3,4})?")
_NO_OFFSET = re.compile(
    rf"|a|b|std?|local|winterzeit|cet/cest|eet/eest|wet/west|mez/mesz|gmt/bst|\[?{ZONE_NAME}\]?", re.I
)
_ABBREVIATIONS = {
    name: hours
    for hours, names in {
        0: "z utc gmt wet",
        1: "cet mez bst west",
        2: "cest mesz eet",
        3: "eest",
        8: "awst",
        9.5: "acst",
        10: "aest",
        10.5: "acdt",
        11: "aedt",
        12: "nzst",
        13: "nzdt",
        -4: "edt",
        -5: "est cdt",
        -6: "cst mdt",
        -7: "mst pdt",
        -8: "pst",
    }.items()
    for name in names.split()
}
_RANGE = re.compile(r" (?:-|–|to|bis|tot|à|au) |(?<=[\dZ])/(?=\d{4}-\d\d-\d\dT)", re.I)
_TIME_RANGE = re.compile(r"(\d\d?[:h.]\d\d(?::\d\d)?(?: ?[ap]m)?) ?[-–] ?(\d\d?[:h.]\d\d.*)", re.I)
_UNIX = re.compile(r"([12]\d{9})(?:\.(\d+)|(\d{3}|\d{6}|\d{9})(?:\.0*)?)?", re.ASCII)
_EPOCH = date(1970, 1, 1)
_LONGEST = 100


class Time(NamedTuple):
    seconds: float  # since midnight; 24:00 is a whole day
    offset: float  # ahead of UTC, or NaN


def split_stamp(cell: str) -> tuple[str, str] | None:
    """A cell's date, and whatever follows as its time."""
    if len(cell) > _LONGEST:
        return None
    if found := _STAMP.fullmatch(cell):
        return found[1], found[2]
    if found := _TIME_FIRST.fullmatch(cell):
        return found[2], found[1]
    if found := _YEAR_LAST.fullmatch(cell):
        return f"{' '.join(found[1].split())} {found[3]}", found[2]
    return None


def split_range(cell: str) -> tuple[str, str]:
    """The two ends of "00:00 - 00:15", with or without dates. A cell that is no range has no second end."""
    if len(cell) > _LONGEST:
        return cell, ""
    if found := _TIME_RANGE.fullmatch(cell):
        return found[1], found[2]
    halves = _RANGE.split(cell, maxsplit=1)
    if len(halves) == 2 and (":" in halves[0] or split_stamp(halves[1])):
        zone = re.search(r" \([A-Z]{3,4}\)$| DST$", halves[1])
        return halves[0] + (zone[0] if zone and halves[0][-1:].isdigit() else ""), halves[1]
    return cell, ""


@lru_cache(maxsize=4096)
def is_stamp(cell: str) -> bool:
    """Whether a cell spells out a date, with or without a time."""
    parts = split_stamp(split_range(cell)[0])
    if parts is None or parse_time(parts[1]) is None:
        return False
    return any(day_number(parts[0], order) is not None for order in ("dmy", "mdy", "ymd"))


def is_date(cell: str) -> bool:
    return is_stamp(cell) or unix_seconds(cell) is not None


def is_time(cell: str) -> bool:
    """Whether a cell is a time of day, or a range of them, that could not be a plain number."""
    marked = re.match(r"\d\d?(:\d| ?h| ?[ap]\.?m|\.\d\d ?[-–u])", cell, re.I)
    return bool(marked and parse_time(split_range(cell)[0]))


def unix_seconds(cell: str) -> float | None:
    """Seconds since 1970, from a count of seconds, or of their thousandths, millionths or billionths."""
    found = _UNIX.fullmatch(cell)
    return float(f"{found[1]}.{found[2] or found[3] or 0}") if found else None


def excel_stamp(cell: str) -> str:
    """A spreadsheet's count of days, spelt out. Any other cell is returned as it is."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell, re.ASCII):
        return cell
    days, seconds = divmod(round(float(cell.replace(",", ".")) * DAY), DAY)
    return f"{date(1899, 12, 30) + timedelta(days)} {timedelta(seconds=seconds)}"


def parse_time(text: str) -> Time | None:
    """A time of day and its offset. No text is midnight, as spreadsheets write it."""
    found = _TIME.fullmatch(text or "0")
    if found is None:
        return None
    hour, offset = int(found["hour"]), parse_offset(found["zone"])
    if found["half"]:
        hour = hour if hour > 12 else hour % 12 + (12 if found["half"] in "pP" else 0)
    seconds = (
        hour * HOUR + int(found["minute"] or 0) * MINUTE + float((found["second"] or "0").replace(",", "."))
    )
    return None if offset is None or seconds > DAY else Time(seconds, offset)


def parse_offset(text: str) -> float | None:
    """Seconds ahead of UTC; NaN where no offset is given; None for text that is no offset."""
    text = text.lower().replace("−", "-").removeprefix("(").removesuffix(")")
    if found := _OFFSET.fullmatch(text):
        return (int(found[2]) * HOUR + int(found[3] or 0) * MINUTE) * (-1 if found[1] == "-" else 1)
    if text in _ABBREVIATIONS:
        return _ABBREVIATIONS[text] * HOUR
    if text in ("dst", "sommerzeit", "zomertijd"):
        return SUMMER
    return float("nan") if _NO_OFFSET.fullmatch(text) else None


def day_number(text: str, order: str) -> int | None:
    """Days since 1970. `order` counts only where a month's name or a leading year does not settle it."""
    numbers = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if len(numbers) == 2:
        name = plain(max(re.findall(r"[^\W\d_]+", text), key=len))
        month = next((n for n, pattern in enumerate(_MONTHS, 1) if pattern.match(name)), 0)
        numbers, order = [numbers[0], str(month), numbers[1]], "dmy"
    order = "ymd" if len(numbers[0]) == 4 else order
    year, month, day = (int(numbers[order.index(letter)]) for letter in "ymd")
    if len(numbers[order.index("y")]) < 3:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - _EPOCH).days
    except ValueError:
        return None
