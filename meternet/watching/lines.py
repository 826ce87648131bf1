"""An event as one line of output, stamped with the time at which it is written."""

import base64
import json
from datetime import UTC, datetime

import typer
from pydantic_core import from_json

from meternet.watching.events import Event
from meternet.watching.summaries import shortened, summary

_COLOURS = {"utility": "green", "to": "magenta", "from": "cyan"}


def _text(event: Event, topic: str, width: int) -> str:
    colour = "red" if event.fault else event.address and _COLOURS[event.address.channel]
    clock = typer.style(f"{datetime.now():%H:%M:%S.%f}"[:-3], dim=True)
    kept = typer.style(" [retained]", dim=True) * event.packet.retain
    return f"{clock}  {typer.style(shortened(topic).ljust(width), fg=colour)}  {summary(event)}{kept}"


def as_text(event: Event) -> str:
    return _text(event, event.packet.topic.split("/", 3)[-1], 26)


def as_text_with_community(event: Event) -> str:
    return _text(event, event.packet.topic.split("/", 2)[-1], 36)


def as_json(event: Event) -> str:
    """Always valid JSON, in ASCII. A payload that is not JSON goes in `payload_base64`."""
    packet, address = event.packet, event.address
    line = {
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "topic": packet.topic,
        "retained": packet.retain,
        "community": address and address.community,
        "meter": (address and address.meter) or None,
        "kind": address and address.kind,
        "error": event.fault,
    }
    try:
        return _dumps(line | {"payload": from_json(packet.payload) if packet.payload else None})
    except ValueError:
        return _dumps(line | {"payload": None, "payload_base64": base64.b64encode(packet.payload).decode()})


def _dumps(line: object) -> str:
    return json.dumps(line, allow_nan=False, separators=(",", ":"))
