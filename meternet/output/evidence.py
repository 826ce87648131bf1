"""The few figures from which `meternet.output.verdict` makes its sentences. Energy is in kWh per interval.

A figure that the caller does not know is None, and the verdict then claims nothing that would rest on it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from protocol.arrays import Floats, rms
from protocol.tariff import Tariff

_LEAST_LOSS = 1e-9
"""As a share of the largest bill. Any less is rounding."""


@dataclass(frozen=True, kw_only=True)
class Balance:
    """How what the homes buy compares with the utility's forecast generation. A mismatch is an RMS."""

    kind: str
    """The tariff's."""
    mismatch: float
    no_scheme_mismatch: float
    generated: float = 0
    needed: float = 0
    """Over the whole period: the utility's generation, and what homes buy with no scheme."""
    standing_share: float = 0
    """The part of the squared mismatch that comes from the totals, and not from the timing. It is the lesser
    of the parts with the scheme and without it."""
    surplus_share: float = 0
    """The part of the squared mismatch that falls in surpluses: intervals with more generation than need."""
    bought_in_surplus: float = 0
    needed_in_surplus: float = 0
    peak: float = 0
    no_scheme_peak: float = 0
    cars_at_peak: float | None = None
    peak_is_cheap: bool | None = None
    planned_mismatch: float | None = None
    forecast_error: float | None = None
    """The RMS error in the homes' summed forecasts of what they need."""
    actual_mismatch: float | None = None
    actual_no_scheme_mismatch: float | None = None
    """These two are against what the utility went on to generate."""
    has_batteries: bool | None = None


def balance_of(
    kind: str,
    load: ArrayLike,
    no_scheme: ArrayLike,
    generation: ArrayLike,
    *,
    planned: ArrayLike | None = None,
    forecast_no_scheme: ArrayLike | None = None,
    actual_generation: ArrayLike | None = None,
    cars: ArrayLike | None = None,
    price: ArrayLike | None = None,
    has_batteries: bool | None = None,
) -> Balance:
    """From the community's curves, which all have the same length of at least one interval.

    `load` is what the homes bought or plan to buy, `no_scheme` is the same with no scheme, and `generation`
    is the utility's forecast. `planned` and `forecast_no_scheme` are the first two as they were expected.
    """
    bought, need, g = (np.asarray(curve, dtype=np.float64) for curve in (load, no_scheme, generation))
    gap, surplus, peak = bought - g, g > need, int(bought.argmax())
    prices = None if price is None else np.asarray(price, dtype=np.float64)
    return Balance(
        kind=kind,
        mismatch=rms(gap),
        no_scheme_mismatch=rms(need - g),
        generated=float(g.sum()),
        needed=float(need.sum()),
        standing_share=min(_share(each.mean() ** 2, np.square(each).mean()) for each in (gap, need - g)),
        surplus_share=_share(np.square(gap[surplus & (gap < 0)]).sum(), np.square(gap).sum()),
        bought_in_surplus=float(bought[surplus].sum()),
        needed_in_surplus=float(need[surplus].sum()),
        peak=float(bought[peak]),
        no_scheme_peak=float(need.max()),
        cars_at_peak=None if cars is None else float(np.asarray(cars)[peak]),
        peak_is_cheap=None if prices is None else bool(prices[peak] < prices.mean() - 1e-9),
        planned_mismatch=_distance(planned, g),
        forecast_error=_distance(forecast_no_scheme, need),
        actual_mismatch=_distance(actual_generation, bought),
        actual_no_scheme_mismatch=_distance(actual_generation, need),
        has_batteries=has_batteries,
    )


@dataclass(frozen=True, kw_only=True)
class Payments:
    """What the homes pay. Amounts are means over the homes."""

    homes: int
    bill: float
    incentive: bool
    """Whether the tariff only steers the homes, so that the level of its bills is arbitrary."""
    flat_bill: float | None = None
    above_flat: int | None = None
    """The homes that pay more than on the flat tariff. An incentive is first levelled to the same total."""
    usual_bill: float | None = None
    above_usual: int | None = None


def is_incentive(tariff: Tariff | type[Tariff] | None) -> bool:
    """Whether the level of its bills is arbitrary. Nothing is claimed of a user's own tariff."""
    return tariff is not None and tariff.built_in and not tariff.real_money


def payments_of(
    tariff: Tariff | type[Tariff] | None,
    bills: ArrayLike,
    flat: ArrayLike | None = None,
    usual: ArrayLike | None = None,
) -> Payments:
    """From each home's bill, its bill on the flat tariff and its usual bill, for at least one home.

    `tariff` is None for a scheme that has no game.
    """
    paid, incentive = np.asarray(bills, dtype=np.float64), is_incentive(tariff)
    return Payments(
        homes=len(paid),
        bill=float(paid.mean()),
        incentive=incentive,
        flat_bill=_mean(flat),
        above_flat=_paying_more(paid, flat, levelled=incentive),
        usual_bill=_mean(usual),
        above_usual=_paying_more(paid, usual),
    )


def _paying_more(bills: Floats, others: ArrayLike | None, *, levelled: bool = False) -> int | None:
    if others is None:
        return None
    reference = np.asarray(others, dtype=np.float64)
    more = bills - reference - levelled * (bills - reference).mean()
    return int((more > _LEAST_LOSS * np.abs([bills, reference]).max()).sum())


def _mean(values: ArrayLike | None) -> float | None:
    return None if values is None else float(np.asarray(values, dtype=np.float64).mean())


def _distance(curve: ArrayLike | None, other: Floats) -> float | None:
    return None if curve is None else rms(np.asarray(curve, dtype=np.float64) - other)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
