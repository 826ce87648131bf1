"""Checks the size of each forecast, move and reading, tells a meter what was refused, and flags its day."""

import logging
import math
from collections.abc import Callable
from datetime import date

import numpy as np

from protocol.arrays import Floats
from protocol.clock import Span
from protocol.codec import Refused
from protocol.home_series import BATTERY, DEMAND, DEVICE, FLOWS, MOVE, SOC
from utility_broker.book import Book, Flags, Mask
from utility_broker.ledger import Ledger
from utility_broker.messenger import Messenger
from utility_broker.validation.batteries import BatteryTotals
from utility_broker.validation.estimates import Cause, Estimate, estimate, idle, move_in_kwh
from utility_broker.validation.sizes import HOME_KW, Sizes, largest_size

log = logging.getLogger(__name__)

_CAUSES: dict[Cause, str] = {
    "wh": "It looks like Wh sent as kWh",
    "counter": "It looks like a running counter, and not the energy of each interval",
    "unknown": "The likely cause is a glitch, or a wrong unit such as Wh or W",
}


class Validator:
    def __init__(self, messenger: Messenger, ledger: Ledger) -> None:
        self._messenger, self._ledger = messenger, ledger
        settings, peaks = messenger.settings, {}
        self._batteries: dict[str, BatteryTotals] = {}
        for meter, start_kwh, peak_kw, in_kwh, out_kwh in ledger.history():
            peaks[meter], self._batteries[meter] = peak_kw, BatteryTotals(start_kwh, in_kwh, out_kwh)
        self.sizes = Sizes(settings.connections, Span.day(settings.intervals), peaks)
        self._size_unknown: set[str] = set()
        """Newcomers whose first forecast was the standard day. Their first day's readings show their size."""
        self._in_wh_on: dict[str, date] = {}
        self._last_refused: dict[str, tuple[tuple[date, int], Floats]] = {}
        """By meter, the day and interval at which its last refused reading ends, and its last values."""
        self._called_large: set[str] = set()

    def resume(self, book: Book) -> None:
        """Take in a day that was planned before a restart, and is not billed yet."""
        for row in np.flatnonzero(book.played).tolist():
            meter = book.meters[row]
            self._note_first_forecast(meter, book.plans[DEMAND, row])
            if np.abs(book.readings[:SOC, row]).max() <= self.sizes.limit_kwh(meter):
                self._accept(meter, book.readings[:SOC, row], book.flags)

    def forecast(
        self,
        day: date,
        span: Span,
        flags: Flags,
        meter: str,
        flows: Floats,
        day_before: Callable[[], Floats | None],
    ) -> Floats | None:
        """The estimate that stands in for a forecast, if that is refused. `take_forecast` must follow."""
        sizes, limit = self.sizes, self.sizes.limit_kwh(meter)
        if largest_size(flows) <= limit:
            return None
        yesterday = day_before()
        expected = sizes.standard_day if yesterday is None else sizes.within(yesterday, limit)
        found = estimate(flows, span.repeating(expected), limit=limit, usual=sizes.usual_kwh(meter, expected))
        self._refuse(
            meter, "forecast", day, flags, self._explain(meter, FLOWS, flows, span.first, found.cause)
        )
        return found.flows if found.cause == "wh" else idle(*found.flows[:BATTERY])

    def take_forecast(self, meter: str, flows: Floats, flags: Flags) -> None:
        """Note the flows that the game starts from."""
        self._note_first_forecast(meter, flows[DEMAND])
        self._accept(meter, flows, flags)

    def move(self, day: date, span: Span, flags: Flags, meter: str, move: Floats) -> Floats | None:
        """A move, the same move in kWh if it was in Wh, or None if it cannot be used."""
        limit = self.sizes.limit_kwh(meter)
        if self._accept(meter, move, flags, limit):
            return move
        in_kwh = move_in_kwh(move, limit)
        cause: Cause = "unknown" if in_kwh is None else "wh"
        self._refuse(meter, "move", day, flags, self._explain(meter, MOVE + DEVICE, move, span.first, cause))
        return in_kwh

    def reading(self, book: Book, row: int, first: int, sent: Floats) -> Estimate | None:
        """What stands in for a reading that is refused in whole or in part. `take_reading` must follow."""
        meter, sizes, flows = book.meters[row], self.sizes, sent[:SOC]
        limit, peak = sizes.limit_kwh(meter), largest_size(flows)
        suspect = self._in_wh_on.get(meter) == book.day
        if peak <= limit and not suspect:
            return None
        plan = sizes.within(book.plans[:, row], limit)
        usual = sizes.usual_kwh(meter, plan)
        limit = min(limit, usual) if suspect else limit  # an hour of 30 Wh must not pass as 30 kWh
        if peak <= limit:
            return None
        expected = plan[:, first : first + flows.shape[1]]
        end, before = self._last_refused.get(meter, (None, None))
        if before is not None and end == (book.day, first):
            demand, charge = float(before[DEMAND]), before[SOC]
        else:
            demand, charge = None, book.readings[SOC, row, first - 1] if first else book.start_soc[row]
        gain = np.diff(sent[SOC], prepend=charge)
        return estimate(flows, expected, limit=limit, usual=usual, demand_before=demand, charge_gain=gain)

    def take_reading(
        self, book: Book, row: int, first: int, sent: Floats, found: Estimate | None, new: Mask
    ) -> None:
        """Note a reading whose `new` intervals have been entered in the book."""
        meter, flows = book.meters[row], sent[:SOC]
        if found is None:
            self._accept(meter, flows, book.flags)
        else:
            self._accept(meter, flows[:, ~found.refused], book.flags)
            if (found.refused & new).any():
                self._last_refused[meter] = (book.day, first + sent.shape[1]), sent[:, -1]
                if found.cause == "wh":
                    self._in_wh_on[meter] = book.day
                detail = self._explain(meter, FLOWS, flows, first, found.cause)
                self._refuse(meter, "reading", book.day, book.flags, detail)
        if meter in book.flags and not book.set_aside[row].any():
            book.unflag(meter, "reading_refused")

    def close_day(self, book: Book, *, newest: bool) -> None:
        """Add a day that is about to be billed to each meter's history, in place of its earlier revision."""
        before = self._ledger.day_totals(book.day) if book.revision else {}
        peaks = self.sizes.peak_kw
        for meter, start, (peak, took, gave) in zip(
            book.meters, book.start_soc.tolist(), np.transpose(book.totals()).tolist(), strict=True
        ):
            battery = self._batteries.setdefault(meter, BatteryTotals(None))
            battery.note_start(start)
            took_before, gave_before = before.get(meter, (0, 0))
            battery.in_kwh += took - took_before
            battery.out_kwh += gave - gave_before
            peaks[meter] = max(peaks.get(meter, 0), peak)
            self._size_unknown.discard(meter)
            if newest and gave and (complaint := battery.complaint()):
                if "battery" not in book.flags.get(meter, ()):
                    log.warning("%s is flagged on %s: %s", meter, book.day, complaint)
                book.flags.setdefault(meter, {})["battery"] = complaint

    def forget_voided(self, meter: str) -> None:
        """Readings that were voided no longer count as something that this meter sent before."""
        self.sizes.peak_kw[meter] = self._ledger.peak_kw(meter)

    def _note_first_forecast(self, meter: str, demand: Floats) -> None:
        if not self.sizes.peak_kw.get(meter) and self.sizes.is_standard(demand):
            self._size_unknown.add(meter)

    def _accept(self, meter: str, values: Floats, flags: Flags, limit: float = math.inf) -> bool:
        """Note the size of values, unless they are beyond `limit`."""
        sizes, kwh = self.sizes, largest_size(values)
        if kwh > limit:
            return False
        kw = kwh / sizes.day.hours
        if kw > sizes.peak_kw.get(meter, 0) and meter not in self._size_unknown:
            sizes.peak_kw[meter] = kw
        if kw > HOME_KW and sizes.connections.kw(meter) is None and "large" not in flags.get(meter, ()):
            detail = flags.setdefault(meter, {})["large"] = (
                f"It reports {kw:,.0f} kW, which is more than the {HOME_KW} kW of a house, and was accepted. "
                "If that is true, set its connection_kw. If it is Wh sent as kWh, mend it and void the day."
            )
            if meter not in self._called_large:
                self._called_large.add(meter)
                log.warning("%s is flagged: %s", meter, detail)
        return True

    def _explain(self, meter: str, names: tuple[str, ...], values: Floats, first: int, cause: Cause) -> str:
        series, t = np.unravel_index(np.abs(values).argmax(), values.shape)
        kwh, hours = float(values[series, t]), self.sizes.day.hours
        clock = self.sizes.day.clock(first + int(t))
        over = abs(kwh) > self.sizes.limit_kwh(meter)
        bound = self.sizes.describe_limit(meter) if over else "its usual size, after other readings in Wh"
        return (
            f"{names[series]} is {kwh:,.1f} at {clock}, which is {abs(kwh) / hours:,.1f} kW and over "
            f"{bound}. {_CAUSES[cause]}. An estimate stands in."
        )

    def _refuse(self, meter: str, kind: str, day: date, flags: Flags, detail: str) -> None:
        flags.setdefault(meter, {}).setdefault(f"{kind}_refused", detail)
        self._messenger.refuse(meter, kind, Refused("rules", detail), estimated_day=day)
