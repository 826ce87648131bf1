"""A track of prices on a regular grid, fine enough that none is split or averaged."""

import numpy as np

from energy_data.prices import MAX_PRICE, PriceSeries
from energy_data.readers.convert.spans import in_order, interval_spans
from energy_data.readers.prices.units import PriceUnit
from energy_data.readers.reading import Account, quoted
from energy_data.readers.tracks import Track
from energy_data.series import HOUR, MAX_INTERVALS, MINUTE, Clock, duration_text


def lay_prices(
    track: Track, unit: PriceUnit, clock: Clock, account: Account, *, at_end: bool, hold: bool
) -> PriceSeries:
    """With `hold`, the price before a gap lasts through it."""
    readings = in_order(track, clock, account)
    for note in track.account.notes:
        account.note(note)
    if np.isnan(readings.values).all():
        raise account.error(f"has no prices in {quoted(track.label)}. Download another span.")
    spans = interval_spans(readings, "kWh", at_end, account)  # which leaves the values as they are
    known = ~np.isnan(spans.kwh)
    starts, ends = (
        np.round(times[known] / MINUTE).astype(int) * MINUTE for times in (spans.starts, spans.ends)
    )
    prices = spans.kwh[known] / unit.divisor
    if np.abs(prices).max() > MAX_PRICE:
        when = clock.text(starts[np.argmax(np.abs(prices))])
        raise account.error(
            f"the price at {when} is beyond the limit of {MAX_PRICE:,.0f} for a kWh. Mend it."
        )
    step = int(np.gcd.reduce(np.concatenate([starts - starts[0], ends - starts[0], [HOUR]])))
    if not 0 < (ends[-1] - starts[0]) // step <= MAX_INTERVALS:
        raise account.error(
            f"runs from {clock.text(starts[0])} to {clock.text(ends[-1])}, which is not between 1 and "
            f"{MAX_INTERVALS:,} intervals of {duration_text(step)}. Remove any stray date."
        )
    moments = np.arange(starts[0], ends[-1], step)
    latest = np.searchsorted(starts, moments, side="right") - 1
    gaps = moments >= ends[latest]
    if hold and gaps.any():
        account.note(f"held the previous price through {duration_text(gaps.sum() * step)} of gaps, as told")
    laid = np.where(gaps & (not hold), np.nan, prices[latest].round(12))
    return PriceSeries(account.name, int(starts[0]), step, laid, clock, unit.currency)
