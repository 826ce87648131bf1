"""Demand and generation between two moments, from all of a feed's sources."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from meter_agent.feed.flow import Flow, Shape
from meter_agent.feed.settings import FeedSettings
from meter_agent.feed.source import Source, SourceState
from meter_agent.feed.track import Track

Pair = tuple[float, float]
"""Demand and generation, or what flows into the house and out of it."""

_DARK_KW = 0.01
_DUSK_KW = 0.1
"""An inverter that is silent while less is forecast, and nothing exported, has probably gone to sleep."""
_FORECAST_SLACK_SECONDS = 3600


class House:
    """Demand is what the house would take with no generation and no battery of its own."""

    def __init__(
        self, settings: FeedSettings, stored: Mapping[str, SourceState], track: Callable[[str], Track]
    ) -> None:
        wirings = settings.wirings()
        self.sources: dict[str, Source] = {}
        for wiring in wirings:
            signs = {wire.sign for wire in wiring.wires if not wire.is_power}
            self.sources[wiring.role] = Source(
                wiring, stored.get(wiring.role), track, max_kw=settings.max_kw, net=wiring.net and bool(signs)
            )
        self._forecasts = [track(f"forecast {name}") for name in ("demand", "generation", "import")]

    def _heard(self, role: str) -> Source | None:
        source = self.sources.get(role)
        return source if source and (source.has_spoken or not source.wiring.optional) else None

    def expect(self, start: float, end: float, kw: Pair) -> None:
        """Remember an interval's forecast, to shape the energy of a gap with."""
        demand, generation = kw
        rates = demand, generation, max(demand - generation, 0)
        for track, rate in zip(self._forecasts, rates, strict=True):
            if end > track.end:
                if start > track.end:
                    track.add(start, 0, known=False)
                track.add(end, rate * (end - track.end) / 3600)

    def _forecast(self, index: int, start: float, end: float) -> float:
        """NaN if too much of the time has not been asked about yet."""
        track = self._forecasts[index]
        missing = track.blind_seconds(start, end)
        if missing > _FORECAST_SLACK_SECONDS:
            return math.nan
        return track.kwh(start, end) + track.kwh(track.end - 1, track.end) * missing

    def _shape(self, role: str, flow: Flow) -> Shape:
        demand, generation, inward = (partial(self._forecast, index) for index in range(3))
        if role != "grid":
            return generation if role == "generation" and flow.direction >= 0 else lambda start, end: 0
        if not self._heard("generation"):
            if flow.direction == 0:
                return lambda start, end: demand(start, end) - generation(start, end)
            return demand if flow.direction > 0 else generation
        # The grid follows the generation that was really made, so that a cloudy gap does not distort demand.
        made = partial(self._inward, "generation")
        if flow.direction == 0:
            return lambda start, end: demand(start, end) - made(start, end)
        if flow.direction > 0:
            return inward
        taken = partial(self._inward, "grid")
        return lambda start, end: max(made(start, end) + taken(start, end) - demand(start, end), 0)

    def _inward(self, role: str, start: float, end: float) -> float:
        flow = self.sources[role].flows[0]
        shape = self._shape(role, flow)
        return flow.kwh(start, end, shape, shape(start, end) * 3600 / (end - start))

    def expire(self, at: float) -> None:
        """Generation rests each night, but a grid that has not changed for long has lost its sender."""
        sender_dead = self.sources["grid"].is_quiet(at)
        for source in self.sources.values():
            if source.is_quiet(at):
                source.expire(sender_dead=sender_dead)

    def _through(self, role: str, start: float, end: float, fill_kw: Pair) -> Pair:
        """What flowed into the house and out of it through one source."""
        source = self._heard(role)
        if source is None:
            return 0, 0
        first, *others = source.flows
        shape = self._shape(role, first)
        if others:
            outward = others[0].kwh(start, end, self._shape(role, others[0]), fill_kw[1])
            return first.kwh(start, end, shape, fill_kw[0]), outward
        net = first.kwh(start, end, shape, fill_kw[0] - fill_kw[1])
        both_ways = min(source.power.kwh(1, start, end), source.power.kwh(-1, start, end))
        if source.power.inward:
            both_ways += min(fill_kw) * source.power.blind_seconds(start, end) / 3600
        else:
            both_ways = first.both_ways_kwh(start, end, shape)
        return max(net, 0) + both_ways, max(-net, 0) + both_ways

    def kwh(self, start: float, end: float, expected_kw: Pair) -> Pair:
        """Demand may come out below zero, where the sources' readings are not in step."""
        demand_kw, generation_kw = expected_kw
        charge = self._through("battery", start, end, (0, 0))
        from_battery = charge[0] - charge[1]
        if self._heard("generation"):
            fill_kw = 0 if self._is_dark(start, end, expected_kw, _DUSK_KW) else generation_kw
            made, used = self._through("generation", start, end, (fill_kw, 0))
            generation = made - used if made < 0 else max(made - used, 0)  # below zero: a rise taken back
            net_kw = demand_kw - (generation + from_battery) * 3600 / (end - start)
            inward, outward = self._through("grid", start, end, (max(net_kw, 0), max(-net_kw, 0)))
            return inward - outward + generation + from_battery, generation
        inward, outward = self._through("grid", start, end, expected_kw)
        if self._heard("battery"):
            net = inward - outward + from_battery
            return max(net, 0), max(-net, 0)
        return inward, outward

    def blind_seconds(self, start: float, end: float, expected_kw: Pair) -> float:
        """The longest time about which one of the sources says nothing."""
        return max(
            flow.blind_seconds(start, end)
            for role, source in self.sources.items()
            if self._heard(role) and not (role == "generation" and self._is_dark(start, end, expected_kw))
            for flow in source.flows
        )

    def _is_dark(self, start: float, end: float, expected_kw: Pair, most_kw: float = _DARK_KW) -> bool:
        """Many inverters are silent at night. That is no gap if no generation is expected or exported."""
        if expected_kw[1] > most_kw or end <= start:
            return False
        return self._through("grid", start, end, (0, 0))[1] * 3600 <= _DARK_KW * (end - start)

    def pin(self, at: float) -> None:
        """Fix how the energy around a moment is divided."""
        for role, source in self.sources.items():
            for flow in source.flows:
                flow.track.pin(at, flow.level(at, self._shape(role, flow)))
            for track in (source.power.inward, source.power.outward):
                track.pin(at, track.level(at))

    def track_ends(self) -> list[float]:
        """How far each record reaches. What lies beyond one of these may still be corrected."""
        return [track.end for source in self.sources.values() for track in source.tracks if track]
