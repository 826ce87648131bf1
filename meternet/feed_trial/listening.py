"""A trial's time on the house's broker. It publishes nothing, and leaves no will."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from meter_agent.feed.recorder import Heard, Recorder
from meter_agent.feed.settings import FeedSettings
from meter_agent.house_link import Listener
from meternet.feed_trial.notes import Notes
from meternet.runner.event_loop import LinkGroup
from protocol.clock import wall_time
from protocol.transport.broker import Broker
from protocol.transport.endpoint import Endpoint, LinkError, Packet
from protocol.transport.mqtt import Link

_LOOK_AROUND_SECONDS = 5


class _Surroundings(Endpoint):
    """Notes the names of the broker's other topics, and none of their payloads."""

    name = "the search for other topics"

    def __init__(self, patterns: tuple[str, ...], notes: Notes) -> None:
        self.subscriptions, self._notes = patterns, notes

    def connect(self, now: float) -> list[Packet]:
        self._notes.others = self._notes.others or {}
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self._notes.take_other(packet)
        return []


async def listen(
    settings: FeedSettings,
    broker: Broker,
    notes: Notes,
    seconds: float,
    show: Callable[[Packet, list[Heard]], None],
) -> None:
    """Raises LinkError if the broker cannot be reached, or refuses the login or a subscription."""

    def report(packet: Packet, heard: list[Heard]) -> None:
        notes.take(packet, heard, wall_time())
        show(packet, heard)

    async def stop_in_time() -> None:
        await asyncio.sleep(seconds)
        link.stop()

    with Recorder(settings) as recorder:
        link = Link(Listener(recorder, wall_time, report), broker)
        async with LinkGroup() as group:
            await group.connect([link])
            group.add(stop_in_time())
            group.add(_look_around(broker, notes, after=min(seconds / 4, _LOOK_AROUND_SECONDS)))
            await group.finish([link])


async def _look_around(broker: Broker, notes: Notes, after: float) -> None:
    """Only if a topic is silent. A broker may refuse so wide a subscription, so it has its own link."""
    await asyncio.sleep(after)
    nearby = tuple({f"{topic.partition('/')[0]}/#" for topic in notes.topics})
    for patterns in () if notes.all_topics_live else (("#",), nearby):
        with suppress(LinkError):
            await Link(_Surroundings(patterns, notes), broker).run()
