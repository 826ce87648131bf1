"""Why a number was not heard, as far as a trial can tell."""

import difflib
from collections.abc import Iterator

from meter_agent.feed.settings import FeedSettings
from meter_agent.feed.wiring import Wire, Wiring
from meternet.feed_trial.notes import Notes
from protocol.topics import ROOT

_MOST_NAMED = 6
_USUAL_CAUSES = {
    "dsmr-reader": "DSMR-reader sends nothing until its MQTT broker and its telegram topics are enabled in "
    "its settings: JSON for the preset dsmr-reader, or split topics for dsmr-reader-split.",
    "tasmota": "Tasmota sends its readings only every 300 s. Type TelePeriod 10 in its console, or try "
    "--seconds 330.",
    "shelly-pro": 'A Shelly Pro needs MQTT enabled, and "Generic status update over MQTT" (status_ntf), '
    "which is off at first. It sends its counters once a minute.",
    "shelly": "A first-generation Shelly needs MQTT enabled in its advanced settings, and sends every 30 s.",
    "evcc": "evcc sends nothing until its MQTT settings have a broker and a topic. That topic is the prefix.",
    "home-assistant": "Home Assistant needs mqtt_statestream in its configuration.yaml, with the entity "
    "included. Its base_topic is the prefix. It sends a value only when that changes.",
}


def why_unheard(wiring: Wiring, wires: list[Wire], notes: Notes) -> Iterator[str]:
    """`wires` are those of the source that gave no value."""
    if wiring.availability and notes.offline.get(wiring.availability):
        yield f"{wiring.availability} says that the device is offline."
    for name in dict.fromkeys(wire.topic for wire in wires):
        topic, own = notes.topics[name], [wire for wire in wires if wire.topic == name]
        if not (topic.live or topic.retained):
            yield f"{name}: no message came."
        elif not topic.live and any(notes.numbers[wire].stored is not None for wire in own):
            yield f"{name}: only a retained message came, which may be old. Is the device still sending?"
        else:
            yield from _why_unread(name, own, notes)


def _why_unread(topic: str, wires: list[Wire], notes: Notes) -> Iterator[str]:
    fields = notes.topics[topic].fields
    for wire in wires:
        yield f"{topic}: no {wire.field or wire.quantity}, because {notes.numbers[wire].why_not}."
    if fields and any(wire.field not in fields for wire in wires):
        yield f"{topic}: the fields with numbers are {', '.join(fields)}."


def where_to_look(settings: FeedSettings, wirings: list[Wiring], notes: Notes) -> Iterator[str]:
    """For sources that cannot be used, if a topic of theirs was silent."""
    silent = {
        wiring.role: w.topic for wiring in wirings for w in wiring.wires if not notes.topics[w.topic].live
    }
    if not silent:
        return
    yield from _other_topics(list(silent.values()), notes)
    presets = [source.preset if (source := getattr(settings, role)) else settings.preset for role in silent]
    causes = (
        next((cause for start, cause in _USUAL_CAUSES.items() if (preset or "").startswith(start)), None)
        for preset in presets
    )
    for cause in dict.fromkeys(causes):
        yield cause or "If the device sends seldom, listen for longer with --seconds."


def _other_topics(silent: list[str], notes: Notes) -> Iterator[str]:
    if notes.others is None:
        return
    own = notes.topics.keys() | notes.offline.keys()
    others = {
        name: live for name, live in notes.others.items() if name not in own and not name.startswith(ROOT)
    }

    def likeness(name: str) -> float:
        return max(difflib.SequenceMatcher(None, name[:200].lower(), one.lower()).ratio() for one in silent)

    nearest = sorted(others, key=lambda name: likeness(name) + 0.1 * others[name], reverse=True)[:_MOST_NAMED]
    if nearest:
        names = (f"{name:.200}{'' if others[name] else ' (retained)'}" for name in nearest)
        yield f"These topics do carry messages: {', '.join(names)}."
    elif not notes.others:
        yield (
            "No other topic carried a message either. Check that the device uses this broker, and that this "
            "login may read its topics: Mosquitto denies that without a word."
        )
