"""A series with the account of how it was read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from energy_data.readers.cells.numbers import is_number
from energy_data.readers.options import ReadOptions
from energy_data.series import Channel, Clock, Ints, Series, duration_text
from energy_data.source import DataError
from energy_data.text import printable

SERIES_FORMAT = "series file"
_GAPS_SHOWN = 3
_NAMES_SHOWN = 12


@dataclass
class Account:
    """One file being read: what was asked, what was understood, and what was assumed, dropped or mended."""

    name: str
    options: ReadOptions
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sheet_used: bool = False  # whether that option has been spent on an archive
    encoding: str = ""  # of a text
    of_prices: bool = False  # advice differs, since prices are a market's and are never added up
    is_value: Callable[[str], bool] = is_number  # by which the rows of a table are found
    likely_zone: str = "Europe/Berlin"  # the example to give when asking for the zone

    @property
    def whose(self) -> str:
        return "market's" if self.of_prices else "meter's"

    @property
    def table_of(self) -> str:
        return "times and prices" if self.of_prices else "readings, a NEM12 file or Green Button XML"

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(self, names: Iterable[str]) -> None:
        """Every name is shown, however many there are."""
        if text := ", ".join(names):
            self.facts["left out"] = ", ".join(filter(None, [self.facts.pop("left out", ""), text]))

    def aside(self) -> "Account":
        """An account for a part of the file that may not be used."""
        return replace(self, facts={}, notes=[])

    def describe(self, results: Iterable[tuple[str, str]]) -> list[str]:
        """What was understood and what came of it, as lines that are safe to print."""
        lines = [("file", self.name), *self.facts.items(), *results, *(("note", n) for n in self.notes)]
        return [printable(f"{topic + ':':<12}{text}") for topic, text in lines]

    def error(self, text: str, line: int = 0) -> DataError:
        return DataError(printable(f"{self.name}{f', line {line}' if line else ''}: {text}"))


@dataclass(frozen=True)
class Reading:
    series: Series
    account: Account

    @property
    def is_plain(self) -> bool:
        """Whether it was a well-formed series file, which leaves nothing to work out."""
        return self.account.facts["format"] == SERIES_FORMAT

    def describe(self) -> list[str]:
        """What was understood, as lines that are safe to print."""
        series = self.series
        span = " to ".join(series.clock.text(second) for second in (series.start, series.end))
        lines = [
            ("interval", duration_text(series.step)),
            ("span", f"{span} ({len(series):,} intervals)"),
            *(("total", f"{name} {series.total_kwh(name):,.3f} kWh") for name in series.channels),
            *(("gaps", gaps) for gaps in filter(None, map(self._gaps, series.channels))),
            *([] if any(map(len, series.gaps.values())) else [("gaps", "none")]),
        ]
        return self.account.describe(lines)

    def _gaps(self, channel: Channel) -> str:
        series = self.series
        gaps = gaps_text(series.gaps[channel], series.start, series.step, series.clock)
        return gaps and f"{channel} lacks {gaps}"


def gaps_text(found: Ints, start: int, step: int, clock: Clock) -> str:
    gaps = sorted(found.tolist(), key=lambda gap: gap[0] - gap[1])
    longest = ", ".join(
        f"{duration_text((after - first) * step)} from {clock.text(start + first * step)}"
        for first, after in gaps[:_GAPS_SHOWN]
    )
    if len(gaps) <= _GAPS_SHOWN:
        return longest
    missing = duration_text(sum(after - first for first, after in gaps) * step)
    return f"{missing} in {len(gaps):,} gaps, the longest {longest}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 100 else f'"{text[:97]}..."'


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _NAMES_SHOWN:,} more" if len(distinct) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, distinct[:_NAMES_SHOWN])) + more
