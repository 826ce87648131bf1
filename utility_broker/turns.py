"""Writing the turns of a game."""

from protocol.messages import Call, Task, Turn
from protocol.turn_arrays import TurnArrays, next_turn
from utility_broker.messenger import Messenger
from utility_broker.profile import Profile, View


class TurnWriter:
    """Only the first turn of each length is validated. Those that are sent are copies of it.

    What differs between them comes from forecasts and moves, which were checked when they arrived.
    """

    def __init__(self, messenger: Messenger, call: Call, profile: Profile) -> None:
        self._messenger, self._call, self._profile = messenger, call, profile
        self._first: dict[int, Turn] = {}

    def turn(self, row: int, view: View, task: Task, round: int, number: int) -> Turn:
        net, (battery, share, device), generation = self._profile.parts[row]
        count, arrays = len(net), TurnArrays(net, battery, share, generation, *view)
        if count not in self._first:
            self._first[count] = self._validated(row, arrays)
        return next_turn(self._first[count], round, number, task, arrays, device)

    def _validated(self, row: int, arrays: TurnArrays) -> Turn:
        call, whole = self._call, len(arrays.share_kwh) == self._call.count
        return Turn(
            **self._messenger.heading(call.day),
            first=call.first if whole else None,
            count=call.count if whole else None,
            game=call.game,
            round=0,
            turn=0,
            task="audit",
            seed=call.seed,
            epsilon=self._messenger.settings.rules.epsilon,
            tariff=self._profile.tariff_sent_to(row),
            **{name: values.tolist() for name, values in arrays._asdict().items()},
        )
