"""Messages to bytes and back. Whatever arrives either becomes a valid message or raises `Refused`."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from typing import TypedDict, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from protocol.arrays import ZERO, Floats
from protocol.limits import MAX_MESSAGE_BYTES
from protocol.messages import CHANNELS, Message, Reason
from protocol.topics import Address

M = TypeVar("M", bound=Message)

_MILLION = np.array(1e6)


class Refused(Exception):
    """A message that cannot be used, and why."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason: Reason = reason
        self.detail = detail


class _Written(bytes):
    """A message's bytes, which still know the message. Any copy or part of them is plain bytes again."""

    message: Message


_handing_over = ContextVar("handing_over", default=False)


@contextmanager
def handing_over() -> Iterator[None]:
    """Within the block, decoding the very bytes that `encode` gave returns the sender's own message.

    It saves parsing and validating what this process has just written. It is for our own agents, which never
    change a message's lists.
    """
    token = _handing_over.set(True)
    try:
        yield
    finally:
        _handing_over.reset(token)


def copy_with(message: M, changes: dict[str, object]) -> M:
    """A quicker `model_copy(update=changes)`. It relies on a message having no private attributes."""
    copy = object.__new__(type(message))
    copy.__setstate__(
        {"__dict__": vars(message) | changes, "__pydantic_fields_set__": message.__pydantic_fields_set__}
    )
    return copy


def as_json(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_none=True)


def encode(message: Message) -> bytes:
    payload = as_json(message)
    if _handing_over.get():
        payload = _Written(payload)
        payload.message = message
    return payload


def decode(model: type[M], payload: bytes, limit: int = MAX_MESSAGE_BYTES) -> M:
    if len(payload) > limit:
        raise Refused("oversized", f"{len(payload)} bytes; the limit is {limit}")
    if isinstance(payload, _Written) and type(payload.message) is model:
        return payload.message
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
    table = np.empty((len(fields), length))
    struct.pack_into(f"{len(values)}d", table.data, 0, *values)  # twice as fast as NumPy's conversion
    return table


def display(values: Floats) -> list[float]:
    """Values that are only for looking at, rounded so that they read well."""
    rounded: list[float] = _rounded(values).tolist()
    return rounded


class Curves(TypedDict):
    day: date
    load_kwh: list[float]
    price: list[float]
    pool_kwh: list[float]
    drawn_kwh: list[float]


def curves(day: date, load: Floats, price: Floats, pool: Floats, drawn: Floats) -> Curves:
    """The fields that every message with the community's totals has."""
    shown = _rounded(np.array([load, price, pool, drawn])).tolist()
    return {"day": day, "load_kwh": shown[0], "price": shown[1], "pool_kwh": shown[2], "drawn_kwh": shown[3]}


def _rounded(values: Floats) -> Floats:
    """A quicker `round(6)`."""
    rounded: Floats = np.rint(values * _MILLION) / _MILLION + ZERO
    return rounded
