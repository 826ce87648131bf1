"""Hears a house's messages and answers how much energy each interval had. Times are Unix seconds."""

import logging
import math
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

from meter_agent.feed.answers import Measured
from meter_agent.feed.house import House, Pair
from meter_agent.feed.settings import FeedSettings
from meter_agent.feed.source import Heard
from meter_agent.feed.store import FeedStore

__all__ = ["Heard", "Measured", "PowerNow", "Recorder"]

log = logging.getLogger(__name__)

KEPT_SECONDS = 16 * 86_400
_SAVE_SECONDS = 120
_TIDY_SECONDS = 6 * 3600
_LAPSE_SECONDS = 90
"""We were deaf if there was neither a message nor a sign of life for this long."""

_WARM_UP_SECONDS = 330
"""The time that the slower sources get to speak, after the first."""

_BLIND_SECONDS, _BLIND_SHARE = 90, 0.02
"""An interval counts as measured if no more than the larger of these is unknown."""

_EARLY_SHARE = 0.11
_FAR_BEHIND_SECONDS, _BELIEVE_CLOCK_SECONDS = 86_400, 3600


class PowerNow(NamedTuple):
    """Import is positive. A source that has no power value at present is None."""

    grid_kw: float | None
    generation_kw: float | None


class Recorder:
    """With no path, the history stays in memory. Use it from one thread at a time."""

    def __init__(self, settings: FeedSettings, path: Path | None = None) -> None:
        self._settings, self._store = settings, FeedStore(path)
        self._open_house()
        self._previous_now = self._state.latest
        self._behind_seconds = 0.0
        self._saved_at = self._tidied_at = -math.inf
        self._cannot_save = False
        self._go_deaf()

    def _open_house(self) -> None:
        self._state = self._store.state
        self._house = House(self._settings, self._state.sources, self._store.track)
        self._sources = list(self._house.sources.values())
        self._state.sources = {role: source.state for role, source in self._house.sources.items()}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._save()
        self._store.close()

    @property
    def topics(self) -> list[str]:
        """What to subscribe to."""
        wirings = [source.wiring for source in self._sources]
        values = [wire.topic for wiring in wirings for wire in wiring.wires]
        return list(dict.fromkeys(values + [w.availability for w in wirings if w.availability]))

    def connect(self, now: float) -> None:
        """The link to the house's broker has come up, so anything may have been missed before."""
        self._go_deaf()
        self.alive(now)

    def alive(self, now: float) -> None:
        """Call this every few seconds while the link is up."""
        at = self._state.listened_at = self._pass_time(now)
        for source in self._sources:
            source.listen(at)
        if not 0 <= now - self._saved_at < _SAVE_SECONDS:
            self._saved_at = now
            self._save()

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> list[Heard]:
        """Take a message in, and say how each number in it was read."""
        at = self._state.listened_at = self._pass_time(now)
        heard = []
        for source in self._sources:
            own = source.hear(topic, payload, retained=retained, at=at, now=now)
            if source.wiring.on_change and not retained and any(o.used and o.value is not None for o in own):
                for other in self._sources:
                    other.prove_alive(at)
            heard += own
        if self._state.first_heard == math.inf and self._house.sources["grid"].has_spoken:
            self._state.first_heard = at
            self._save()
        return heard

    def power(self, now: float) -> PowerNow | None:
        """The latest grid and generation power in kW, or None if neither is known at present."""
        at = self._pass_time(now)

        def kw(role: str) -> float | None:
            source = self._house.sources.get(role)
            return source.power.kw if source and source.power.good_until >= at else None

        latest = PowerNow(kw("grid"), kw("generation"))
        return None if latest == (None, None) else latest

    def interval(self, start: float, seconds: float, now: float, expected: Pair) -> Measured:
        """The energy of an interval. `expected` is its forecast of demand and generation, in kWh.

        A measured answer is final. An estimated one may become measured when a counter returns.
        """
        if answer := self._store.answers.get((start, seconds)):
            return answer
        at, end, first = self._pass_time(now), start + seconds, self._state.first_heard
        if end <= first:
            return Measured(0.0, 0.0, "absent")
        demand_kw, generation_kw = (kwh * 3600 / seconds if 0 < kwh < math.inf else 0.0 for kwh in expected)
        expected_kw, begin = (demand_kw, generation_kw), max(start, first)
        self._house.expect(start, end, expected_kw)
        for source in self._sources:
            source.advance(at)
        blind = self._house.blind_seconds(max(start, first + _WARM_UP_SECONDS), min(end, at), expected_kw)
        if blind > max(_BLIND_SECONDS, _BLIND_SHARE * seconds) or end - at > _EARLY_SHARE * seconds:
            demand, generation = self._house.kwh(begin, end, expected_kw)
            return Measured(max(demand, 0.0), max(generation, 0.0), "estimated")
        answer = self._state.carry.answer(self._house, begin, end, expected_kw)
        self._store.keep(start, seconds, answer)
        self._save()
        return answer

    def _pass_time(self, now: float) -> float:
        """The time to book at, which stands still while a clock that was set back catches up."""
        previous, self._previous_now = self._previous_now, now
        if min(now, previous) < self._state.latest:
            self._catch_up(min(now, self._state.latest), previous)
        if now >= self._state.latest:
            self._state.latest = now
        if self._state.latest - self._state.listened_at > _LAPSE_SECONDS:
            self._go_deaf()
        self._house.expire(self._state.latest)
        return self._state.latest

    def _catch_up(self, now: float, previous: float) -> None:
        passed = min(max(now - previous, 0), _LAPSE_SECONDS)
        far_behind = self._state.latest - now > _FAR_BEHIND_SECONDS
        self._behind_seconds = self._behind_seconds + passed if far_behind else 0
        if far_behind and self._behind_seconds > _BELIEVE_CLOCK_SECONDS:
            log.warning("The clock was set back by more than a day; the feed's later history is dropped.")
            self._try(lambda: self._store.forget_after(now))
            self._open_house()
            return
        for source in self._sources:
            if not far_behind:
                source.power.run_on(passed)
            for latest in source.state.latest:
                latest.counter.allow_for(min(max(previous - now, 0), _FAR_BEHIND_SECONDS))

    def _go_deaf(self) -> None:
        for source in self._sources:
            if source.wiring.on_change:
                source.lose(self._state.listened_at)

    def _save(self) -> None:
        self._try(self._store.save)
        latest = self._state.latest
        if self._tidied_at == -math.inf or latest - self._state.listened_at > _LAPSE_SECONDS:
            self._tidied_at = latest
        elif latest - self._tidied_at > _TIDY_SECONDS:
            self._tidied_at = latest
            self._try(lambda: self._store.forget_before(latest - KEPT_SECONDS))

    def _try(self, write: Callable[[], None]) -> None:
        """A full disk must not stop the meter. What is not saved now is saved with the next attempt."""
        try:
            write()
        except sqlite3.Error as error:
            if not self._cannot_save:
                log.warning("%s: cannot save the feed's history (%s)", self._store.path, error)
            self._cannot_save = True
        else:
            self._cannot_save = False
