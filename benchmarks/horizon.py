"""What a horizon and later games achieve over a year of eight homes, and what they cost in time.

Every mismatch is against the g that was actually generated. `python -m benchmarks.horizon DAYS` is shorter.
"""

import sys
import time
from datetime import timedelta
from functools import partial

import numpy as np

import meternet
from benchmarks.inputs import year_scenario
from energy_data.forecast import HISTORY_DAYS, ForecastRequest, history_forecaster, past_days
from energy_data.horizon import corrected_demand, corrected_generation
from meternet.output.metrics import Metrics
from meternet.output.study_records import GivenPrices
from meternet.scenarios.community import Community
from meternet.studies.evaluating import evaluate
from meternet.studies.schemes import Scheme
from meternet.studies.study_prices import prices_for
from meternet.studies.user_code import UserCode
from meternet.studies.varying import varied
from protocol.clock import Calendar

REPLANNING = {"replan_hours": 3, "horizon_hours": 24}
MARGINAL = {
    "once a day": ("history", {}),
    "once a day, 36 h ahead": ("history", {"horizon_hours": 36}),
    "every 3 h, 24 h ahead": ("history", REPLANNING),
    "perfect, to midnight": ("perfect", {}),
    "perfect, 48 h ahead": ("perfect", {"horizon_hours": 48}),
}
REWARD = {name: MARGINAL[name] for name in ("once a day", "every 3 h, 24 h ahead", "perfect, 48 h ahead")}


def measured(scenario: meternet.Scenario, scheme: str) -> tuple[Metrics, float]:
    """The scheme's metrics, and the CPU seconds that it took."""
    began = time.process_time()
    result = evaluate(scenario, Scheme(scheme), prices_for(scenario.tariff, GivenPrices()), UserCode())
    return result.metrics, time.process_time() - began


def corrections(year: meternet.Scenario) -> None:
    """How far the corrections cut the RMS error of the next three hours, before each later game."""
    community, calendar = Community(year), Calendar("", year.intervals, year.utc_offset, year.start)
    homes = [spec.source(calendar) for spec, _ in community.homes()]
    for name, sources, series, correct in (
        (
            "the utility's generation",
            [community.plant().source],
            "generation_kwh",
            partial(corrected_generation, spread_out=True),
        ),
        ("a home's generation", homes, "generation_kwh", corrected_generation),
        ("a home's demand", homes, "demand_kwh", corrected_demand),
    ):
        errors = []
        for source in sources:
            days = past_days(source, year.start + timedelta(year.days), year.days)
            for number, day in enumerate(days[1:], 1):
                forecast = history_forecaster(ForecastRequest(day.day, 24, days[:number][-HISTORY_DAYS:]))
                truth, plain = getattr(day, series), getattr(forecast, series)
                for first in range(3, 24, 3):
                    both = [correct([forecast], truth[:first], 3), plain[first : first + 3]]
                    errors.append(both - truth[first : first + 3])
        after, before = np.sqrt(np.square(errors).mean(axis=(0, 2)))
        print(f"Corrections cut the error of {name} by {1 - after / before:.0%}")


def marginal(year: meternet.Scenario) -> None:
    perfect = year.changed(forecast="perfect")
    none, bound = (measured(perfect, scheme)[0].actual_mismatch_rms_kwh for scheme in ("none", "planner"))
    print(f"RMS of L - g: {none:.3f} kWh with no scheme, and the planner's bound is {bound:.3f}")
    once = None
    for name, (forecast, game) in MARGINAL.items():
        metrics, seconds = measured(year.changed(forecast=forecast, game=game), "marginal")
        rms = metrics.actual_mismatch_rms_kwh
        once = once or (rms, seconds)
        print(
            f"marginal, {name}: {rms:.3f} kWh, {rms / none:.3f} of no scheme, {rms / once[0]:.3f} of once a "
            f"day, {rms / bound:.3f} x the bound; {metrics.mean_rounds:.1f} rounds a game, "
            f"{metrics.unsettled_days} days unsettled; {seconds:.0f} s, {seconds / once[1]:.2f} x",
            flush=True,
        )


def reward(year: meternet.Scenario) -> None:
    wearing, once = varied(year, {"households.battery.wear_per_kwh": 0.04}), None
    for name, (forecast, game) in REWARD.items():
        metrics, seconds = measured(wearing.changed(forecast=forecast, game=game), "reward")
        once = once or seconds
        before, after = (
            list(gains.values()) for gains in (metrics.gains_before_share, metrics.gains_over_battery)
        )
        print(
            f"reward with wear, {name}: backup energy {metrics.backup_over_battery:.3f} of battery's, peak "
            f"{metrics.peak_kwh:.1f} kWh; {metrics.unsettled_days} days unsettled; {seconds:.0f} s, "
            f"{seconds / once:.2f} x\n  gains over battery {[round(gain) for gain in after]}, "
            f"and before the share of the margin {[round(gain) for gain in before]}",
            flush=True,
        )


def main() -> None:
    year = meternet.load_scenario(year_scenario())
    year = year.changed(days=int(sys.argv[1])) if sys.argv[1:] else year
    print(f"Data: {year_scenario().name}, {year.days} days")
    measured(year.changed(days=2), "marginal")
    corrections(year)
    marginal(year)
    reward(year)


if __name__ == "__main__":
    main()
