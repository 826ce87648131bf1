"""The meter as an endpoint. It speaks only when asked, and any request can safely be asked again."""

import logging
import math
from collections import Counter
from datetime import date
from functools import lru_cache

from pydantic import ValidationError

from energy_data.source import DataEndedError, DataError
from meter_agent.home import Home
from meter_agent.player import Player
from meter_agent.readings import readings
from meter_agent.state import DayRecord
from protocol import topics
from protocol.claim import Claim
from protocol.codec import Refused, decode_at, encode
from protocol.messages import (
    ROUTINE,
    Bill,
    Call,
    GameRequest,
    HorizonOutlook,
    Message,
    Move,
    Outlook,
    Plan,
    Presence,
    PresenceState,
    Refusal,
    Request,
    Status,
    Tick,
    Turn,
)
from protocol.topics import Address, Topics
from protocol.transport.endpoint import Endpoint, Packet

log = logging.getLogger(__name__)

_LAST_DAY = date(9000, 1, 1)
_MOST_DAYS = 3
"""That a game may reach into."""
NEXT_UTILITY_SECONDS = 30
"""How long a meter that stops with the utility waits for a new one, if the last has finished."""


class Meter(Endpoint):
    """With `stop_with_utility`, the meter is done when the utility says that it has finished.

    A meter is also done once the community reaches a day that lies after the end of its file.
    """

    def __init__(
        self, home: Home, community: Topics, *, stop_with_utility: bool = False, started: float | None = None
    ) -> None:
        self.home, self.id, self.topics = home, home.spec.id, community
        self.refused = Counter[str]()
        """Messages that this meter could not use, by reason."""
        self._stop_with_utility = stop_with_utility
        self._claim = Claim(
            f"another meter with the id {self.id!r} is already online in the community "
            f"{community.community!r}; stop it, or give this one another id",
            started,
        )
        self._utility_session: str | None = None
        self._player = Player(home)
        self._reason_to_leave: str | None = None
        self.name = f"meter {self.id}"
        self.subscriptions = (
            community.from_meter(self.id, Presence.kind),
            community.to_meter(self.id, "+"),
            *(community.utility(message.kind) for message in (Status, Call, Outlook, Tick)),
            *[community.utility(HorizonOutlook.kind)] * home.spec.hears_horizons,
        )
        self.will = self._presence("offline")

    def connect(self, now: float) -> list[Packet]:
        return [self._presence("online")]

    def leave(self, now: float) -> list[Packet]:
        return [self._presence("left")]

    def wake(self, now: float) -> list[Packet]:
        if now >= self.deadline:  # no new utility has started
            self.done, self.deadline = True, math.inf
        return []

    def receive(self, packet: Packet, now: float) -> list[Packet]:
        address = topics.parse(packet.topic)
        if address is None or not packet.payload:
            return []
        try:
            message = decode_at(address, packet.payload)
            if not isinstance(message, Request):
                return self._note(message, retained=packet.retain, now=now)
            if packet.retain or now < self._claim.quiet_until:
                return []  # the utility asks again for whatever it still wants
            answers = self._answers(message, address)
        except Refused as refused:
            self.refused[refused.reason] += 1
            level = logging.DEBUG if refused.reason in ROUTINE else logging.WARNING
            log.log(level, "%s ignored a %.20r (%s)", self.id, address.kind, refused)
            return []
        except DataEndedError as error:
            if not self.home.has_lived:  # the file never covered this community's dates
                raise
            # Days that it owes are asked for on its own topic, and it still has the earlier ones.
            return [] if (address.channel, address.kind) == ("to", Tick.kind) else self._give_up(error)
        except ValidationError:
            self.refused["rules"] += 1
            log.warning("%s cannot answer a %s within the protocol's limits", self.id, address.kind)
            return []
        finally:
            self.home.save()
        return [Packet(self.topics.from_meter(self.id, answer.kind), encode(answer)) for answer in answers]

    def shortcut(self, turn: Turn) -> Move | None:
        """For a utility in the same process: the move, unless the turn needs all that `receive` does."""
        try:
            return self._player.move_again(turn)
        except (Refused, ValidationError):
            return None

    def _give_up(self, error: DataEndedError) -> list[Packet]:
        if not self._reason_to_leave:
            log.warning("%s leaves the community, because its file has ended. %s", self.id, error)
        self.done, self._reason_to_leave = True, "its file has ended"
        return [self._presence("left")]

    def _presence(self, state: PresenceState) -> Packet:
        spec = self.home.spec
        presence = Presence(
            meter=self.id,
            state=state,
            name=spec.name,
            synthetic=spec.synthetic or bool(spec.device and spec.device.synthetic),
            reason=self._reason_to_leave,
            horizon=not spec.whole_days or None,
            **self._claim.signature(),
        )
        return Packet(self.topics.from_meter(self.id, Presence.kind), encode(presence), retain=True)

    def _note(self, message: Message, *, retained: bool, now: float) -> list[Packet]:
        """Take in a message that asks for nothing, or for our presence alone."""
        again = False
        if isinstance(message, Presence):
            again = self._claim.hear(message, alive=message.state == "online", retained=retained, now=now)
        elif isinstance(message, Outlook):
            self._player.hear(message)
        elif isinstance(message, Status):
            again = message.state == "waiting" and not retained
            self._hear_status(message, retained=retained, now=now)
        elif retained:
            pass
        elif isinstance(message, Bill):
            remark = " (estimated)" if message.estimated else " (corrected)" * (message.revision > 1)
            log.info("%s: the bill for %s is %.2f%s", self.id, message.day, message.amount, remark)
            for flag in message.flags or ():
                log.warning("%s is flagged on %s (%s): %.300s", self.id, message.day, flag.kind, flag.detail)
        elif isinstance(message, Refusal):
            level = logging.DEBUG if message.reason in ROUTINE else logging.WARNING
            log.log(
                level, "the utility refused a %s from %s: %.300s", message.refused, self.id, message.detail
            )
        return [self._presence("online")] if again else []

    def _hear_status(self, status: Status, *, retained: bool, now: float) -> None:
        if status.state != "finished":
            self._utility_session, self.deadline = status.session, math.inf
        elif not self._stop_with_utility:
            pass
        elif not retained or status.session == self._utility_session:
            self.done = True
        elif self.deadline == math.inf:  # it may be left over from an earlier run
            self.deadline = now + NEXT_UTILITY_SECONDS
            _say_finished(self.topics.community, status.session)

    def _answers(self, request: Request, address: Address) -> list[Message]:
        if isinstance(request, Turn) and (move := self._player.move_again(request)):
            return [move]
        self._player.leave_seat()
        if 1440 % request.intervals or request.day > _LAST_DAY:
            raise Refused(
                "malformed", f"no day of {request.intervals} intervals on {request.day} can be lived"
            )
        if self.home.spec.feed and not request.wall_since:
            raise DataError(
                f"{self.id} has a live feed, but this community's clock is emulated; "
                "start its utility with --clock wall"
            )
        if isinstance(request, GameRequest):
            return [self._play(request)]
        assert isinstance(request, Tick)
        if address.channel == "utility" and not self.home.knows(request):
            raise Refused("out_of_turn", "this day began before we joined")
        return [*readings(self.home, request, self._record(_checked(request)))]

    def _play(self, request: GameRequest) -> Message:
        player, span = self._player, request.span
        if span.first >= request.intervals or span.first + span.count > _MOST_DAYS * request.intervals:
            raise Refused("malformed", f"no game has {span.count} intervals from {span.first}")
        if isinstance(request, Turn):
            return player.move(request, self._record(request))
        if isinstance(request, Call):
            return player.forecast(request, self._record(request))
        assert isinstance(request, Plan)
        return player.take_plan(request, self._record(request))

    def _record(self, request: Request) -> DayRecord:
        record = self.home.turn_to(request)
        if record is None:
            raise Refused("stale", f"{request.day} is not a day that this meter remembers")
        return record


def _checked(tick: Tick) -> Tick:
    if not tick.first <= tick.through <= tick.intervals:
        raise Refused("malformed", f"a day has no intervals from {tick.first} to {tick.through}")
    return tick


@lru_cache(1)
def _say_finished(community: str, session: str) -> None:
    """Once for each utility, however many meters this process runs."""
    log.warning(
        "the utility of %s has finished already; stopping in %d s unless a new one starts",
        *(community, NEXT_UTILITY_SECONDS),
    )
