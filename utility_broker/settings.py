"""How a utility runs its community."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Literal, Protocol

from pydantic import BaseModel, ConfigDict, Field

from protocol.arrays import Floats
from protocol.clock import Span
from protocol.limits import MAX_HORIZON_HOURS
from protocol.topics import DEFAULT_COMMUNITY
from protocol.transport.faults import LinkFaults
from utility_broker.tariff_rule import TariffRule as TariffRule

SMALL_COMMUNITY = 32
"""Up to so many homes, the rules that are left to `auto` are the paper's."""

Order = Literal["auto", "fixed", "shuffled"]


class GameRules(BaseModel):
    """When meters move, how they are asked, when the game gives up, and which hours it covers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    epsilon: float = Field(default=0.001, gt=0, lt=1)
    max_rounds: int = Field(default=300, ge=1, le=100_000)
    window: Annotated[int, Field(ge=1)] | Literal["auto"] = "auto"
    horizon_hours: float | None = Field(default=None, gt=0, le=MAX_HORIZON_HOURS)
    replan_hours: float | None = Field(default=None, gt=0, le=24)
    order: Order = "auto"

    def shuffles(self, homes: int) -> bool:
        """Whether a game of so many homes is played in the shuffled order."""
        return homes > SMALL_COMMUNITY if self.order == "auto" else self.order == "shuffled"

    def horizons(self, intervals: int) -> tuple[Span, ...]:
        """The span of each of a day's games, or none for the paper's one game. Raises ValueError.

        The game at midnight covers at least the day, since some meters know only whole days.
        """
        if self.horizon_hours is None and self.replan_hours is None:
            return ()
        day = Span.day(intervals)
        every = _in_intervals("replan_hours", self.replan_hours or 24, day)
        count = self.horizon_hours and _in_intervals("horizon_hours", self.horizon_hours, day)
        if count and count < every:
            raise ValueError(
                f"horizon_hours ({self.horizon_hours:g}) ends before the next game, {every * day.hours:g} "
                "hours later; raise it, or play more often with replan_hours"
            )
        stops = {first: first + int(count) if count else intervals for first in range(0, intervals, every)}
        stops[0] = max(stops[0], intervals)
        return tuple(day.between(first, stop) for first, stop in stops.items())


def _in_intervals(key: str, hours: float, day: Span) -> int:
    count = max(round(hours / day.hours), 1)
    if abs(hours / day.hours - count) > 0.01:
        raise ValueError(
            f"{key} ({hours:g}) is not a whole number of intervals of {day.hours * 60:g} minutes; "
            f"use {count * day.hours:.4g}, or divide the day into other intervals"
        )
    return count


@dataclass(frozen=True)
class Connections:
    """The most that each meter may report, in kW."""

    default_kw: float | None = None
    by_meter: Mapping[str, float] = field(default_factory=dict)

    def kw(self, meter: str) -> float | None:
        return self.by_meter.get(meter, self.default_kw)


class Supply(Protocol):
    """The utility's own generation, in kWh per interval, for a community of so many homes."""

    synthetic: bool

    def forecast(self, day: date, homes: int, span: Span | None = None) -> Floats:
        """For the day, or for a span of it and the next days, as it is known when that span begins."""

    def actual(self, day: date, homes: int) -> Floats: ...


@dataclass(frozen=True, kw_only=True)
class Settings:
    start: date
    days: int | None = None
    """How many days the ledger should hold before the utility finishes. None goes on for ever."""
    community: str = DEFAULT_COMMUNITY
    intervals: int = 24
    utc_offset: str = "+00:00"
    seed: int = 0
    tariff: TariffRule = field(default_factory=TariffRule)
    prices: Callable[[date], Floats] | None = None
    """A day's price in each interval, for a tariff that needs them."""
    line_efficiency: float = 0.95
    rules: GameRules = field(default_factory=GameRules)
    horizons: tuple[Span, ...] = ()
    """The spans of a day's games, as `GameRules.horizons` gives them."""
    generation_cap_kw: float | None = None
    """The most that g may be, as it is broadcast and billed."""
    connections: Connections = field(default_factory=Connections)
    members: frozenset[str] | None = None
    """A closed roster. None admits any meter that the broker lets in."""
    wait_for: int = 1
    """Meters that must be there before the first day."""
    timeout_seconds: float = 10
    """How long a silent meter is asked again before the day goes on without it."""
    grace_seconds: float = 10
    """How long late readings are awaited after the last day."""
    give_up_seconds: float | None = None
    """How long to wait while no meter at all answers. None waits for ever."""
    day_seconds: float = 0
    """The pace. Zero runs as fast as the meters answer."""
    plan_only: bool = False
    """Finish after the first game, without living the day."""
    sends_plans: bool = True
    """With `plan_only`, it may be turned off where nobody would read them."""
    wall_clock: Callable[[], float] | None = None
    """Gives Unix seconds. With it, days and ticks follow that time; set it with `on_wall_clock`."""

    @property
    def wall_since(self) -> date | None:
        return self.start if self.wall_clock else None

    def on_wall_clock(self, clock: Callable[[], float]) -> "Settings":
        """Every game then has a horizon, so that one can be played whenever a home joins."""
        horizons = self.horizons or (Span.day(self.intervals),)
        return replace(self, wall_clock=clock, horizons=horizons, day_seconds=0)

    def suited_to(self, links: Sequence[LinkFaults], timeout_seconds: float | None = None) -> "Settings":
        """These settings, with waits that are long enough for the slowest link and the longest outage."""
        timeout = timeout_seconds or max(
            self.timeout_seconds, *(20 * link.round_trip_seconds for link in links)
        )
        outage = max(sum(outage.seconds for outage in link.outages) for link in links)
        return replace(
            self,
            timeout_seconds=timeout,
            grace_seconds=outage + 3 * timeout,
            give_up_seconds=outage + 3 * timeout,
        )
