"""Prices with the account of how they were read."""

from dataclasses import dataclass

import numpy as np

from energy_data.prices import PriceSeries
from energy_data.readers.reading import Account, gaps_text
from energy_data.series import duration_text


@dataclass(frozen=True)
class PriceReading:
    series: PriceSeries
    account: Account

    def describe(self) -> list[str]:
        """What was understood, as lines that are safe to print."""
        series = self.series
        span = " to ".join(series.clock.text(second) for second in (series.start, series.end))
        mean, low, high = (f"{of(series.per_kwh):.5g}" for of in (np.nanmean, np.nanmin, np.nanmax))
        return self.account.describe(
            [
                ("interval", duration_text(series.step)),
                ("span", f"{span} ({len(series.per_kwh):,} intervals)"),
                ("mean", f"{mean} {series.currency}/kWh, from {low} to {high}"),
                ("gaps", gaps_text(series.gaps, series.start, series.step, series.clock) or "none"),
            ]
        )
