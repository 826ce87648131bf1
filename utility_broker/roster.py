"""Who is in the community, and who is worth waiting for.

A member that misses a deadline turns silent, and nothing waits for it until it is heard from again. It can
come back only a few times a day, so a meter that flaps cannot hold everyone up. A meter that says goodbye is
out at once; one that stays silent for `ABSENT_DAYS` days is out after them.
"""

from collections import deque

from protocol.codec import Refused
from protocol.limits import ABSENT_DAYS, MAX_HOMES, MESSAGE_BURST, MESSAGES_PER_SECOND

_RETURNS_PER_DAY = 3


class TokenBucket:
    """A token bucket: `burst` at once, then `rate` a second."""

    __slots__ = ("_at", "_burst", "_rate", "_tokens")

    def __init__(self, rate: float, burst: float) -> None:
        self._rate, self._burst, self._tokens, self._at = rate, burst, burst, 0.0

    def spend(self, now: float) -> bool:
        self._tokens = min(self._burst, self._tokens + (now - self._at) * self._rate)
        self._at = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True

    def earn(self, tokens: float) -> None:
        self._tokens += tokens


class Member:
    """What the utility knows of one meter."""

    def __init__(self) -> None:
        self.enrolled = False
        self.silent = False
        self.left_during: str | None = None
        """The game that was on when it said goodbye or was removed."""
        self.removed = False
        """Gone for good: nothing is retained for it any more."""
        self.session: str | None = None
        self.knows_horizons = False
        """Whether its presence says so."""
        self.missed_days = 0
        self.returns = 0
        self.trips: deque[float] = deque(maxlen=4)
        """Its latest round trips, in seconds."""
        self.messages = TokenBucket(MESSAGES_PER_SECOND, MESSAGE_BURST)
        self.notices = TokenBucket(1, 20)

    @property
    def active(self) -> bool:
        return self.enrolled and not self.silent


class Roster:
    def __init__(self, closed: frozenset[str] | None, missed_days: dict[str, int]) -> None:
        self.closed = closed
        self.members: dict[str, Member] = {}
        self.unknown_sender = Member()
        """Stands for every sender that is not known, so that inventing ids buys no extra allowance."""
        self.unknown_sender.messages = TokenBucket(MAX_HOMES, MAX_HOMES)
        for meter in missed_days if closed is None else sorted(closed):
            self.enrol(meter).missed_days = missed_days.get(meter, 0)

    def enrol(self, meter: str) -> Member:
        """Raises Refused if there is no place for this meter."""
        if meter not in self.members:
            if self.closed is not None and meter not in self.closed:
                raise Refused(
                    "roster", "this community has a fixed list of households, and you are not on it"
                )
            if len(self.members) >= MAX_HOMES:
                raise Refused("roster", f"the community is full, at {MAX_HOMES} homes")
            self.members[meter] = Member()
        member = self.members[meter]
        if not member.enrolled:
            member.enrolled, member.removed, member.left_during, member.missed_days = True, False, None, 0
        return member

    def reactivate(self, member: Member) -> bool:
        """Take a sign of life from a member. True if it was silent and is now waited for again."""
        if not (member.enrolled and member.silent) or member.returns >= _RETURNS_PER_DAY:
            return False
        member.returns += 1
        member.silent = False
        return True

    def reset_returns(self) -> None:
        """Let every silent member come back, however often it has flapped."""
        for member in self.members.values():
            member.returns = 0

    def forget_old_members(self) -> list[str]:
        """Called once a day. Returns the former members who have now been gone for too long to remember."""
        former = [meter for meter, member in self.members.items() if not member.enrolled]
        for meter in former:
            self.members[meter].missed_days += 1
        forgotten = [meter for meter in former if self.members[meter].missed_days > 2 * ABSENT_DAYS]
        for meter in forgotten:
            del self.members[meter]
        return forgotten

    def is_member(self, meter: str) -> bool:
        return meter in self.members and self.members[meter].enrolled

    def is_steady(self, meter: str) -> bool:
        """Whether it is a member that could still fall silent today and come back."""
        return self.is_member(meter) and self.members[meter].returns < _RETURNS_PER_DAY

    def active(self) -> list[str]:
        return [meter for meter, member in self.members.items() if member.active]

    def enrolled(self) -> dict[str, int]:
        """Each member, with the number of days in a row for which it has sent no forecast."""
        return {meter: member.missed_days for meter, member in self.members.items() if member.enrolled}
