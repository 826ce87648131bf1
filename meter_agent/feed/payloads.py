"""Numbers, times and availability out of payloads that may hold anything."""

import json
import math
from datetime import datetime

MAX_BYTES = 64 * 1024
_NO_VALUE = {"unavailable", "unknown", "none", "null", "nan"}
_ONLINE = {"online": True, "true": True, "1": True, "offline": False, "false": False, "0": False}
_PLAUSIBLE_TIMES = (1e9, 1e10)  # a device that has not set its clock counts from 1970 or 2000


class UnreadableError(Exception):
    """Says why there is no number, without quoting the payload, which may identify the meter."""


class MissingFieldError(UnreadableError):
    """The message is about something else, so the last value still stands."""


def decode(payload: bytes) -> object:
    """The payload as JSON, or else as text."""
    if len(payload) > MAX_BYTES:
        raise UnreadableError(f"the payload is larger than {MAX_BYTES // 1024} KiB")
    text = payload.decode("utf-8", errors="replace").strip("\ufeff\0 \t\r\n")
    try:
        return json.loads(text)
    except RecursionError:
        raise UnreadableError("the payload is nested too deeply") from None
    except ValueError:
        return text


def pick(document: object, field: str | None) -> object:
    """Follow a path such as `ENERGY.Power.0`. A key may itself hold dots, as OBIS codes do."""
    if field is None:
        return document
    if isinstance(document, list):
        document = {str(index): item for index, item in enumerate(document)}
    if not isinstance(document, dict):
        raise UnreadableError(_why_no_fields(document))
    if field in document:
        return document[field]
    for key, inner in document.items():
        if isinstance(inner, dict | list) and field.startswith(f"{key}."):
            return pick(inner, field[len(key) + 1 :])
    raise MissingFieldError("this message has no such field")


def _why_no_fields(document: object) -> str:
    try:
        number(document)
    except UnreadableError:
        return "the payload is empty" if document == "" else "the payload is not a JSON object"
    return "the payload is a bare number; remove field"


def number(value: object) -> float:
    """A list, such as Tasmota's with one number for each phase, is added up."""
    if isinstance(value, dict):
        raise UnreadableError("this is a JSON object; name the number in it with field")
    total = sum(map(_single, value)) if isinstance(value, list) and value else _single(value)
    if not math.isfinite(total):
        raise UnreadableError("the value is not a finite number")
    return total


def _single(value: object) -> float:
    if value is None or value == "":
        raise UnreadableError("the value is empty")
    if isinstance(value, str) and (word := value.strip().lower()) in _NO_VALUE:
        raise UnreadableError(f"the value is {word}")
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        try:
            return float(value)
        except (ValueError, OverflowError):
            pass
    raise UnreadableError("the value is not a plain number")


def own_time(document: object, field: str) -> float | None:
    """Unix seconds or milliseconds, or ISO 8601 with an offset. A local time alone is of no use."""
    try:
        value = pick(document, field)
        if isinstance(value, str) and ":" in value:
            moment = datetime.fromisoformat(value)
            seconds = moment.timestamp() if moment.tzinfo else 0
        else:
            seconds = number(value)
    except (UnreadableError, ValueError):
        return None
    earliest, latest = _PLAUSIBLE_TIMES
    return next((time for time in (seconds, seconds / 1000) if earliest < time < latest), None)


def is_online(document: object) -> bool | None:
    """Zigbee2MQTT wraps the word in `{"state": ...}`."""
    word = document.get("state") if isinstance(document, dict) else document
    return _ONLINE.get(str(word).lower()) if isinstance(word, str | int) else None
