"""A home's forecast of its own demand and generation, from what it has read. Its device is no part of it."""

from collections.abc import Callable
from datetime import date

import numpy as np

from energy_data.forecast import HISTORY_DAYS, ForecastRequest, looks_ahead, past_days
from energy_data.horizon import corrected_demand, corrected_generation, days_ahead, expected_generation
from energy_data.source import DayProfile, Source
from meter_agent.home_spec import HomeSpec
from meter_agent.state import DayRecord, MeterState
from meter_agent.strategy import StrategyError
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.limits import MAX_HOME_KWH


class Forecasting:
    """For one calendar. `actual` gives a day as it will be."""

    def __init__(
        self, spec: HomeSpec, state: MeterState, source: Source, actual: Callable[[date], DayProfile]
    ) -> None:
        self._spec, self._state, self._source, self._actual = spec, state, source, actual
        self._warmup: list[DayProfile] | None = None
        self._today, self._made = date.min, dict[tuple[date, bool], DayProfile]()

    def over(self, record: DayRecord, span: Span) -> tuple[Floats, Floats]:
        """Demand and generation in a span that begins where the record ends."""
        spec = self._spec
        self._turn_to(record)
        if not (spec.synthetic or spec.feed):
            self._actual(record.day)  # raises for a day that its file lacks: it must not promise to live that
        days = days_ahead(record.day, span.days, lambda day: self._of_day(day, span))
        if spec.forecaster is None or not span.first:
            demand = np.concatenate([day.demand_kwh for day in days])
            generation = np.concatenate([day.generation_kwh for day in days])
            return demand[span.indices], generation[span.indices]
        read = record.profile
        return (
            corrected_demand(days, read.demand_kwh, span.count).round(6),
            corrected_generation(days, read.generation_kwh, span.count).round(6),
        )

    def at_midnight(self, record: DayRecord) -> DayProfile:
        """Today, as it was forecast before it began."""
        self._turn_to(record)
        return self._of_day(record.day, self._state.calendar.span)

    def _turn_to(self, record: DayRecord) -> None:
        if record.day != self._today:
            self._today, self._made = record.day, {}

    def _of_day(self, day: date, span: Span) -> DayProfile:
        forecaster, today = self._spec.forecaster, self._today
        if forecaster is None:
            return self._actual(day) if day == today else self._source.day(day)
        day = day if looks_ahead(forecaster) else today
        expected = expected_generation(self._source, today, span.first * span.hours, day)
        if (key := (day, expected is None)) not in self._made:
            request = ForecastRequest(day, span.per_day, self._history(), expected)
            self._made[key] = self._checked(forecaster(request))
        return self._made[key]

    def _history(self) -> list[DayProfile]:
        records = self._state.records
        history = [record.profile for record in records.values() if record.day < self._today][-HISTORY_DAYS:]
        if len(history) < HISTORY_DAYS:
            if self._warmup is None:
                self._warmup = past_days(self._source, next(iter(records)), self._spec.warmup_days)
            history = (self._warmup + history)[-HISTORY_DAYS:]
        return history

    def _checked(self, forecast: DayProfile) -> DayProfile:
        intervals = self._state.calendar.intervals
        try:
            both = np.array([forecast.demand_kwh, forecast.generation_kwh], dtype=np.float64)
        except (AttributeError, TypeError, ValueError):
            both = np.empty(0)
        if both.shape != (2, intervals) or not (both.min() >= 0 and both.max() <= MAX_HOME_KWH):
            raise StrategyError(
                f"the forecaster of {self._spec.id}: it must return a DayProfile whose demand and generation "
                f"each hold {intervals} finite values, none negative"
            )
        both = both.round(6)
        return DayProfile(forecast.day, both[0], both[1])
