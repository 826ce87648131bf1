"""The prices that a scenario gives, day by day."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from energy_data.prices import PriceDays, interval_means
from energy_data.series import HOUR
from energy_data.source import DataEndedError, Floats
from meternet.scenarios.daylight import FAR_HOURS, wrapped
from meternet.scenarios.schema import Scenario
from meternet.scenarios.sources import Sources
from protocol.clock import format_offset, parse_offset

_LIKE_CENTS = 2.0


class ScenarioPrices:
    """Called with a day, gives the price per kWh in each of its intervals, with `add`."""

    def __init__(self, scenario: Scenario, sources: Sources) -> None:
        self._scenario, self._table, self._sources = scenario, scenario.tariff, sources

    def __call__(self, day: date) -> Floats:
        table, days = self._table, self._days
        if days is None:
            prices = interval_means(np.array(table.by_hour), 0, HOUR, self._scenario.intervals)
        elif day <= days.last_day:
            prices = days.day(day)
        else:
            raise DataEndedError(
                f"{days.series.name}: its prices end with the scenario's {days.last_day}, so {day} cannot be "
                "planned. Add later prices to it, and start again with the same command."
            )
        return (prices + (table.add or 0)).round(10)

    @property
    def last_day(self) -> date | None:
        return self._days.last_day if self._days else None

    def check(self) -> list[str]:
        """Raise DataError unless every day has its prices. Returns what a person should know about them."""
        if self._days:
            self._days.check(self._scenario.start, self._scenario.days)
        return [*self._far_clock(), *self._like_cents()]

    @cached_property
    def _days(self) -> PriceDays | None:
        scenario, table = self._scenario, self._table
        if not table.measured:
            return None
        return PriceDays(
            self._sources.prices(table),
            scenario.intervals,
            parse_offset(table.file_utc_offset or scenario.utc_offset),
            ((table.file_start or scenario.start) - scenario.start).days,
        )

    def _far_clock(self) -> Iterator[str]:
        """A file in UTC may come from anywhere."""
        if self._days and not self._table.file_utc_offset:
            series = self._days.series
            own = timedelta(seconds=min(series.clock.offsets))
            apart = abs(wrapped((own - self._days.utc_offset).total_seconds() / HOUR))
            if own and apart >= FAR_HOURS:
                yield (
                    f"{series.name}: its clock is {apart:g} hours from the scenario's. For its prices to "
                    f'keep their time of day, set file_utc_offset = "{format_offset(own)}" in tariff.'
                )

    def _like_cents(self) -> Iterator[str]:
        typical = float(np.median(np.abs(self(self._scenario.start))))
        if typical > _LIKE_CENTS and self._table.feed_in_price is None:
            yield (
                f"tariff: a kWh costs about {typical:g} on the first day. Prices are in whole currency per "
                "kWh, not in cents or per MWh. If these are, set feed_in_price in the same currency."
            )
