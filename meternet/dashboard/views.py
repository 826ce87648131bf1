"""A community's totals as JSON. However many homes there are, the size is the same."""

from collections import Counter
from typing import Any, TypeVar

import numpy as np

from meternet.dashboard import revisions
from meternet.dashboard.observed_community import ObservedCommunity
from meternet.dashboard.observed_games import PLAN_CURVES, ROUNDS_KEPT, Heard
from protocol.arrays import rms
from protocol.messages import (
    Call,
    HorizonOutcome,
    HorizonOutlook,
    HorizonRound,
    Lived,
    Outcome,
    Outlook,
    Round,
    Status,
)
from protocol.tariff import Tariff

Json = dict[str, Any]
G = TypeVar("G", bound=Round | Outcome)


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
        "clock": observed.clock,
    }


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


def _latest(
    observed: ObservedCommunity, midnight: Outlook, outlooks: list[Heard]
) -> tuple[int, Outlook, Round | None, Outcome | None]:
    """The first interval and the messages of the day's latest game, over its horizon if it has one."""
    wide = observed.newest(HorizonOutlook)
    if wide and any(heard.game == wide.game for heard in outlooks):
        last_round, outcome = observed.newest(HorizonRound), observed.newest(HorizonOutcome)
        return wide.first, wide, _of(wide, last_round), _of(wide, outcome)
    return 0, midnight, _of(midnight, observed.newest(Round)), _of(midnight, observed.newest(Outcome))


def game(observed: ObservedCommunity) -> Json | None:
    """Today's latest game: what it started from, where it stands, and how it got there.

    The curves run from midnight, and show the earlier games' plans before interval `first`.
    """
    midnight = observed.newest(Outlook)
    if midnight is None or not midnight.utility_generation_kwh:
        return None
    outlooks, outcomes = observed.horizon_games(midnight)
    first, outlook, latest, outcome = _latest(observed, midnight, outlooks)
    outlooks = revisions.from_midnight(midnight, outlooks)
    outcomes = revisions.from_midnight(_of(midnight, observed.newest(Outcome)), outcomes)
    totals, generation = outcome or latest, outlook.utility_generation_kwh
    heard = observed.rounds[latest.kind] if latest and not outcome else None
    forecasts = revisions.in_force(outlooks)
    return {
        "day": outlook.day,
        "utc_offset": outlook.utc_offset,
        "intervals": len(midnight.utility_generation_kwh),
        "has_horizon": outlook is not midnight,
        "first": first,
        "count": len(generation),
        "homes": outlook.homes,
        "tariff": _tariff(outlook.tariff),
        "generation_kwh": forecasts["utility_generation_kwh"],
        "no_scheme_kwh": forecasts["no_scheme_load_kwh"],
        "no_scheme_rms_kwh": _mismatch(outlook.no_scheme_load_kwh, generation),
        "plan": revisions.in_force([*outcomes, Heard.of(totals)] if totals else outcomes) or None,
        "trail": list(heard.trail) if heard else [],
        "rounds": outcome.history[-ROUNDS_KEPT:] if outcome else list(heard.summaries) if heard else [],
        "outcome": outcome
        and outcome.model_dump(include={"status", "rounds", "restarts", "turns"})
        | {"frozen": len(observed.frozen_in(outcome))},
        "revisions": revisions.described(outlooks, outcomes)
        if outcomes and outlook is not midnight
        else None,
    }


def living(observed: ObservedCommunity) -> Json | None:
    """The newest day that has a plan, and what has been lived of it. During a game that is yesterday."""
    outcome, lived = observed.newest(Outcome), observed.newest(Lived)
    if outcome is None or not outcome.load_kwh:
        return None
    if lived and lived.day != outcome.day:
        lived = None
    later = [heard for heard in observed.horizon_games(outcome)[1] if heard.first]
    plan = revisions.in_force([Heard.of(outcome), *later])
    return {
        "day": outcome.day,
        "plan": {name: values[: len(outcome.load_kwh)] for name, values in plan.items()},
        "first_load_kwh": outcome.load_kwh if later else None,
        "actual": lived and lived.model_dump(include={*PLAN_CURVES, "no_scheme_load_kwh"}),
        "estimated": lived.estimated if lived else 0,
    }


def calling(observed: ObservedCommunity) -> Json | None:
    """The day for which forecasts are being gathered."""
    call, outlook = observed.newest(Call), observed.newest(Outlook)
    return {"day": call.day} if call and (outlook is None or outlook.game != call.game) else None
