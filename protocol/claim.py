"""How two processes with one identity find out, and which of them stops.

Each listens on the topic of its own announcement. On hearing another session there, it announces itself
again; if it is the older of the two it names the other as `rival`. A process that is named stops. A dead
predecessor cannot name anyone, so a stale or repeated announcement never stops a healthy process.
"""

import math
import secrets
import time
from typing import TypedDict

from protocol.messages import Announcement
from protocol.transport.endpoint import RivalError

OBJECTION_SECONDS = 1.5
"""How long a newcomer keeps quiet for an older holder to speak up."""

_MAX_ANSWERS = 5


class Signature(TypedDict):
    session: str
    started: float
    rival: str | None


class Claim:
    """One process's hold on an identity."""

    def __init__(self, complaint: str, started: float | None = None) -> None:
        self.session = secrets.token_hex(4)
        self.started = time.time() if started is None else started
        self.quiet_until = -math.inf
        self._complaint = complaint
        self._contested = False
        self._rival: str | None = None
        self._answered = ("", 0)

    def signature(self) -> Signature:
        """The fields of the next announcement."""
        rival, self._rival = self._rival, None
        return {"session": self.session, "started": self.started, "rival": rival}

    def await_echo(self, now: float) -> None:
        """Keep quiet until our announcement comes back, by when any retained one will have arrived."""
        self.quiet_until = now + OBJECTION_SECONDS

    def hear(self, other: Announcement, *, alive: bool, retained: bool, now: float) -> bool:
        """Weigh an announcement on our topic, and say whether to announce again. Raises RivalError."""
        if other.session == self.session:
            if not self._contested:
                self.quiet_until = -math.inf
            return not alive and not retained  # the will of a connection that we have since replaced
        if other.rival == self.session:
            raise RivalError(self._complaint)
        if retained:
            if alive:
                self._contested, self.quiet_until = True, now + OBJECTION_SECONDS
            return False
        theirs = math.inf if other.started is None else other.started
        if alive and (self.started, self.session) < (theirs, other.session):
            self._rival = other.session
        session, answers = self._answered
        self._answered = (other.session, answers + 1 if session == other.session else 1)
        return self._answered[1] <= _MAX_ANSWERS
