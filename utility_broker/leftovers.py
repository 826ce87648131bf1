"""Finds the meters for which the broker may still hold a plan and a bill from an earlier ledger.

They show themselves by a retained presence that this ledger does not know.
"""

from collections.abc import Iterable

from protocol.limits import MAX_HOMES
from protocol.messages import Presence


class Leftovers:
    """`known` are the meters that have an account in this ledger."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._gone: list[str] = []
        self._online: list[str] = []
        self._days_billed: int | None = None

    def hear(self, presence: Presence, *, retained: bool) -> None:
        if presence.meter not in self._known and len(self._known) < MAX_HOMES:
            self._known.add(presence.meter)
            if retained:
                (self._online if presence.state == "online" else self._gone).append(presence.meter)

    def due(self, days_billed: int) -> list[str]:
        """Each meter once. One that claims to be online first gets a day in which to have both replaced."""
        due, self._gone = self._gone, []
        if self._days_billed not in (None, days_billed):
            due, self._online = due + self._online, []
        self._days_billed = days_billed
        return due
