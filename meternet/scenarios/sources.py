"""Opens the data that a scenario names. Each file is read once, and all synthetic homes share one weather."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from energy_data.file_source import FileSource
from energy_data.forecast import HISTORY_DAYS, ForecastRequest, history_forecaster, past_days
from energy_data.horizon import corrected_generation, days_ahead, expected_generation
from energy_data.prices import PriceSeries
from energy_data.readers import Reading, read_series
from energy_data.readers.options import as_keys
from energy_data.readers.prices import PriceOptions, PriceReading, read_prices
from energy_data.series import Series
from energy_data.source import DataError, DayProfile, Floats, Source
from energy_data.synthetic import SyntheticHome, SyntheticPlant, Weather
from meternet.scenarios.car_sessions import CarSessions
from meternet.scenarios.data_files import DataFiles
from meternet.scenarios.schema import DataTable, HouseholdTable, Scenario
from meternet.scenarios.tariff_table import TariffTable
from protocol.clock import Span, parse_offset
from protocol.limits import MAX_HOME_KWH, MAX_TOTAL_KWH

SYNTHETIC_KW_PER_HOME = 0.25


@dataclass(frozen=True)
class Scaled:
    """A synthetic home with its demand or its generator resized."""

    source: Source
    demand: float
    generation: float

    def day(self, day: date) -> DayProfile:
        truth = self.source.day(day)
        return DayProfile(day, truth.demand_kwh * self.demand, truth.generation_kwh * self.generation)

    def expected_generation(self, day: date) -> Floats | None:
        expected = self.source.expected_generation(day)
        return None if expected is None else expected * self.generation


def _key(table: DataTable | TariffTable) -> Hashable:
    return table.file, table.read, tuple(table.values.items())


def _place(table: DataTable | TariffTable) -> str:
    key, values = next(iter(table.values.items()))
    return values.place or key


@contextmanager
def _advising_keys() -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(as_keys(str(error))) from None


class Sources:
    def __init__(self, seed: int, latitude: float, files: DataFiles | None = None) -> None:
        self.files = files or DataFiles()
        self._seed = seed
        self._readings: dict[Hashable, Reading] = {}
        self._prices: dict[Hashable, PriceReading] = {}
        self.cars = CarSessions(seed, self.files)
        self.weather: Callable[[int], Weather] = lru_cache(4)(lambda count: Weather(seed, latitude, count))

    def series(self, table: DataTable) -> Series:
        if (key := _key(table)) not in self._readings:
            if table.file:
                self._readings[key] = self.files.read(read_series, table.file, table.read)
            else:
                from energy_data.readers.in_memory import series_of

                with _advising_keys():
                    self._readings[key] = series_of(_place(table), table.values, table.read)
        return self._readings[key].series

    def prices(self, table: TariffTable) -> PriceSeries:
        if (key := _key(table)) not in self._prices:
            from energy_data.readers.in_memory import prices_of

            read = table.read or PriceOptions()
            with _advising_keys():
                self._prices[key] = (
                    self.files.read(read_prices, table.file, read)
                    if table.file
                    else prices_of(_place(table), table.values, read)
                )
        return self._prices[key].series

    def understood(self, *tables: DataTable | TariffTable) -> list[str]:
        """What was made of these tables' data. A plain series file or an array leaves little doubt."""
        lines = []
        for key, table in {_key(table): table for table in tables if table.measured}.items():
            if isinstance(table, TariffTable):
                self.prices(table)
                reading: Reading | PriceReading = self._prices[key]
            else:
                self.series(table)
                reading = self._readings[key]
            if table.values:
                lines += [f"{_place(table)}: {as_keys(note)}" for note in reading.account.notes]
            elif isinstance(reading, PriceReading):
                lines += map(as_keys, reading.describe())
            elif not reading.is_plain:
                lines += reading.describe()
        return lines

    def file(
        self,
        table: DataTable,
        start: date,
        intervals: int,
        utc_offset: str,
        scales: tuple[float, float] = (1, 1),
    ) -> FileSource:
        """A table's file, whose `file_start` stands for `start`."""
        return FileSource(
            self.series(table),
            intervals=intervals,
            utc_offset=parse_offset(table.file_utc_offset or utc_offset),
            shift_days=((table.file_start or start) - start).days,
            scale_demand=scales[0],
            scale_generation=scales[1],
        )

    def home(self, meter: str, table: HouseholdTable, start: date, intervals: int, utc_offset: str) -> Source:
        scales = (table.demand_scale, table.generation_scale)
        if table.measured:
            return self.file(table, start, intervals, utc_offset, scales)
        home = SyntheticHome(
            self.weather(intervals),
            seed=self._seed,
            name=meter,
            generator=table.generator or "pv",
            generator_kw=table.generator_kw,
            daily_kwh=table.daily_kwh,
        )
        return home if scales == (1, 1) else Scaled(home, *scales)

    def check_size(self, table: HouseholdTable, intervals: int) -> None:
        """Raise DataError for a file whose values cannot be one home's."""
        series = self.series(table)
        peak = max(float(np.nanmax(values, initial=0)) for values in series.channels.values())
        peak *= max(table.demand_scale, table.generation_scale) * max(1, 86400 / intervals / series.step)
        if peak > MAX_HOME_KWH / 2:
            raise DataError(
                f"{series.name}: {peak:,.0f} kWh in an interval is too much for a home; check its unit"
            )


class Plant:
    """The utility's generation g, forecast as a meter's is: from its own past and the weather forecast."""

    def __init__(self, scenario: Scenario, sources: Sources) -> None:
        table = scenario.utility
        self.synthetic = not table.measured
        self._scenario = scenario
        self._kw_per_home = table.mean_kw_per_home
        self._history: dict[date, DayProfile] = {}
        self.source: Source
        if self.synthetic:
            wind_share = 0.6 if table.wind_share is None else table.wind_share
            self.source = SyntheticPlant(
                sources.weather(scenario.intervals), mean_kw=1, wind_share=wind_share
            )
            self._mean_kw = 1.0
            self._kw_per_home = SYNTHETIC_KW_PER_HOME if self._kw_per_home is None else self._kw_per_home
        else:
            series = sources.series(table)
            if not series.has_generation:
                raise DataError(
                    f"{series.name}: has no generation for the utility; name its column with read.generation"
                )
            self.source = sources.file(table, scenario.start, scenario.intervals, scenario.utc_offset)
            self._mean_kw = series.mean_kw("generation")

    def actual(self, day: date, homes: int) -> Floats:
        return self._sized(self.source.day(day).generation_kwh, homes)

    def forecast(self, day: date, homes: int, span: Span | None = None) -> Floats:
        """For the day, or for a span of it and the next days, as it is known when that span begins."""
        span = span or self._scenario.span
        days = days_ahead(day, span.days, lambda later: self._forecast(day, later, span, homes))
        read = self.actual(day, homes)[: span.first] if span.first else np.empty(0)
        return corrected_generation(days, read, span.count, spread_out=True).round(6)

    def in_force(self, day: date, homes: int) -> Floats:
        """g as the last game before each interval has it."""
        g = self.forecast(day, homes)
        for span in self._scenario.horizons[1:]:
            g[span.indices] = self.forecast(day, homes, span)[: len(g) - span.first]
        return g

    def _forecast(self, today: date, day: date, span: Span, homes: int) -> DayProfile:
        scenario, none = self._scenario, np.zeros(self._scenario.intervals)
        if scenario.forecast == "perfect":
            return DayProfile(day, none, self.actual(day, homes))
        known = min(HISTORY_DAYS, (today - scenario.start).days + scenario.warmup_days)
        history, expected = (
            self._past(today, known),
            expected_generation(self.source, today, span.first * span.hours, day),
        )
        if not history and expected is None:
            if day > today:
                return self._forecast(today, today, span, homes)
            # There is nothing to go on but the size that the plant was given.
            kw_per_home = SYNTHETIC_KW_PER_HOME if self._kw_per_home is None else self._kw_per_home
            return DayProfile(day, none, none + round(kw_per_home * homes * span.hours, 6))
        forecast = history_forecaster(ForecastRequest(day, scenario.intervals, history, expected))
        return DayProfile(day, none, self._sized(forecast.generation_kwh, homes))

    def _past(self, day: date, count: int) -> list[DayProfile]:
        unread = (day - max(self._history)).days - 1 if self._history and max(self._history) < day else count
        fresh = past_days(self.source, day, min(count, unread))
        known = {**self._history, **{profile.day: profile for profile in fresh}}
        self._history = {past: known[past] for past in sorted(known) if 0 < (day - past).days <= count}
        return list(self._history.values())

    def _sized(self, generation: Floats, homes: int) -> Floats:
        if self._kw_per_home is not None and self._mean_kw > 0:
            generation = generation * (self._kw_per_home * homes / self._mean_kw)
        if generation.max() > MAX_TOTAL_KWH:
            raise DataError("the utility's generation is impossibly large; set utility.mean_kw_per_home")
        return generation.round(6)
