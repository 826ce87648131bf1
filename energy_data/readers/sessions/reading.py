"""A car's sessions with the account of how they were read."""

from dataclasses import dataclass

from energy_data.readers.reading import Account, counted
from energy_data.series import Clock, Ints, Mask, duration_text
from energy_data.sessions import Session

_LINES_SHOWN = 8


class SessionAccount(Account):
    @property
    def whose(self) -> str:
        return "charger's"

    @property
    def table_of(self) -> str:
        return "charging sessions, each with an arrival, a departure and an energy"

    def refuse(self, wrong: Mask, lines: Ints, problem: str) -> None:
        """Raise `problem` for the first of the rows that are `wrong`, and name the others' lines."""
        first, *others = lines[wrong].tolist()
        shown = ", ".join(map(str, others[:_LINES_SHOWN]))
        more = f" and {len(others) - _LINES_SHOWN:,} more" if len(others) > _LINES_SHOWN else ""
        also = f" The same goes for line{'s' * (len(others) > 1)} {shown}{more}." if others else ""
        raise self.error(problem + also, first)


@dataclass(frozen=True)
class SessionReading:
    sessions: tuple[Session, ...]
    """At least one, in order."""
    clock: Clock
    """The driver's, as far as the file shows it."""
    account: Account

    def describe(self) -> list[str]:
        """What was understood, as lines that are safe to print."""
        sessions = self.sessions
        span = " to ".join(
            self.clock.text(at.timestamp()) for at in (sessions[0].arrive, sessions[-1].depart)
        )
        stay = duration_text(sorted(one.hours for one in sessions)[len(sessions) // 2] * 3600)
        total = sum(one.energy_kwh for one in sessions)
        found = f"{counted(len(sessions), 'session')} of {total:,.3f} kWh in all; the median stay is {stay}"
        return self.account.describe([("span", span), ("total", found)])
