"""Planning a day: call for forecasts, broadcast the outlook, play the game and open the day's book."""

import logging
import secrets
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from protocol import pool
from protocol.arrays import Floats
from protocol.codec import Refused, columns, display
from protocol.home_series import BATTERY, DEMAND, FLOWS, GENERATION, SHARE
from protocol.limits import ABSENT_DAYS
from protocol.messages import Call, Forecast, Outlook
from protocol.tariff import KINDS, KNOWN_TO_ALL
from utility_broker import usual_load
from utility_broker.book import Book, Flags
from utility_broker.game import Game
from utility_broker.messenger import Messenger, short_list
from utility_broker.pace import Pace
from utility_broker.profile import Profile
from utility_broker.settings import Supply
from utility_broker.validation.estimates import idle
from utility_broker.validation.validator import Validator
from utility_broker.waits import Script

log = logging.getLogger(__name__)


class _Entry(NamedTuple):
    plan: Floats
    """The series of `FLOWS`, by intervals."""
    soc: float | None
    usual: Floats | None = None
    """The series of `USUAL`, where the tariff uses them and the meter gave a forecast."""
    knows_tariff: bool = True


def plan_day(
    messenger: Messenger,
    validator: Validator,
    supply: Supply,
    day: date,
    yesterday: Book | None,
    pace: Pace,
    stopwatch: Callable[[], float],
) -> Script[Book | None]:
    """The day's book, or None if there is nobody to plan for."""
    settings, kind = messenger.settings, messenger.settings.tariff.kind
    prices = settings.prices(day) if settings.prices and KINDS[kind].needs_prices else None
    call = Call(
        **messenger.heading(day),
        game=f"{day}.{secrets.token_hex(4)}",
        seed=settings.seed,
        answer_within_seconds=settings.timeout_seconds,
        tariff_kind=None if kind in KNOWN_TO_ALL else kind,
        usual=KINDS[kind].uses_usual_load or None,
    )
    flags: Flags = {}
    forecasts = yield from _gather(messenger, validator, call, yesterday, flags)
    entries = forecasts | _estimates(messenger, forecasts, yesterday) if forecasts or yesterday else {}
    if not entries:
        return None
    meters = sorted(entries)
    plans = np.stack([entries[meter].plan for meter in meters], axis=1)
    played = np.array([meter in forecasts for meter in meters])
    net, generation = plans[DEMAND] - plans[GENERATION], supply.forecast(day, len(meters))
    no_scheme = np.maximum(net, 0).sum(axis=0)
    outlook = Outlook(
        game=call.game,
        day=day,
        utc_offset=settings.utc_offset,
        homes=len(meters),
        tariff=settings.tariff.for_day(generation, no_scheme, prices),
        line_efficiency=settings.line_efficiency,
        utility_generation_kwh=generation.tolist(),
        demand_kwh=display(plans[DEMAND].sum(axis=0)),
        generation_kwh=display(plans[GENERATION].sum(axis=0)),
        no_scheme_load_kwh=display(no_scheme),
    )
    messenger.broadcast(outlook, retain=True)
    yield from pace.after_round()
    usual = _usual([entries[meter] for meter in meters], net) if call.usual else None
    profile = Profile(
        *(net, plans[BATTERY], plans[SHARE], generation, outlook.tariff, settings.line_efficiency),
        usual_load=None if usual is None else usual[0],
    )
    absent = {row for row, meter in enumerate(meters) if not (played[row] and entries[meter].knows_tariff)}
    check_move = partial(validator.move, day, flags)
    outcome = yield from Game(
        messenger, call, meters, profile, absent=absent, check_move=check_move, pace=pace, stopwatch=stopwatch
    ).play()
    frozen = f"; frozen: {short_list(outcome.frozen)}" if outcome.frozen else ""
    log.info(
        "%s planned: %s, homes %d, rounds %d%s", day, outcome.status, len(meters), outcome.rounds, frozen
    )
    plans[BATTERY], plans[SHARE] = profile.battery, profile.share
    start_soc = np.array([entries[meter].soc for meter in meters], dtype=np.float64)
    return Book(
        outlook,
        outcome,
        meters,
        plans,
        start_soc,
        played,
        flags={meter: flags[meter] for meter in flags if meter in entries},
        usual_plans=usual,
    )


def _gather(
    messenger: Messenger, validator: Validator, call: Call, yesterday: Book | None, flags: Flags
) -> Script[dict[str, _Entry]]:
    entries: dict[str, _Entry] = {}

    def take(forecast: Forecast) -> bool:
        if forecast.game != call.game:
            raise Refused("stale", f"the game is now {call.game}")
        if forecast.meter in entries:
            raise Refused("replayed", "your forecast is in already")
        if not messenger.roster.is_member(forecast.meter):
            raise Refused("stale", "you have left")
        meter, sent = forecast.meter, _flows(forecast, call.span.count)
        usual = usual_load.reported(forecast, sent[DEMAND] - sent[GENERATION]) if call.usual else None
        estimate = validator.forecast(call.day, flags, meter, sent, partial(_as_before, yesterday, meter))
        if estimate is None:
            sent[BATTERY:] = pool.checked_schedule(sent[DEMAND] - sent[GENERATION], *sent[BATTERY:])
        # A charge is in the same unit as the battery's flows, and is dropped with them.
        trusted = estimate is None or np.abs(sent[BATTERY]).max() <= validator.sizes.limit_kwh(meter)
        plan, soc = sent if estimate is None else estimate, forecast.soc_kwh if trusted else None
        entry = _Entry(plan, soc, usual if estimate is None else None)
        if call.tariff_kind not in (None, forecast.tariff_kind):
            entry = entry._replace(plan=idle(*plan[:BATTERY]), knows_tariff=False)
            _tell_of_unknown_tariff(messenger, call, meter, flags)
        entries[meter] = entry
        validator.take_forecast(meter, entry.plan, flags)
        messenger.roster.members[meter].missed_days = 0
        return True

    messenger.game = call.game
    messenger.broadcast(call)
    yield from messenger.poll(
        Forecast, messenger.roster.active(), lambda meter: messenger.send(meter, call), take
    )
    enrolled = messenger.roster.enrolled()
    return {meter: entry for meter, entry in entries.items() if meter in enrolled}


def _tell_of_unknown_tariff(messenger: Messenger, call: Call, meter: str, flags: Flags) -> None:
    detail = flags.setdefault(meter, {})["tariff_unknown"] = (
        f"The tariff is {call.tariff_kind!r}, and this meter does not say that it knows it. Its battery is "
        "planned as idle, and it is billed under that tariff. To play, upgrade the meter, or have it copy "
        "tariff_kind from the call into its forecast."
    )
    messenger.refuse(meter, Forecast.kind, Refused("rules", detail))


def _usual(entries: list[_Entry], net: Floats) -> Floats:
    usual = usual_load.without_battery(net)
    for row, entry in enumerate(entries):
        if entry.usual is not None:
            usual[:, row] = entry.usual
    return usual


def _flows(forecast: Forecast, intervals: int) -> Floats:
    if forecast.battery_kwh is None and forecast.share_kwh is None:
        return idle(*columns(forecast, intervals, *FLOWS[:BATTERY]))
    return columns(forecast, intervals, *FLOWS)


def _estimates(
    messenger: Messenger, forecasts: dict[str, _Entry], yesterday: Book | None
) -> dict[str, _Entry]:
    """Members that sent no forecast are taken to repeat yesterday with an idle battery, for a while."""
    estimates, settings = {}, messenger.settings
    for meter in sorted(messenger.roster.enrolled().keys() - forecasts.keys()):
        member = messenger.roster.members[meter]
        member.missed_days += 1
        if member.missed_days > ABSENT_DAYS:
            log.warning("%s has been silent for %d days and is no longer a member", meter, ABSENT_DAYS)
            member.enrolled = False
        elif (before := _as_before(yesterday, meter)) is not None:
            estimates[meter] = _Entry(before, None)
        elif settings.members and not settings.plan_only:  # a listed home is billed from the first day
            estimates[meter] = _Entry(np.zeros((len(FLOWS), settings.intervals)), None)
    return estimates


def _as_before(yesterday: Book | None, meter: str) -> Floats | None:
    """Yesterday's demand and generation, with an idle battery."""
    if yesterday is None or meter not in yesterday.rows:
        return None
    return idle(*yesterday.readings[:BATTERY, yesterday.rows[meter]])
