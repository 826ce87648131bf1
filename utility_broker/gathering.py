"""Calling for a game's forecasts, and what stands in for those that do not come."""

import logging
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from protocol import pool
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.codec import Refused, columns
from protocol.home_series import BATTERY, DEMAND, FLOWS, GENERATION
from protocol.limits import ABSENT_DAYS
from protocol.messages import Call, Forecast
from utility_broker import extras
from utility_broker.book import Book, Flags
from utility_broker.messenger import Messenger
from utility_broker.played_game import Extras
from utility_broker.validation.estimates import idle
from utility_broker.validation.validator import Validator
from utility_broker.waits import Script

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Entry:
    """One home's part in a game. Its arrays cover the intervals that it plans."""

    plan: Floats
    """The series of `FLOWS`."""
    soc: float | None = None
    extras: Extras = field(default_factory=dict)
    plays: bool = False
    knows_horizon: bool = False


def gather(
    messenger: Messenger,
    validator: Validator,
    call: Call,
    meters: list[str],
    before: Book | None,
    flags: Flags,
) -> Script[dict[str, Entry]]:
    """The forecasts of the meters that answer. `before` is the latest book, and `meters` are waited for."""
    entries: dict[str, Entry] = {}

    def take(forecast: Forecast) -> bool:
        meter = forecast.meter
        if forecast.game != call.game:
            raise Refused("stale", f"the game is now {call.game}")
        if meter in entries:
            raise Refused("replayed", "your forecast is in already")
        if not messenger.roster.is_member(meter):
            raise Refused("stale", "you have left")
        if call.first and forecast.first is None:  # it sits this game out, or knows only whole days
            entries[meter] = Entry(np.empty(0))
            return True
        entry = _checked(validator, call, forecast, before, flags)
        if call.tariff_kind not in (None, forecast.tariff_kind):
            entry = replace(entry, plan=idle(*entry.plan[:BATTERY]), plays=False)
            _tell_of_unknown_tariff(messenger, call, meter, flags)
        entries[meter] = entry
        validator.take_forecast(meter, entry.plan, flags)
        messenger.roster.members[meter].missed_days = 0
        return True

    messenger.game = call.game
    yield from messenger.call(call, meters, take)
    enrolled = messenger.roster.enrolled()
    return {meter: entry for meter, entry in entries.items() if meter in enrolled}


def _checked(
    validator: Validator, call: Call, forecast: Forecast, before: Book | None, flags: Flags
) -> Entry:
    knows_horizon = call.first is not None and forecast.first is not None
    if knows_horizon and forecast.first != call.first:
        raise Refused("malformed", f"first is {forecast.first}, and the call's is {call.first}")
    meter, span = forecast.meter, call.span if knows_horizon else Span.day(call.intervals)
    sent = _flows(forecast, span.count)
    reported = extras.reported(forecast, sent, validator.sizes.limit_kwh(meter), usual=bool(call.usual))
    estimate = validator.forecast(call.day, span, flags, meter, sent, partial(_as_before, before, meter))
    if estimate is None:
        sent[BATTERY:] = pool.checked_schedule(sent[DEMAND] - sent[GENERATION], *sent[BATTERY:])
        return Entry(sent, forecast.soc_kwh, reported, plays=True, knows_horizon=knows_horizon)
    # A charge is in the same unit as the battery's flows, and is dropped with them.
    soc = forecast.soc_kwh if np.abs(sent[BATTERY]).max() <= validator.sizes.limit_kwh(meter) else None
    return Entry(estimate, soc, plays=not call.first, knows_horizon=knows_horizon)


def _tell_of_unknown_tariff(messenger: Messenger, call: Call, meter: str, flags: Flags) -> None:
    detail = flags.setdefault(meter, {})["tariff_unknown"] = (
        f"The tariff is {call.tariff_kind!r}, and this meter does not say that it knows it. Its battery is "
        "planned as idle, and it is billed under that tariff. To play, upgrade the meter, or have it copy "
        "tariff_kind from the call into its forecast."
    )
    messenger.refuse(meter, Forecast.kind, Refused("rules", detail))


def _flows(forecast: Forecast, intervals: int) -> Floats:
    if forecast.battery_kwh is None and forecast.share_kwh is None:
        return idle(*columns(forecast, intervals, *FLOWS[:BATTERY]))
    return columns(forecast, intervals, *FLOWS)


def estimates(messenger: Messenger, forecasts: dict[str, Entry], yesterday: Book | None) -> dict[str, Entry]:
    """For a while, silent members are taken to finish their plan and then repeat yesterday, idle."""
    found, settings = {}, messenger.settings
    for meter in sorted(messenger.roster.enrolled().keys() - forecasts.keys()):
        member = messenger.roster.members[meter]
        member.missed_days += 1
        if member.missed_days > ABSENT_DAYS:
            log.warning("%s has been silent for %d days and is no longer a member", meter, ABSENT_DAYS)
            member.enrolled = False
        elif yesterday and (before := _as_before(yesterday, meter)) is not None:
            ahead = _past_midnight(yesterday, meter)
            before[:, : ahead.shape[1]] = ahead
            found[meter] = Entry(before, knows_horizon=meter in yesterday.replanning)
        elif settings.members and not settings.plan_only:  # a listed home is billed from the first day
            found[meter] = Entry(np.zeros((len(FLOWS), settings.intervals)))
    return found


def _past_midnight(book: Book, meter: str) -> Floats:
    """As much of the next day as its last plan covers."""
    game, row = book.game_of(meter), book.rows[meter]
    if game is None:
        return np.empty((len(FLOWS), 0))
    return game.plans[:, row, book.intervals - game.span.first : game.planned[row]][:, : book.intervals]


def _as_before(book: Book | None, meter: str) -> Floats | None:
    """That day's demand and generation, with an idle battery."""
    if book is None or meter not in book.rows:
        return None
    return idle(*book.readings[:BATTERY, book.rows[meter]])
