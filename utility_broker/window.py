"""How many meters are asked at once.

A wide window hides latency and keeps every core busy, but its moves all answer the same state, so the later
ones may be overtaken. The width halves when many are and grows back when few are. It depends on the verdicts
alone, never on timing, so a seed and a window give one result on every transport.
"""

from typing import Literal

_SMALL_COMMUNITY = 32
_HOMES_PER_OPEN_TURN = 8
_WIDEST = 64


class Window:
    def __init__(self, setting: int | Literal["auto"], homes: int) -> None:
        if setting == "auto":
            setting = 1 if homes <= _SMALL_COMMUNITY else min(_WIDEST, homes // _HOMES_PER_OPEN_TURN)
        self.widest = min(setting, max(homes, 1))
        self.width = self.widest

    def adapt(self, asked: int, overtaken: int) -> None:
        """Learn from one window's verdicts."""
        if overtaken > asked / 4:
            self.width = max(1, self.width // 2)
        elif overtaken <= asked / 8:
            self.width = min(self.widest, self.width + 1 + self.width // 4)
