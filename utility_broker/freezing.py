"""Who takes part in a game from round to round.

A meter that cannot be reached is frozen at its accepted schedule, and plays again once it answers. A meter
that is excluded stays frozen until the game ends, and so does any in a later game of the day. One whose last
move was too large to use keeps its place in the pool, but is named with the frozen, since nothing shows that
it is at its best response.
"""

from collections import Counter

from protocol.messages import Call, Turn
from utility_broker.messenger import Messenger
from utility_broker.profile import Profile
from utility_broker.roster import Member
from utility_broker.waits import Script

_MAX_RETURNS = 3


class Freezing:
    """`meters` are the profile's rows. `excluded` rows are frozen from the start."""

    def __init__(
        self, messenger: Messenger, call: Call, meters: list[str], profile: Profile, excluded: set[int]
    ) -> None:
        self._messenger, self._call, self._meters, self._profile = messenger, call, meters, profile
        # A home that left before a restart is still in the day's book, but no longer on the roster.
        self._members = [messenger.roster.members.get(meter) or Member() for meter in meters]
        self._excluded = set(excluded)
        self._returns = Counter[int]()
        self._unanswered: dict[str, Turn] = {}
        self._unusable: set[int] = set()
        self._silences = 0

    @property
    def frozen(self) -> list[str]:
        frozen = self._profile.frozen
        return [meter for row, meter in enumerate(self._meters) if frozen[row] or row in self._unusable]

    @property
    def everyone_frozen(self) -> bool:
        return len(self.frozen) == len(self._meters)

    def note_answer(self, row: int, *, usable: bool) -> None:
        if usable:
            self._unusable.discard(row)
        else:
            self._unusable.add(row)

    def reachable(self, row: int) -> bool:
        return self._members[row].active

    def exclude(self, row: int) -> None:
        self._excluded.add(row)

    def note_unanswered(self, meter: str, turn: Turn) -> None:
        self._unanswered[meter] = turn

    def begin_round(self, rows: list[int]) -> None:
        """Update who is frozen, and ask each silent member again without waiting: any answer will do."""
        self._silences = 0
        self.update(rows)
        for row in rows:
            member, meter = self._members[row], self._meters[row]
            if member.enrolled and member.silent and row not in self._excluded:
                self._messenger.send(meter, self._unanswered.get(meter, self._call))

    def update(self, rows: list[int]) -> None:
        """Freeze those who cannot play, and unfreeze those who can again."""
        frozen = self._profile.frozen
        for row in rows:
            if self._members[row].active and row not in self._excluded:
                if frozen[row] and self._profile.planned[row] and self._returns[row] < _MAX_RETURNS:
                    self._returns[row] += 1
                    self._profile.unfreeze(row)
            elif not frozen[row]:
                self._profile.freeze(row)

    def after_missing_answers(self, rows: list[int]) -> Script[None]:
        """After a second silence in a round, call everyone, so that a dead fleet costs one more wait."""
        silence = any(self._members[row].silent and not self._profile.frozen[row] for row in rows)
        self.update(rows)
        self._silences += silence
        if silence and self._silences == 2:
            rows = [
                row for row in range(len(self._meters)) if self._profile.planned[row] and self.reachable(row)
            ]
            yield from self._messenger.call(self._call, [self._meters[row] for row in rows], lambda _: True)
