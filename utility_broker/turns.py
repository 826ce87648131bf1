"""Writing the turns of a game."""

from typing import Any

from protocol.messages import Call, Task, Turn
from utility_broker.messenger import Messenger
from utility_broker.profile import Profile, View


class TurnWriter:
    """Only the first turn of each length is built and validated. The later ones are copies of it.

    What differs between them comes from forecasts and moves, which were checked when they arrived.
    """

    def __init__(self, messenger: Messenger, call: Call, profile: Profile) -> None:
        self._messenger, self._call, self._profile = messenger, call, profile
        self._first: dict[int, Turn] = {}

    def turn(self, row: int, view: View, task: Task, *, round: int, number: int) -> Turn:
        profile, call = self._profile, self._call
        battery, share, device = profile.schedule(row)
        own: dict[str, Any] = {
            "round": round,
            "turn": number,
            "task": task,
            "others_load_kwh": view.others_load.tolist(),
            "pool_kwh": view.pool_left.tolist(),
            "net_demand_kwh": profile.net_with(row, None).tolist(),
            "battery_kwh": battery.tolist(),
            "share_kwh": share.tolist(),
            "device_kwh": None if device is None else device.tolist(),
        }
        count = len(share)
        if count in self._first:
            return self._first[count].model_copy(update=own)
        self._first[count] = Turn(
            **self._messenger.heading(call.day),
            first=call.first if count == call.count else None,
            count=call.count if count == call.count else None,
            game=call.game,
            seed=call.seed,
            epsilon=self._messenger.settings.rules.epsilon,
            tariff=profile.tariff_sent_to(row),
            utility_generation_kwh=profile.generation[:count].tolist(),
            **own,
        )
        return self._first[count]
