"""How many meters are asked at once.

A wide window hides latency and keeps every core busy, but its moves all answer the same state, so the later
ones may be overtaken. The width halves when many are and grows back when few are. It depends on the verdicts
alone, never on timing, so a seed and a window give one result on every transport.
"""

from typing import Literal

from utility_broker.settings import SMALL_COMMUNITY

_HOMES_PER_OPEN_TURN = 8
_WIDEST = 64
_NARROWEST_AFTER_A_MOVE = 2


class Window:
    """The window of the fixed order."""

    def __init__(self, setting: int | Literal["auto"], homes: int) -> None:
        if setting == "auto":
            setting = 1 if homes <= SMALL_COMMUNITY else min(_WIDEST, homes // _HOMES_PER_OPEN_TURN)
        self.widest = min(setting, max(homes, 1))
        self.width = self.widest
        self.reserves_pool = False
        """Whether the next meters are shown the pool that those ahead of them are likely to leave."""

    def begin_round(self) -> None:
        """A round that changes nothing shows everyone the pool as it is."""
        self.reserves_pool = False

    def adapt(self, asked: int, overtaken: int, moved: int = 0) -> None:
        """Learn from one window's verdicts. `moved` counts the moves that were applied."""
        if overtaken > asked / 4:
            self.width = max(1, self.width // 2)
        elif overtaken <= asked / 8:
            self.width = min(self.widest, self.width + 1 + self.width // 4)


class WaryWindow(Window):
    """The window of the shuffled order, which doubles while nobody moves and falls back after any move.

    One move often opens a gain to every other home, though only the first can take it. A wide window would
    waste its turns on that, and then fill the follow-ups with homes that were merely overtaken.
    """

    def __init__(self, setting: int | Literal["auto"], homes: int) -> None:
        super().__init__(setting, homes)
        self._after_a_move = self.widest

    def adapt(self, asked: int, overtaken: int, moved: int = 0) -> None:
        self.reserves_pool = moved > 0
        if not moved and not overtaken:
            self.width = min(self.widest, 2 * self.width)
            return
        if overtaken > asked / 8:
            self._after_a_move = max(_NARROWEST_AFTER_A_MOVE, self._after_a_move // 2)
        elif moved > 1 and not overtaken:
            self._after_a_move += 1
        self.width = self._after_a_move = min(self.widest, self._after_a_move)
