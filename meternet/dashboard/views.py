"""A community's totals as JSON. However many homes there are, the size is the same."""

from collections import Counter
from typing import Any, TypeVar

import numpy as np

from meternet.dashboard.observed_community import ROUNDS_KEPT, ObservedCommunity
from protocol.arrays import rms
from protocol.messages import Call, Lived, Outcome, Outlook, Round, Status, Totals
from protocol.tariff import Tariff

Json = dict[str, Any]
G = TypeVar("G", Round, Outcome)


def state(observed: ObservedCommunity, *, connected: bool) -> Json:
    """The body of /api/state."""
    status, outlook = observed.newest(Status), observed.newest(Outlook)
    states = Counter(map(observed.state_of, observed.homes.values()))
    return {
        "community": observed.community or None,
        "broker_connected": connected,
        "utility": status.state if status and connected else None,
        "day": outlook and outlook.day,
        "meters": states.total() - states["left"],
        "meters_online": states["online"] + states["frozen"] if connected else 0,
        "meters_frozen": states["frozen"] if connected else 0,
        "meters_flagged": sum(bool(home.current_flags) for home in observed.homes.values()),
        "days_billed": observed.days_billed,
        "synthetic_meters": sum(bool(home.synthetic) for home in observed.homes.values()),
        "synthetic_generation": observed.synthetic_generation,
    }


def _curves(totals: Totals) -> Json:
    return totals.model_dump(include=set(Totals.model_fields) - {"v"})


def _mismatch(load: list[float], generation: list[float]) -> float | None:
    if not load or len(load) != len(generation):
        return None
    with np.errstate(over="ignore"):
        return rms(np.subtract(load, generation))


def _of(outlook: Outlook, message: G | None) -> G | None:
    """The message, if it belongs to the outlook's game."""
    return message if message and message.game == outlook.game else None


def _tariff(tariff: Tariff) -> Json:
    return tariff.model_dump(include={"kind", "feed_in_price"}) | {
        "formula": tariff.formula(),
        "on_actual_generation": tariff.bills_actual_generation,
    }


def game(observed: ObservedCommunity) -> Json | None:
    """Today's game: what it started from, where it stands, and how it got there."""
    outlook = observed.newest(Outlook)
    if outlook is None or not outlook.utility_generation_kwh:
        return None
    latest, outcome = _of(outlook, observed.newest(Round)), _of(outlook, observed.newest(Outcome))
    totals, generation = outcome or latest, outlook.utility_generation_kwh
    rounds = outcome.history[-ROUNDS_KEPT:] if outcome else list(observed.rounds) if latest else []
    return {
        "day": outlook.day,
        "utc_offset": outlook.utc_offset,
        "homes": outlook.homes,
        "tariff": _tariff(outlook.tariff),
        "generation_kwh": generation,
        "no_scheme_kwh": outlook.no_scheme_load_kwh,
        "no_scheme_rms_kwh": _mismatch(outlook.no_scheme_load_kwh, generation),
        "rms_kwh": totals and _mismatch(totals.load_kwh, generation),
        "plan": totals and _curves(totals),
        "trail": list(observed.trail) if latest and not outcome else [],
        "rounds": rounds,
        "outcome": outcome
        and outcome.model_dump(include={"status", "rounds", "restarts", "turns"})
        | {"frozen": len(outcome.frozen)},
    }


def living(observed: ObservedCommunity) -> Json | None:
    """The newest day that has a plan, and what has been lived of it. During a game that is yesterday."""
    outcome, lived = observed.newest(Outcome), observed.newest(Lived)
    if outcome is None or not outcome.load_kwh:
        return None
    if lived and lived.day != outcome.day:
        lived = None
    return {
        "day": outcome.day,
        "plan": _curves(outcome),
        "actual": lived and _curves(lived),
        "estimated": lived.estimated if lived else 0,
    }


def calling(observed: ObservedCommunity) -> Json | None:
    """The day for which forecasts are being gathered."""
    call, outlook = observed.newest(Call), observed.newest(Outlook)
    return {"day": call.day} if call and (outlook is None or outlook.game != call.game) else None
