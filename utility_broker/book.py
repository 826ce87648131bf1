"""One day's books: what each home planned, what it reported, and what that comes to.

Readings arrive in order, and one that was accepted is never replaced, unless its meter called it an estimate.
Where one is missing the plan stands in for it, and where one was refused or voided an estimate does. Settling
is a pure function of the book, so settling twice changes nothing and a late reading corrects the day exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span, midnight
from protocol.codec import Refused, columns
from protocol.home_series import BATTERY, DEMAND, EXTRAS, FLOWS, GENERATION, READING, SHARE, SOC
from protocol.limits import MAX_INTERVALS
from protocol.messages import FinishedJob, Outcome, Outlook, Reading
from utility_broker.extras import usual_net, without_battery
from utility_broker.played_game import Extras, PlayedGame
from utility_broker.settlement import Settlement as Settlement

Mask = NDArray[np.bool_]
Flags = dict[str, dict[str, str]]
"""By meter and then by kind, the detail of each `protocol.messages.Flag`."""


class DayTotals(NamedTuple):
    """What validation remembers of a day, by home."""

    peak_kw: Floats
    battery_in_kwh: Floats
    battery_out_kwh: Floats


@dataclass
class Book:
    outlook: Outlook
    outcome: Outcome
    """Both are of the game at midnight, as far as the next midnight."""
    meters: list[str]
    plans: Floats
    """The series of `FLOWS`, by homes by intervals: the plan that is in force in each."""
    start_soc: Floats
    """Each home's charge at midnight; NaN where it was not reported."""
    played: Mask
    """Which homes sent a forecast."""
    through: int = 0
    """Intervals that have passed."""
    revision: int = 0
    """How often the day has been billed."""
    actual_generation: Floats | None = None
    flags: Flags = field(default_factory=dict)
    extra_plans: Extras = field(default_factory=dict)
    replanning: frozenset[str] = frozenset()
    """The meters that know horizons, and so are called to later games."""
    horizon_games: list[PlayedGame] = field(default_factory=list)
    """The day's games so far, if they have a horizon."""
    extra_readings: Extras = field(init=False)
    """Only the intervals with an accepted reading count."""
    jobs: dict[str, list[FinishedJob]] = field(init=False, default_factory=dict)
    """By meter, the jobs that its device finished today."""
    readings: Floats = field(init=False)
    """The series of `READING`, by homes by intervals. Holds the plan or an estimate where it has to."""
    read: NDArray[np.int64] = field(init=False)
    """How many intervals of each home have been read, refused ones included."""
    set_aside: Mask = field(init=False)
    """Homes by intervals: where an estimate stands in for a refused or voided reading."""
    provisional: Mask = field(init=False)
    """Homes by intervals: accepted readings that are the meter's own estimates, and may be sent again."""
    unsaved: Mask = field(init=False)
    """Homes by intervals: what is not in the ledger yet."""
    unsaved_refused: dict[tuple[int, int], list[float]] = field(init=False, default_factory=dict)
    """Refused readings as they were sent, by row and interval, until they are in the ledger."""
    utility_generation: Floats = field(init=False)
    """g, as the last game before each interval had it. The bills of most tariffs use it."""

    def __post_init__(self) -> None:
        self.readings = np.concatenate([self.plans, np.full_like(self.plans[:1], np.nan)])
        self.extra_readings = {name: values.copy() for name, values in self.extra_plans.items()}
        self.utility_generation = np.array(self.outlook.utility_generation_kwh)
        self.read = np.zeros(len(self.meters), dtype=np.int64)
        self.set_aside, self.provisional, self.unsaved = np.zeros((3, *self.plans.shape[1:]), dtype=bool)

    @property
    def day(self) -> date:
        return self.outlook.day

    @property
    def intervals(self) -> int:
        return len(self.utility_generation)

    @property
    def span(self) -> Span:
        return Span.day(self.intervals)

    @property
    def timestamps(self) -> list[datetime]:
        return self.span.starts(self.day, self.outlook.utc_offset)

    @property
    def actual_utility_generation(self) -> Floats:
        """What the utility generated, or g until that is known."""
        return self.utility_generation if self.actual_generation is None else self.actual_generation

    @property
    def unsaved_accepted(self) -> Mask:
        return self.unsaved & ~self.set_aside

    @property
    def games(self) -> list[PlayedGame]:
        """The day's games so far. There is at least the one at midnight."""
        return self.horizon_games or [self._only_game]

    @cached_property
    def _only_game(self) -> PlayedGame:
        planned = np.full(len(self.meters), self.intervals)
        return PlayedGame(
            self.span, self.outlook, self.outcome, self.plans, self.start_soc, planned, self.extra_plans
        )

    def game_of(self, meter: str) -> PlayedGame | None:
        """The latest game that gave a meter a plan."""
        if (row := self.rows.get(meter)) is None:
            return None
        first, *later = self.games
        return next(
            (game for game in reversed(later) if game.planned[row]), first if self.played[row] else None
        )

    def replan(self, game: PlayedGame) -> None:
        """Put a later game's plans in force. None of its intervals may have been read."""
        part = slice(game.span.first, min(game.span.stop, self.intervals))
        count = part.stop - part.start
        self.horizon_games.append(game)
        self.plans[..., part] = self.readings[:SOC, :, part] = game.plans[..., :count]
        self.utility_generation[part] = game.generation[:count]
        for name, values in game.extras.items():
            self.add_extra(name)
            self.extra_plans[name][..., part] = self.extra_readings[name][..., part] = values[..., :count]

    def add_extra(self, name: str) -> None:
        """A home's device may first be heard of during the day."""
        if name not in self.extra_plans:
            shape = (2, len(EXTRAS[name]), *self.plans.shape[1:])
            self.extra_plans[name], self.extra_readings[name] = np.zeros(shape)

    @property
    def planned_mismatch(self) -> Floats:
        """L - g, had the day gone to plan."""
        demand, generation, battery, share = self.plans
        total: Floats = pool.load_of(demand - generation, battery, share).sum(axis=0)
        return total - self.utility_generation

    @property
    def billed_generation(self) -> Floats:
        if not self.outlook.tariff.bills_actual_generation:
            return self.utility_generation
        cap = self.outlook.generation_cap_kwh
        return self.actual_utility_generation if cap is None else self.actual_utility_generation.clip(max=cap)

    @cached_property
    def rows(self) -> dict[str, int]:
        return {meter: row for row, meter in enumerate(self.meters)}

    @property
    def estimated(self) -> Mask:
        """The homes for which something other than a reading stands in, in the day so far."""
        return (self.read < self.through) | (self.set_aside | self.provisional).any(axis=1)

    def is_voided(self, meter: str) -> bool:
        return "voided" in self.flags.get(meter, ())

    def unflag(self, meter: str, kind: str) -> None:
        self.flags.get(meter, {}).pop(kind, None)
        if not self.flags.get(meter, True):
            del self.flags[meter]

    def values_of(self, reading: Reading) -> tuple[int, Floats]:
        """A reading's row and its series, with NaN for a charge that it does not give. Raises Refused."""
        row = self.rows.get(reading.meter)
        if row is None:
            raise Refused("out_of_turn", f"you were not a member on {self.day}")
        if self.is_voided(reading.meter):
            raise Refused("stale", f"your readings of {self.day} have been voided")
        count = len(reading.demand_kwh)
        part = slice(reading.first, reading.first + count)
        known = self.read.item(row)
        open_again = part.start < known and (self.set_aside[row, part] | self.provisional[row, part]).any()
        if (
            reading.estimated
            and not part.start <= min(reading.estimated) <= max(reading.estimated) < part.stop
        ):
            raise Refused("malformed", "estimated names an interval that the reading does not cover")
        check_order(reading, known, self.through, open_again=bool(open_again))
        if reading.soc_kwh is None:
            return row, np.vstack([columns(reading, count, *FLOWS), np.full(count, np.nan)])
        return row, columns(reading, count, *READING)

    def record(
        self,
        row: int,
        first: int,
        sent: Floats,
        flows: Floats,
        refused: Mask | None,
        extras: Extras | None = None,
        estimated: Sequence[int] = (),
    ) -> Mask:
        """Enter what is new in a reading, and what replaces estimates. Returns which intervals those are.

        `flows` is what was `sent`, with estimates wherever that is `refused`. Raises Refused, and takes
        nothing, if the rest breaks a rule.
        """
        values, known = np.concatenate([flows, sent[SOC:]]), int(self.read[row])
        net, part = values[DEMAND] - values[GENERATION], slice(first, first + values.shape[1])
        values[BATTERY], values[SHARE] = pool.checked_schedule(net, values[BATTERY], values[SHARE])
        if first == known and refused is None and not estimated and part.stop > first:
            new = np.ones(values.shape[1], dtype=bool)
            self.readings[:, row, part] = values
        else:
            new = self._record_in_part(row, part, sent, values, refused, estimated)
        for name in {**self.extra_readings, **(extras or {})}:
            self.add_extra(name)
            np.copyto(self.extra_readings[name][:, row, part], (extras or {}).get(name, 0.0), where=new)
        self.unsaved[row, part] |= new
        self.read[row] = max(known, part.stop)
        return new

    def _record_in_part(
        self,
        row: int,
        part: slice,
        sent: Floats,
        values: Floats,
        refused: Mask | None,
        estimated: Sequence[int],
    ) -> Mask:
        """For a reading that has estimates or refused values, or that repeats some intervals."""
        first = part.start
        refused = np.zeros(values.shape[1], dtype=bool) if refused is None else refused
        new: Mask = (np.arange(first, part.stop) >= self.read[row]) | (self.set_aside[row, part] & ~refused)
        provisional = np.zeros_like(new)
        provisional[[t - first for t in estimated]] = True
        if self.provisional[row, part].any():
            changed = (values[:SOC] != self.readings[:SOC, row, part]).any(axis=0)
            new |= self.provisional[row, part] & ~refused & (changed | ~provisional)
        if not new.any():
            fate = "refused" if refused.any() else "sent like this"
            raise Refused("replayed", f"these intervals of {self.day} have been {fate} already")
        values[SOC, refused] = np.nan
        np.copyto(self.readings[:, row, part], values, where=new)
        np.copyto(self.set_aside[row, part], refused, where=new)
        np.copyto(self.provisional[row, part], provisional & ~refused, where=new)
        for t in np.flatnonzero(new & refused).tolist():
            self.unsaved_refused[row, first + t] = sent[:, t].tolist()
        return new

    def record_jobs(self, reading: Reading, new: Mask) -> None:
        """Enter the jobs of a reading that ended in its `new` intervals, unless those were refused."""
        if not reading.jobs:
            return
        zero, step = midnight(self.day, self.outlook.utc_offset), timedelta(hours=self.span.hours)
        refused = self.set_aside[self.rows[reading.meter], reading.first : reading.first + len(new)]
        taken = (reading.first + np.flatnonzero(new & ~refused)).tolist()
        known = self.jobs.setdefault(reading.meter, [])
        for job in reading.jobs:
            ended = job.start <= job.end and any(t * step <= job.end - zero <= (t + 1) * step for t in taken)
            if (
                ended
                and len(known) < MAX_INTERVALS
                and all((job.start, job.end) != (k.start, k.end) for k in known)
            ):
                known.append(job)

    def void(self, row: int, estimate: Floats, detail: str) -> None:
        """Put an estimate in place of a home's whole day. Its readings must be in the ledger by now."""
        self.readings[:SOC, row], self.readings[SOC, row] = estimate, np.nan
        self.set_aside[row] = self.unsaved[row] = True
        self.unflag(self.meters[row], "large")
        self.flags.setdefault(self.meters[row], {})["voided"] = detail

    def totals(self) -> DayTotals:
        """A battery may have charged unread, so its intake counts estimates, and its output does not."""
        demand, generation, battery, share = flows = self.readings[:SOC]
        read = np.arange(self.intervals) < self.read[:, None]
        stored = np.maximum(generation - demand, 0) - np.maximum(share, 0)
        return DayTotals(
            (np.abs(flows) * (read | self.set_aside)).max(axis=(0, 2)) / self.span.hours,
            (np.maximum(battery, 0) + stored).sum(axis=1),
            (np.maximum(-battery, 0) * (read & ~self.set_aside)).sum(axis=1),
        )

    def settle(self) -> Settlement:
        """Cut draws to the pool, and price each interval on the actual loads."""
        demand, generation, battery, asked, soc = self.readings
        offered, wanted = pool.pool_totals(asked, self.outlook.line_efficiency)
        share = pool.cut_pro_rata(asked, offered, wanted)
        load = pool.load_of(demand - generation, battery, share)
        tariff, mismatch = self.outlook.tariff, load.sum(axis=0) - self.billed_generation
        extras = {
            name: np.where(self.set_aside, plans, self.extra_readings[name])
            for name, plans in self.extra_plans.items()
        }
        device = usual_load = usual_cost = None
        if "device" in extras:
            device = extras["device"][0] = np.minimum(extras["device"][0], demand)
        net = usual_net(self.readings, extras)
        if "usual" in extras:
            usual_load, usual_offer = np.minimum(extras["usual"], without_battery(net))
            usual_cost = tariff.charge(usual_load, usual_offer, mismatch, usual_load) + 0.0
        cost = tariff.charge(load, share, mismatch, usual_load) + 0.0
        price = tariff.price(mismatch)
        return Settlement(
            demand,
            generation,
            battery,
            share,
            soc,
            load,
            cost,
            price,
            offered,
            net,
            usual_load,
            usual_cost,
            device,
        )

    def idle_cost(self, lived: Settlement) -> Floats:
        """What each home would have paid under this tariff, with no scheme."""
        need, surplus = without_battery(lived.usual_net)
        mismatch = lived.no_scheme_load - self.billed_generation
        return self.outlook.tariff.charge(need, surplus, mismatch, lived.usual_load)


def check_order(reading: Reading, known: int, through: int, *, open_again: bool = False) -> None:
    """Raise Refused unless a reading follows on from the `known` intervals, within those that have passed.

    `open_again` says that it covers an interval whose reading was refused, or was an estimate.
    """
    first = reading.first
    last = first + len(reading.demand_kwh)
    if last > through:
        raise Refused("out_of_turn", f"only {through} intervals of {reading.day} have passed")
    if first > known:
        raise Refused("out_of_turn", f"the readings from interval {known} must come first")
    if last <= known and not open_again:
        raise Refused("replayed", f"the first {known} intervals of {reading.day} are recorded already")
