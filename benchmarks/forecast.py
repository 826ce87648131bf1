"""How good and how cheap the history forecaster is. Run `python benchmarks/forecast.py`.

Skill is the forecast's RMSE over that of "same as yesterday", so lower is better. Each series starts with no
history and is scored from its second day, the first that has a yesterday. Exits 1 if a bound is missed.
"""

import sys
import time
import timeit
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from energy_data.forecast import HISTORY_DAYS, ForecastRequest, history_forecaster, past_days
from energy_data.source import DayProfile, Floats, Source
from energy_data.synthetic import SyntheticHome, SyntheticPlant, Weather

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DEMAND_BOUND, PV_BOUND = 0.82, 0.85


def measured(path: Path, intervals: int = 24) -> list[DayProfile]:
    """The days of a CSV with no gaps: a time stamp, demand if it has any, and generation.

    Rows that are shorter than an interval are added up.
    """
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    start, second = (datetime.fromisoformat(row[0]) for row in rows[:2])
    shape = (-1, intervals, timedelta(days=1) // intervals // (second - start), len(rows[0]) - 1)
    values = np.array([row[1:] for row in rows], dtype=float).reshape(shape).sum(axis=2)
    generation = values[..., -1]
    demand = values[..., 0] if values.shape[-1] == 2 else np.zeros_like(generation)
    return [DayProfile(start.date() + timedelta(n), demand[n], generation[n]) for n in range(len(demand))]


@cache
def measured_homes() -> list[list[DayProfile]]:
    return [measured(path) for path in sorted(DATA.glob("homes/*.csv"))]


def skill(days: Sequence[DayProfile], weather_from: Source | None = None) -> Floats:
    """The skill for demand and for generation; NaN for a series that never changes."""
    forecasts = []
    for n, today in enumerate(days[1:], start=1):
        expected = weather_from.expected_generation(today.day) if weather_from else None
        request = ForecastRequest(today.day, len(today.demand_kwh), days[:n][-HISTORY_DAYS:], expected)
        forecasts.append(history_forecaster(request))
    truth, guess = (np.array([(d.demand_kwh, d.generation_kwh) for d in run]) for run in (days, forecasts))
    error, naive = (((other - truth[1:]) ** 2).sum(axis=(0, 2)) for other in (guess, truth[:-1]))
    ratio: Floats = np.sqrt(error / np.where(naive > 0, naive, np.nan))
    return ratio


def show(label: str, skills: Floats) -> None:
    print(f"{label:<52}" + "".join(f"{'-':>12}" if np.isnan(s) else f"{s:12.3f}" for s in skills))


def measured_skill() -> bool:
    """Print the skill on measured data, and say whether the bounds hold."""
    homes = measured_homes()
    held = True
    for length in (365, 60, 30):
        skills = np.mean([skill(home[:length]) for home in homes], axis=0)
        show(f"{len(homes)} measured homes, first {length} days", skills)
        held &= bool(skills[0] <= DEMAND_BOUND and skills[1] <= PV_BOUND)
    show("  the bound on those three", np.array([DEMAND_BOUND, PV_BOUND]))
    starts = [np.nanmean([skill(home[n : n + 30]) for home in homes], axis=0) for n in range(0, 336, 30)]
    show(f"30 days from each of {len(starts)} cold starts, mean", np.mean(starts, axis=0))
    show(f"30 days from each of {len(starts)} cold starts, worst", np.max(starts, axis=0))
    for label, path, intervals in (
        ("another home and year, half-hourly", DATA / "exports" / "ausgrid-kw.csv", 48),
        ("German wind and solar, 2018", DATA / "utility" / "germany-2018.csv", 24),
    ):
        if path.is_file():
            show(label, skill(measured(path, intervals)))
    return held


def synthetic_skill(weather: Weather) -> None:
    sources: dict[str, Source] = {
        "PV home": SyntheticHome(weather, seed=1, name="a"),
        "wind home": SyntheticHome(weather, seed=1, name="b", generator="wind"),
        "plant": SyntheticPlant(weather, mean_kw=5),
    }
    for name, source in sources.items():
        year = past_days(source, date(2026, 1, 1), 365)
        show(f"synthetic {name}, history alone", skill(year))
        show(f"synthetic {name}, with the weather forecast", skill(year, source))


def likeness() -> None:
    """Print simple statistics of the measured homes beside those of synthetic ones at Sydney's latitude."""
    weather = Weather(seed=1, latitude=-33.9, intervals=24)
    made = [SyntheticHome(weather, seed=1, name=str(n)) for n in range(8)]
    groups = (measured_homes(), [past_days(home, date(2013, 7, 1), 365) for home in made])
    tables = [[statistics(year) for year in group] for group in groups]
    print(f"\n{'Median (least to most) of eight homes':<44}{'measured':>24}{'synthetic':>24}")
    for label in tables[0][0]:
        spreads = [np.quantile([row[label] for row in table], (0.5, 0, 1)) for table in tables]
        cells = [f"{median:.2f} ({least:.2f} to {most:.2f})" for median, least, most in spreads]
        print(f"{label:<44}{cells[0]:>24}{cells[1]:>24}")


def statistics(year: Sequence[DayProfile]) -> dict[str, float]:
    demand, pv = np.array([d.demand_kwh for d in year]), np.array([d.generation_kwh for d in year])
    return {
        "demand, kWh a day": demand.sum(axis=1).mean(),
        "load factor (mean over the year's peak)": demand.mean() / demand.max(),
        "hour of the mean day's peak": demand.mean(axis=0).argmax(),
        "daily demand, deviation over mean": demand.sum(axis=1).std() / demand.sum(axis=1).mean(),
        "PV, mean over the year's peak": pv.mean() / pv.max(),
        "daily PV, deviation over mean": pv.sum(axis=1).std() / pv.sum(axis=1).mean(),
    }


def costs(weather: Weather) -> None:
    home, day = SyntheticHome(weather, seed=1, name="a"), date(2025, 6, 1)
    request = ForecastRequest(day, 24, past_days(home, day, HISTORY_DAYS), home.expected_generation(day))
    jobs = {
        f"a forecast from {HISTORY_DAYS} days and the weather": lambda: history_forecaster(request),
        "a synthetic home's day": lambda: home.day(day),
        "its expected generation": lambda: home.expected_generation(day),
        "making a synthetic home": lambda: SyntheticHome(weather, seed=1, name="a"),
    }
    print("\nCPU time, best of 10 runs of 200")
    for label, job in jobs.items():
        seconds = min(timeit.repeat(job, timer=time.process_time, number=200, repeat=10)) / 200
        print(f"{label:<52}{seconds * 1e6:9.0f} µs")


def main() -> int:
    print(f"{'RMSE over that of same as yesterday':<52}{'demand':>12}{'generation':>12}")
    held = True
    if measured_homes():
        held = measured_skill()
    else:
        print("Only synthetic data is scored, since ../shared has no measured homes")
    weather = Weather(seed=1, latitude=52, intervals=24)
    synthetic_skill(weather)
    if measured_homes():
        likeness()
    costs(weather)
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main())
