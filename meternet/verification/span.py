"""The intervals that a game covers."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Span:
    """`count` intervals from number `first`. Midnight is number 0, and the numbers run on past the next."""

    first: int
    count: int
    per_day: int

    @property
    def hours(self) -> float:
        """The length of one interval."""
        return 24 / self.per_day

    @property
    def stop(self) -> int:
        return self.first + self.count

    @property
    def clock(self) -> str:
        """The time of day at which it begins, such as "03:00"."""
        hour, minute = divmod(self.first * 1440 // self.per_day, 60)
        return f"{hour:02}:{minute:02}"

    def cut_to(self, count: int) -> "Span":
        return replace(self, count=count)
