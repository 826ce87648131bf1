"""Green Button (ESPI) XML. A document type declaration, and so any entity, is refused.

Each block of readings finds its unit and direction through the feed's links, or, where those are missing,
from the reading type nearest before it. Times are UTC; a usage point is a home.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from energy_data.readers.cells.words import Role
from energy_data.readers.options import zone_named
from energy_data.readers.reading import Account, counted, quoted
from energy_data.readers.tracks import Export, Readings, Track, choose_home
from energy_data.series import DAY, LARGEST_VALUE, YEARS, Clock, offset_text
from energy_data.source import Floats

_UNITS = {"72": "Wh", "38": "W"}
_DIRECTIONS: dict[str, tuple[str, Role]] = {
    "1": ("delivered", "import"),
    "19": ("received", "export"),
    "4": ("net", "net"),
}
_ELECTRICITY = ("", "0", "1", "2")
_DELTA = "4"
_QUALITIES = {  # those that are not plain measurements
    "7": "edited by hand",
    "8": "estimated",
    "9": "estimated",
    "10": "questionable",
    "11": "derived",
    "12": "projected",
    "13": "of mixed quality",
    "15": "normalised for weather",
    "16": "of another quality",
}
_LATEST = (YEARS.stop - YEARS.start) * 365 * DAY


@dataclass(frozen=True)
class _Stream:
    home: str
    reading: str  # the link of its MeterReading
    kind: Element  # its ReadingType


def read_green_button(text: str, account: Account) -> Export:
    root = _parse(text, account)
    streams = _streams(root, account)
    for stream in list(streams):
        if _field(stream.kind, "uom") not in _UNITS or _field(stream.kind, "commodity") not in _ELECTRICITY:
            readings, unit = counted(len(streams.pop(stream)), "reading"), quoted(_field(stream.kind, "uom"))
            account.leave_out([f"{readings} of unit {unit} that are not of electrical energy"])
    if not streams:
        raise account.error(
            "has no Green Button readings of electricity in Wh or W. Download the usage file."
        )
    home = choose_home(list(dict.fromkeys(stream.home for stream in streams)), account)
    tracks = [_track(stream, found, account) for stream, found in streams.items() if stream.home == home]
    account.facts["format"] = "Green Button XML"
    clock = _clock(root, np.concatenate([track.readings.moments for track in tracks]), account)
    return Export(_finest(tracks), clock)


def _parse(text: str, account: Account) -> Element:
    if re.match(r"\s*<(!doctype )?html", text, re.I):
        raise account.error("is a web page, not an export. Download the readings again.")
    try:
        root: Element = fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise account.error("declares a DOCTYPE or entities, which are refused. Remove them.") from None
    except ParseError as error:
        raise account.error(f"is not well-formed XML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _field(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def _links(entry: Element, relation: str) -> list[str]:
    return [link.get("href", "").rstrip("/") for link in entry.findall("link") if link.get("rel") == relation]


def _streams(root: Element, account: Account) -> dict[_Stream, list[Element]]:
    entries = root.findall("entry") or [root]
    kinds = {link: kind for e in entries for kind in e.iter("ReadingType") for link in _links(e, "self")}
    linked: dict[str, Element] = {}
    for entry in entries:
        related = _links(entry, "related")
        if entry.find("content/MeterReading") is not None:
            for kind in (kinds[link] for link in related if link in kinds):
                linked.update(dict.fromkeys(_links(entry, "self") + related, kind))
    streams: dict[_Stream, list[Element]] = {}
    nearest = next(root.iter("ReadingType"), None)
    for entry in entries:
        nearest = next(entry.iter("ReadingType"), nearest)
        if readings := list(entry.iter("IntervalReading")):
            links = _links(entry, "up") + _links(entry, "self") or [""]
            parent = links[0].partition("/IntervalBlock")[0]
            found = next((linked[link] for link in (parent, *links) if link in linked), nearest)
            if found is None:
                raise account.error("has readings but no ReadingType to give their unit. Download it again.")
            home = re.search(r"UsagePoint/([^/]+)", " ".join(links))
            streams.setdefault(_Stream(home[1] if home else "1", parent if home else "", found), []).extend(
                readings
            )
    return streams


def _track(stream: _Stream, readings: list[Element], account: Account) -> Track:
    name, role = _DIRECTIONS.get(_field(stream.kind, "flowDirection"), ("energy", "unknown"))
    load = partial(_readings, name, stream.kind, readings)
    delta = _field(stream.kind, "accumulationBehaviour") == _DELTA
    return Track(name, role, _UNITS[_field(stream.kind, "uom")], load, account.aside(), per_interval=delta)


def _readings(name: str, kind: Element, readings: list[Element], account: Account) -> Readings:
    rows = []
    power, usual = _field(kind, "powerOfTenMultiplier") or "0", _field(kind, "intervalLength")
    for number, reading in enumerate(readings, 1):
        period = next(reading.iter("timePeriod"), reading)
        start, length, value = (
            _field(period, "start"),
            _field(period, "duration") or usual,
            _field(reading, "value"),
        )
        try:
            row = float(start), float(length), float(value or "nan") * 10.0 ** int(power)
        except (ValueError, OverflowError):
            row = -1, 0, 0
        if not (0 <= row[0] < _LATEST and 1 <= row[1] < 400 * DAY) or abs(row[2]) >= LARGEST_VALUE:
            raise account.error(
                f"IntervalReading {number} has start {quoted(start)}, duration {quoted(length)} and value "
                f"{quoted(value)} times ten to the {quoted(power)}, which make no reading. Mend it."
            )
        rows.append(row)
    usual = _field(kind, "defaultQuality")
    marks = ([(q.text or "").strip() for q in reading.iter("quality")] or [usual] for reading in readings)
    for quality, count in Counter(q for codes in marks for q in set(map(_QUALITIES.get, codes)) if q).items():
        account.note(f"kept {counted(count, 'value')} of {quoted(name)} marked as {quality}")
    starts, lengths, values = np.array(rows).T
    return Readings(starts, values, np.zeros(len(rows), dtype=np.int64), lengths)


def _finest(tracks: list[Track]) -> list[Track]:
    """Daily or monthly sums beside interval readings are set aside, and namesakes are told apart by place."""
    coarse = [t for t in tracks if t.readings.lengths is not None and t.readings.lengths.min() > DAY / 2]
    for number, track in enumerate(tracks, 1):
        track.aliases = (str(number),)
        if track in coarse and len(coarse) < len(tracks):
            track.label, track.role = f"{track.label} sums", "other"
    return tracks


def _clock(root: Element, moments: Floats, account: Account) -> Clock:
    if account.options.timezone:
        zone = zone_named(account.options.timezone)
        account.facts["zone"] = f"UTC in the file, shown in {zone}"
        return Clock.of_zone(zone, moments.min(), moments.max())
    stated = _field(root, ".//tzOffset")
    offset = int(stated) // 60 * 60 if re.fullmatch(r"-?[0-4]?\d{1,4}", stated) else 0
    account.facts["zone"] = f"UTC in the file, shown at {offset_text(offset)}"
    return Clock((offset,))
