"""Messages to bytes and back. Whatever arrives either becomes a valid message or raises `Refused`."""

from datetime import date
from typing import TypedDict, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from protocol.arrays import Floats
from protocol.limits import MAX_MESSAGE_BYTES
from protocol.messages import CHANNELS, Message, Reason
from protocol.topics import Address

M = TypeVar("M", bound=Message)


class Refused(Exception):
    """A message that cannot be used, and why."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason: Reason = reason
        self.detail = detail


def encode(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_none=True)


def decode(model: type[M], payload: bytes, limit: int = MAX_MESSAGE_BYTES) -> M:
    if len(payload) > limit:
        raise Refused("oversized", f"{len(payload)} bytes; the limit is {limit}")
    try:
        message: M = model.__pydantic_validator__.validate_json(payload, strict=True)
        return message
    except ValidationError as error:
        faults = error.errors(include_url=False, include_input=False)
    if any(fault["loc"] == ("v",) for fault in faults):
        raise Refused("version", "this is version 1 of the protocol")
    place = ".".join(str(part) for part in faults[0]["loc"]) or "payload"
    raise Refused("malformed", f"{place}: {faults[0]['msg']}"[:300])


def decode_at(address: Address, payload: bytes, limit: int = MAX_MESSAGE_BYTES) -> Message:
    """The message that belongs on this topic."""
    model = CHANNELS[address.channel].get(address.kind)
    if model is None:
        raise Refused("malformed", f"there is no such message; use {', '.join(CHANNELS[address.channel])}")
    message = decode(model, payload, limit)
    if address.channel == "from" and getattr(message, "meter", None) != address.meter:
        raise Refused("wrong_id", f"the payload's meter is not the topic's, {address.meter!r}")
    return message


def columns(message: BaseModel, length: int, *fields: str) -> Floats:
    """A message's lists as the rows of one array, once each is seen to hold `length` values."""
    values: list[float] = []
    for field in fields:
        row = getattr(message, field)
        if row is None or len(row) != length:
            raise Refused("malformed", f"{field} has {len(row or ())} values, not {length}")
        values += row
    return np.fromiter(values, np.float64, len(values)).reshape(len(fields), length)


def display(values: Floats) -> list[float]:
    """Values that are only for looking at, rounded so that they read well."""
    rounded: list[float] = (values.round(6) + 0.0).tolist()
    return rounded


class Curves(TypedDict):
    day: date
    load_kwh: list[float]
    price: list[float]
    pool_kwh: list[float]
    drawn_kwh: list[float]


def curves(day: date, load: Floats, price: Floats, pool: Floats, drawn: Floats) -> Curves:
    """The fields that every message with the community's totals has."""
    load_kwh, price_per_kwh, pool_kwh, drawn_kwh = map(display, (load, price, pool, drawn))
    return {
        "day": day,
        "load_kwh": load_kwh,
        "price": price_per_kwh,
        "pool_kwh": pool_kwh,
        "drawn_kwh": drawn_kwh,
    }
