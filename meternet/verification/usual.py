"""A home's usual day: its battery stores its own surplus and covers its own demand, and does nothing else."""

from typing import NamedTuple

import numpy as np

from meternet.verification.findings import DayCheck, differs
from meternet.verification.inputs import Floats
from meternet.verification.plan import Plan
from meternet.verification.replay import Day
from meternet.verification.storage import Storage

_HALVINGS = 40


class Usual(NamedTuple):
    """With an unknown charge or net demand, whatever depends on it is NaN."""

    load: Floats
    offer: Floats
    charges: Floats
    """At the start, and after each interval."""


def usual_day(storage: Storage | None, start_soc: float, net: Floats) -> Usual:
    need, surplus = np.maximum(net, 0), np.maximum(-net, 0)
    charges = np.full(len(net) + 1, np.nan)
    if storage is None:
        return Usual(net * np.nan, net * np.nan, charges)
    if not storage.sheet.capacity_kwh:
        return Usual(need, surplus, np.zeros_like(charges))
    soc, given, stored = np.array(start_soc), np.empty_like(net), np.empty_like(net)
    charges[0] = start_soc
    for t in range(len(net)):
        given[t] = np.minimum(need[t], storage.most_out(soc)) if need[t] else 0
        stored[t] = np.minimum(surplus[t], storage.most_in(soc)) if surplus[t] else 0
        soc = charges[t + 1] = storage.after(soc, -given[t], stored[t]) + 0 * net[t]
    return Usual(need - given, surplus - stored, charges)


def check_usual_range(day: Day, check: DayCheck) -> None:
    if day.usual is not None:
        what = "usual_load_kwh is {}, but the home needs only {}"
        check.at_most(day.usual, np.maximum(day.net_as_usual, 0), what, day.rounding)
        check.at_most(-day.usual, 0 * day.usual, "usual_load_kwh is {} below zero")


def check_usual_loads_of_a_game(plan: Plan, check: DayCheck) -> int:
    """Returns how many homes' usual loads do not follow from `initial_soc_kwh`, though they are possible.

    A game file has a battery's real charge. After a run's first day the imagined one is another, and a meter
    may also report no usual load at all.
    """
    if (day := plan.day).usual is None:
        return 0
    expected, leeway, others = day.usual.copy(), np.zeros((len(day.homes), 1)), 0
    for row, (storage, count) in enumerate(zip(day.storage, plan.planned.tolist(), strict=True)):
        assert storage is not None
        if day.homes[row] in plan.estimated:
            continue
        net, stated = day.net_as_usual[row, :count], day.usual[row, :count]
        expected[row, :count] = usual_day(storage, storage.sheet.initial_soc_kwh, net).load
        if not differs(stated, expected[row, :count]).any():
            continue
        others += 1
        # A full battery rests in some intervals and not in others, so more charge can be a little less later.
        wobble = 3 * storage.sheet.capacity_kwh * (1 - storage.kept_when_idle)
        for load, slack in ((np.maximum(net, 0), 0), (_nearest_usual_load(storage, net, stated), wobble)):
            if not differs(stated, load, slack).any():
                expected[row, :count], leeway[row] = load, slack
    check.forbid(
        differs(day.usual, expected, leeway),
        "usual_load_kwh is {}, but the usual battery gives {}, and no other starting charge explains it",
        *(day.usual, expected),
    )
    return others


def _nearest_usual_load(storage: Storage, net: Floats, stated: Floats) -> Floats:
    """That of the starting charge from which the home would buy as much in all."""
    low, high = 0.0, storage.sheet.capacity_kwh
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if usual_day(storage, middle, net).load.sum() > stated.sum() else (low, middle)
        )
    return min(
        (usual_day(storage, soc, net).load for soc in (low, high)), key=lambda b: abs(b - stated).max()
    )
