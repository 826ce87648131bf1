"""A feeder's series against its limits."""

from typing import Any

import numpy as np

from meternet.feeder.power_flow import Series
from protocol.arrays import Floats

LOWEST_PU, HIGHEST_PU = 0.9, 1.1


def figures(series: Series, hours: float) -> dict[str, Any]:
    """Over the steps that converged, each of `hours`. A figure that no step has is None."""
    outside = (series.min_voltage_pu < LOWEST_PU) | (series.max_voltage_pu > HIGHEST_PU)
    return {
        "min_voltage_pu": _extreme(np.fmin, series.min_voltage_pu),
        "max_voltage_pu": _extreme(np.fmax, series.max_voltage_pu),
        "peak_transformer_loading": _extreme(np.fmax, series.transformer_loading),
        "peak_line_loading": _extreme(np.fmax, series.line_loading),
        "hours_outside_voltage": hours * int(outside.sum()),
        "hours_overloaded": hours * int((_loading(series) > 1).sum()),
        "feeder_losses_kwh": float(np.nansum(series.losses_kwh)),
        "unconverged_intervals": int((~series.converged).sum()),
    }


def worst_step(series: Series) -> tuple[tuple[float, float], int] | None:
    """The step that is nearest to a limit, or furthest beyond one, after a key by which to compare it.

    A voltage counts once it is halfway to its limit. Before that, it says more of the supply's setting than
    of the homes. Loading decides a tie.
    """
    low, high = (1 - series.min_voltage_pu) / (1 - LOWEST_PU), (series.max_voltage_pu - 1) / (HIGHEST_PU - 1)
    loading = np.nan_to_num(_loading(series))
    voltage = np.maximum(low, high).round(6)
    stress = np.maximum(np.where(voltage >= 0.5, voltage, 0), loading).round(6)
    solved = np.flatnonzero(series.converged).tolist()
    return max((((stress[step], loading[step]), step) for step in solved), key=lambda p: p[0], default=None)


def _loading(series: Series) -> Floats:
    either: Floats = np.fmax(series.transformer_loading, series.line_loading)
    return either


def _extreme(pick: np.ufunc, values: Floats) -> float | None:
    value = float(pick.reduce(values, initial=np.nan))
    return None if np.isnan(value) else value
