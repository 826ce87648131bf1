"""Planning: call for forecasts, broadcast the outlook and play the game, at midnight or later in the day."""

import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np

from energy_data.source import DataError
from protocol.arrays import Floats
from protocol.clock import Span
from protocol.codec import display
from protocol.home_series import BATTERY, DEMAND, EXTRAS, GENERATION, SHARE
from protocol.messages import Call, Outlook
from protocol.tariff import KINDS, KNOWN_TO_ALL, PricesTariff, Tariff
from utility_broker.book import Book, Flags
from utility_broker.broadcasts import broadcast, for_the_day
from utility_broker.extras import usual_net, without_battery
from utility_broker.game import Game
from utility_broker.gathering import Entry, estimates, gather
from utility_broker.messenger import Messenger, short_list
from utility_broker.pace import Pace
from utility_broker.played_game import Extras, PlayedGame, standing
from utility_broker.profile import Profile, Proposal, Standing
from utility_broker.settings import Supply
from utility_broker.validation.validator import Validator
from utility_broker.waits import Script

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Planner:
    """`stopwatch` times the games."""

    messenger: Messenger
    validator: Validator
    supply: Supply
    stopwatch: Callable[[], float]

    def open_day(self, day: date, yesterday: Book | None, pace: Pace) -> Script[Book | None]:
        """The day's book, or None if there is nobody to plan for."""
        messenger, settings = self.messenger, self.messenger.settings
        prices = (
            settings.prices(day) if settings.prices and KINDS[settings.tariff.kind].needs_prices else None
        )
        call, flags = self._call(day, settings.tariff.kind, next(iter(settings.horizons), None)), Flags()
        forecasts = yield from gather(
            messenger, self.validator, call, messenger.roster.active(), yesterday, flags
        )
        entries = forecasts | estimates(messenger, forecasts, yesterday) if forecasts or yesterday else {}
        if not entries:
            return None
        entries, today = dict(sorted(entries.items())), slice(settings.intervals)

        def tariff(generation: Floats, no_scheme_load: Floats) -> Tariff:
            return settings.tariff.for_day(generation[today], no_scheme_load[today], prices)

        game = yield from self._play(call, entries, len(entries), tariff, None, flags, pace)
        of_the_day = Span.day(settings.intervals).repeating
        return Book(
            for_the_day(game.outlook, game.span),
            for_the_day(game.outcome, game.span),
            list(entries),
            of_the_day(game.plans),
            game.start_soc,
            played=np.array([meter in forecasts for meter in entries]),
            flags={meter: flags[meter] for meter in flags if meter in entries},
            extra_plans={name: of_the_day(values) for name, values in game.extras.items()},
            replanning=frozenset(meter for meter, entry in entries.items() if entry.knows_horizon),
            horizon_games=[game] if settings.horizons else [],
        )

    def replan(self, book: Book, span: Span) -> Script[PlayedGame | None]:
        """A later game of the day, or None if no meter takes part."""
        messenger, tariff = self.messenger, book.outlook.tariff
        call = self._call(book.day, tariff.kind, span)
        called = [
            meter for meter in book.meters if meter in book.replanning and messenger.roster.is_steady(meter)
        ]
        forecasts = yield from gather(messenger, self.validator, call, called, book, book.flags)
        players = {
            meter: forecasts[meter] for meter in called if meter in forecasts and forecasts[meter].plays
        }
        if not players:
            return None
        plans, extras = before = standing(book.games, span)
        entries = {
            meter: players.get(meter)
            or Entry(plans[:, row], None, {name: extras[name][:, row] for name in extras})
            for row, meter in enumerate(book.meters)
        }
        homes = book.outlook.homes
        return (yield from self._play(call, entries, homes, lambda *_: tariff, before, book.flags, None))

    def _call(self, day: date, kind: str, horizon: Span | None) -> Call:
        settings = self.messenger.settings
        return Call(
            **self.messenger.heading(day),
            first=horizon and horizon.first,
            count=horizon and horizon.count,
            game=f"{day}.{secrets.token_hex(4)}",
            seed=settings.seed,
            answer_within_seconds=settings.timeout_seconds,
            tariff_kind=None if kind in KNOWN_TO_ALL else kind,
            usual=KINDS[kind].uses_usual_load or None,
        )

    def _play(
        self,
        call: Call,
        entries: dict[str, Entry],
        sized_for: int,
        tariff: Callable[[Floats, Floats], Tariff],
        before: tuple[Floats, Extras] | None,
        flags: Flags,
        pace: Pace | None,
    ) -> Script[PlayedGame]:
        """`tariff` makes the day's from g and the load with no scheme. `before` is the standing plan.

        g is `sized_for` the homes of the day's first game, however many have joined since.
        """
        messenger, span, meters = self.messenger, call.span, list(entries)
        plans, extras = _stacked(list(entries.values()), span, usual=bool(call.usual))
        outlook = self._outlook(call, plans, extras, sized_for, tariff)
        broadcast(messenger, outlook, span, horizon=call.count is not None)
        if pace:
            yield from pace.after_round()
        profile = Profile(
            *(plans[DEMAND] - plans[GENERATION], plans[BATTERY], plans[SHARE]),
            *(np.array(outlook.utility_generation_kwh), outlook.tariff, outlook.line_efficiency),
            usual_load=extras["usual"][0] if "usual" in extras else None,
            device=extras["device"][0].copy() if "device" in extras else None,
            span=span,
            planned=np.array([entry.plan.shape[1] for entry in entries.values()]).clip(max=span.count),
            standing=before and _as_standing(*before),
        )
        outcome = yield from Game(
            messenger,
            call,
            meters,
            profile,
            absent={row for row, entry in enumerate(entries.values()) if not entry.plays},
            check_move=partial(self.validator.move, call.day, span, flags),
            pace=pace,
            stopwatch=self.stopwatch,
        ).play()
        what = f"planned again at {span.clock()}" if span.first else "planned"
        named = [meter for meter in outcome.frozen if entries[meter].plays or not span.first]
        frozen = f"; frozen: {short_list(named)}" if named else ""
        log.info(
            "%s %s: %s, homes %d, rounds %d%s",
            call.day,
            what,
            outcome.status,
            len(meters),
            outcome.rounds,
            frozen,
        )
        _take_schedules(plans, extras, profile, before)
        start_soc = np.array([entry.soc for entry in entries.values()], dtype=np.float64)
        return PlayedGame(span, outlook, outcome, plans, start_soc, profile.planned, extras)

    def _outlook(
        self,
        call: Call,
        plans: Floats,
        extras: Extras,
        sized_for: int,
        tariff: Callable[[Floats, Floats], Tariff],
    ) -> Outlook:
        settings, homes = self.messenger.settings, plans.shape[1]
        generation = self.supply.forecast(call.day, sized_for, call.span)
        cap = None if settings.generation_cap_kw is None else settings.generation_cap_kw * call.span.hours
        generation = generation.clip(max=cap) if cap is not None else generation
        no_scheme = np.maximum(usual_net(plans, extras), 0).sum(axis=0)
        return Outlook(
            game=call.game,
            day=call.day,
            utc_offset=settings.utc_offset,
            homes=homes,
            tariff=self._over_horizon(tariff(generation, no_scheme), call),
            line_efficiency=settings.line_efficiency,
            utility_generation_kwh=generation.tolist(),
            demand_kwh=display(plans[DEMAND].sum(axis=0)),
            generation_kwh=display(plans[GENERATION].sum(axis=0)),
            no_scheme_load_kwh=display(no_scheme),
            generation_cap_kwh=cap,
        )

    def _over_horizon(self, today: Tariff, call: Call) -> Tariff:
        """Only given prices change past midnight. A day that has none repeats the one before."""
        if not isinstance(today, PricesTariff) or call.count is None:
            return today
        days, given = [today.prices], self.messenger.settings.prices
        for ahead in range(1, call.span.days):
            days.append(days[-1])
            with suppress(DataError):
                days[-1] = given(call.day + timedelta(ahead)).tolist() if given else days[-1]
        prices = np.concatenate(days)[call.span.indices]
        return today.model_copy(update={"prices": prices.tolist()})


def _stacked(entries: list[Entry], span: Span, *, usual: bool) -> tuple[Floats, Extras]:
    """Everyone's plans and extras over the span. An entry that ends early repeats."""
    whole = span.between(0, span.count).repeating
    plans, extras = np.stack([whole(entry.plan) for entry in entries], axis=1), Extras()
    if any("device" in entry.extras for entry in entries):
        extras["device"] = np.zeros((len(EXTRAS["device"]), *plans.shape[1:]))
    if usual:
        extras["usual"] = without_battery(plans[DEMAND] - plans[GENERATION])
    for row, entry in enumerate(entries):
        for name, values in entry.extras.items():
            extras[name][:, row] = whole(values)
    return plans, extras


def _as_standing(plans: Floats, extras: Extras) -> Standing:
    device = extras["device"][0] if "device" in extras else None
    return Standing(plans[DEMAND] - plans[GENERATION], Proposal(plans[BATTERY], plans[SHARE], device))


def _take_schedules(
    plans: Floats, extras: Extras, profile: Profile, before: tuple[Floats, Extras] | None
) -> None:
    """Put the game's result in place of the starting schedules."""
    if profile.device is not None:
        plans[DEMAND] = np.maximum(plans[DEMAND] - extras["device"][0], 0) + profile.device
        extras["device"][0] = profile.device
    if before:
        stands = profile.planned == 0
        plans[:, stands] = before[0][:, stands]
        for name, values in extras.items():
            values[:, stands] = before[1][name][:, stands] if name in before[1] else 0
    plans[BATTERY], plans[SHARE] = profile.battery, profile.share
