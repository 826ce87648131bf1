"""One community as the wire has shown it, in bounded memory.

Retained messages arrive in any order, and some belong to yesterday or to an earlier run. So the newest of
each kind is kept as it came, and they are matched by game and day only when they are read.
"""

from collections import defaultdict
from datetime import date
from typing import TypeVar

import numpy as np

from meternet.dashboard.feed import Feed
from meternet.dashboard.observed_games import Heard, HorizonGames, Rounds
from meternet.dashboard.observed_home import ObservedHome, State
from meternet.watching.events import Event
from protocol.arrays import Floats
from protocol.limits import MAX_HOMES, MAX_INTERVALS
from protocol.messages import (
    Billed,
    Call,
    Forecast,
    FromMeter,
    HorizonOutcome,
    HorizonOutlook,
    Lived,
    Message,
    Move,
    Outcome,
    Outlook,
    Plan,
    Presence,
    Round,
    Status,
    Tick,
)
from protocol.topics import Address

M = TypeVar("M", bound=Message)

DAYS_KEPT = 30


class ObservedCommunity:
    def __init__(self, community: str) -> None:
        self.community = community
        self.homes: dict[str, ObservedHome] = {}
        self.feed = Feed()
        self.synthetic_generation: bool | None = None
        self.clock: str | None = None
        """Both are as the utility last said. Its last will does not say."""
        self.rounds: defaultdict[str, Rounds] = defaultdict(Rounds)
        """By the kind of message that told of them."""
        self._horizon = HorizonGames()
        self._broadcasts: dict[str, Message] = {}
        self._billed: dict[date, Billed] = {}
        self._frozen: set[str] = set()
        self._missed_later_game: set[str] = set()
        self._ledger: str | None = None
        self._granted: Floats | None = None
        """The part of the draws that the pool met in each interval, once it has been worked out."""

    def newest(self, kind: type[M]) -> M | None:
        message = self._broadcasts.get(kind.kind)
        return message if isinstance(message, kind) else None

    @property
    def live(self) -> bool:
        status = self.newest(Status)
        return status is not None and status.state not in ("finished", "offline")

    @property
    def billed(self) -> list[Billed]:
        """The newest days' totals, oldest first. Days after today's are left over from an earlier run."""
        outlook = self.newest(Outlook)
        return [self._billed[day] for day in sorted(self._billed) if outlook is None or day <= outlook.day]

    @property
    def days_billed(self) -> int:
        return max((day.days_billed for day in self.billed), default=0)

    def state_of(self, home: ObservedHome) -> State:
        return home.state(frozen=home.id in self._frozen or home.id in self._missed_later_game)

    def frozen_in(self, outcome: Outcome) -> set[str]:
        """A later game also names the meters that play only at midnight. Nothing is wrong with those."""
        if not (isinstance(outcome, HorizonOutcome) and outcome.first):
            return set(outcome.frozen)
        named = (self.homes.get(meter) for meter in outcome.frozen)
        return {home.id for home in named if home and home.schedule and home.schedule.has_horizon}

    def horizon_games(self, midnight: Outlook | Outcome) -> tuple[list[Heard], list[Heard]]:
        """The outlooks and outcomes over a horizon, of this game and the day's later ones, in order."""
        outcome = self.newest(Outcome)
        ended = outcome is not None and outcome.game == midnight.game
        everything = (self._horizon.outlooks.values(), self._horizon.outcomes.values())
        doubted = any(heard.first and not heard.live for kept in everything for heard in kept)
        believed = doubted and self._plans_have_horizon(midnight)

        def belongs(heard: Heard) -> bool:
            if not heard.first:
                return heard.game == midnight.game
            return ended and heard.day == midnight.day and (heard.live or believed)

        outlooks, outcomes = (sorted(filter(belongs, kept), key=lambda x: x.first) for kept in everything)
        return outlooks, outcomes

    def _plans_have_horizon(self, midnight: Outlook | Outcome) -> bool:
        """A broadcast names no ledger, but a plan does, and so shows whether this run has later games."""
        plans = [home.schedule for home in self.homes.values() if home.schedule]
        ledger = next((plan.ledger for plan in plans if plan.game == midnight.game), self._ledger)
        return any(x.has_horizon and x.day == midnight.day and ledger in (None, x.ledger) for x in plans)

    def settled(self, day: date, share: Floats) -> Floats:
        """A home's sharing as reported, with its draws cut as the utility cut everyone's."""
        lived = self.newest(Lived)
        if lived is None or lived.day != day:
            return share
        if self._granted is None:
            count = len(lived.drawn_kwh)
            asked = sum((home.draws(day, count) for home in self.homes.values()), np.zeros(count))
            drawn = np.clip(lived.drawn_kwh, 0, asked)
            self._granted = np.ones(MAX_INTERVALS)
            np.divide(drawn, asked, out=self._granted[:count], where=asked > 0)
        return np.where(share < 0, share * self._granted[: len(share)], share)

    def forget_presence(self) -> None:
        """Forget who is there, after a gap in what we heard. Those who are will say so again."""
        self._broadcasts.pop(Status.kind, None)
        for home in self.homes.values():
            home.presence, home.heard = None, False

    def take(self, event: Event) -> None:
        self.feed.add(event)
        address, message, live = event.address, event.message, not event.packet.retain
        if address is None or event.fault:
            return
        if message is None:
            self._clear(address)
        elif address.channel == "utility":
            self._take_broadcast(message, live=live)
        elif home := self._home(event, address.meter):
            home.take(message)
            home.heard |= live and address.channel == "from"
            if isinstance(message, Move):
                self._frozen.discard(home.id)
                self._missed_later_game.discard(home.id)
            elif isinstance(message, Forecast):
                self._check_tariff(home, message)

    def _check_tariff(self, home: ObservedHome, forecast: Forecast) -> None:
        """The utility's flag comes only with the bill, a day after the meter is seen to be frozen."""
        call = self.newest(Call)
        if call and call.game == forecast.game and call.tariff_kind not in (None, forecast.tariff_kind):
            detail = (
                f"Its battery is planned as idle, and it is billed under {call.tariff_kind!r} all the same."
            )
            home.flag(call.day, "tariff_unknown", detail)

    def _home(self, event: Event, meter: str) -> ObservedHome | None:
        """A meter that has been removed may still be sent a last bill, which must not bring it back."""
        proof = event.packet.retain or isinstance(event.message, FromMeter | Plan)
        if proof and meter not in self.homes and len(self.homes) < MAX_HOMES:
            self.homes[meter] = ObservedHome(meter)
        return self.homes.get(meter)

    def _clear(self, address: Address) -> None:
        if (address.channel, address.kind) == ("from", Presence.kind):
            self.homes.pop(address.meter, None)
        elif (address.channel, address.kind) == ("utility", Status.kind):
            self._broadcasts.pop(Status.kind, None)

    def _take_broadcast(self, message: Message, *, live: bool) -> None:
        if isinstance(message, Call | Tick):
            self._check_calendar(message)
        elif isinstance(message, Round):
            self.rounds[message.kind].take(message)
        elif isinstance(message, HorizonOutlook | HorizonOutcome):
            self._horizon.take(message, live=live)
            if live and isinstance(message, HorizonOutcome):
                self._missed_later_game = self.frozen_in(message) if message.first else set()
        elif isinstance(message, Outcome):
            self._take_outcome(message, live=live)
        elif isinstance(message, Billed):
            self._take_billed(message)
        elif isinstance(message, Lived):
            self._granted = None
        elif isinstance(message, Status):
            self._take_status(message)
        self._broadcasts[message.kind] = message

    def _take_status(self, status: Status) -> None:
        if status.synthetic is not None:
            self.synthetic_generation = status.synthetic
        if status.clock or status.state != "offline":
            self.clock = status.clock or "emulated"

    def _check_calendar(self, request: Call | Tick) -> None:
        """Another ledger, or a past day coming round again, means that a new run has begun."""
        calling, lived = isinstance(request, Call), self.newest(Lived)
        past = [*self._billed, *([lived.day] if calling and lived else [])]
        if self._ledger not in (None, request.ledger) or any(day >= request.day for day in past):
            self._billed.clear()
            for home in self.homes.values():
                home.bills.clear()
                home.flags.clear()
                home.stays.clear()
            if calling:  # by a tick, the new run has replaced all the rest
                self._forget_today()
        self._ledger = request.ledger

    def _forget_today(self) -> None:
        self._broadcasts = {kind: x for kind, x in self._broadcasts.items() if kind == Status.kind}
        self._frozen, self._missed_later_game = set(), set()
        for home in self.homes.values():
            home.forget_today()

    def _take_outcome(self, outcome: Outcome, *, live: bool) -> None:
        last = self.newest(Outcome)
        if last is None or last.game != outcome.game:
            self._horizon.begin_day(outcome, live=live)
            self._frozen, self._missed_later_game = set(outcome.frozen), set()
            for meter in self._frozen & self.homes.keys() if live else ():
                self.homes[meter].heard = False

    def _take_billed(self, billed: Billed) -> None:
        if billed.days_billed < self.days_billed:
            self._billed.clear()  # the count never falls within one ledger
        self._billed[billed.day] = billed
        if len(self._billed) > DAYS_KEPT:
            del self._billed[min(self._billed)]
