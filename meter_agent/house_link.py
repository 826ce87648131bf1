"""A meter's endpoints on the house's own broker. Only `Announcer` publishes anything there."""

import json
import logging
from collections.abc import Callable

from meter_agent.advice import Adviser
from meter_agent.agent import Meter
from meter_agent.feed.recorder import Heard, Recorder
from meter_agent.home_assistant.discovery import advice_topic, online_topic
from meter_agent.home_assistant.sensors import Sensors
from meter_agent.home_assistant.totals import Totals
from meter_agent.retained import Retained
from protocol.transport.endpoint import Endpoint, Packet, Wrapper

log = logging.getLogger(__name__)

_WAKE_SECONDS = 2.0
_SILENT_SECONDS = 360
"""Longer than the slowest preset's usual pause."""


class Listener(Endpoint):
    """Records the feed, and tells `report` how it read each message. `clock` gives Unix seconds."""

    name = "the feed"

    def __init__(
        self, recorder: Recorder, clock: Callable[[], float], report: Callable[[Packet, list[Heard]], None]
    ) -> None:
        self._recorder, self._clock, self._report = recorder, clock, report
        self.subscriptions = tuple(recorder.topics)

    def connect(self, now: float) -> list[Packet]:
        self._recorder.connect(self._clock())
        self.deadline = now + _WAKE_SECONDS
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self._report(packet, self._recorder.hear(packet.topic, packet.payload, packet.retain, self._clock()))
        return []

    def wake(self, now: float) -> list[Packet]:
        self._recorder.alive(self._clock())
        self.deadline = now + _WAKE_SECONDS
        return []


class LoggingListener(Listener):
    """Logs the first value of each number, the first that it cannot use, and a long silence."""

    def __init__(self, recorder: Recorder, clock: Callable[[], float]) -> None:
        super().__init__(recorder, clock, self._log)
        self._logged: set[tuple[str, str | None, bool, bool]] = set()
        self._last_used, self._silent = clock(), False

    def _log(self, packet: Packet, heard: list[Heard]) -> None:
        for each in heard:
            key = (packet.topic, each.field, each.used, packet.retain)
            log.log(logging.DEBUG if key in self._logged else logging.INFO, "%s: %s", packet.topic, each)
            self._logged.add(key)
        if any(each.used and each.value is not None for each in heard):
            if self._silent:
                log.info("the feed gives values again")
            self._last_used, self._silent = self._clock(), False

    def wake(self, now: float) -> list[Packet]:
        if not self._silent and (quiet := self._clock() - self._last_used) > _SILENT_SECONDS:
            self._silent = True
            log.warning("the feed has given no value for %.0f minutes; meternet feed shows why", quiet / 60)
        return super().wake(now)


class Announcer(Wrapper):
    """Keeps a meter's advice and sensors retained on the house's broker, whatever the community's does."""

    def __init__(
        self, listener: Listener, meter: Meter, totals: Totals, currency: str, clock: Callable[[], float]
    ) -> None:
        super().__init__(listener)
        self._online_topic = online_topic(meter.topics, meter.id)
        self._advice_topic = advice_topic(meter.topics, meter.id)
        self._sensors = Sensors(meter, totals, currency, availability=self._online_topic)
        self._adviser, self._retained = Adviser(meter.home, clock), Retained()
        self.will = Packet(self._online_topic, _state("offline"), retain=True)

    def informed_by(self, meter: Endpoint) -> Endpoint:
        """The meter's endpoint in the community, which now tells this one of prices, bills and plans."""
        return _Informant(meter, self._sensors, self._adviser)

    def connect(self, now: float) -> list[Packet]:
        self._retained.connect(now)
        return super().connect(now)

    def wake(self, now: float) -> list[Packet]:
        packets = super().wake(now)
        if now < self._retained.quiet_until:
            return packets
        messages = self._sensors.messages() | {self._online_topic: _state("online")}
        if advice := self._adviser.advice():
            messages[self._advice_topic] = advice
            self.deadline = min(self.deadline, now + self._adviser.seconds_left())
        return packets + self._retained.news(messages)

    def leave(self, now: float) -> list[Packet]:
        if now < self._retained.quiet_until:
            return []
        return self._retained.news(self._sensors.messages() | {self._online_topic: _state("offline")})


def _state(state: str) -> bytes:
    return json.dumps({"state": state}).encode()


class _Informant(Wrapper):
    def __init__(self, inner: Endpoint, sensors: Sensors, adviser: Adviser) -> None:
        super().__init__(inner)
        self._sensors, self._adviser = sensors, adviser
        self.subscriptions = tuple(dict.fromkeys((*inner.subscriptions, sensors.lived_topic)))

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        self._sensors.hear(packet)
        packets = super().receive(packet, now)
        self._adviser.advice()  # it must see the plan before a game's moves displace it
        return packets
