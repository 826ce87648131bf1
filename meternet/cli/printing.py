"""What the commands print. Users' text is never taken for markup, and cannot steer the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import typer

_WIDEST = 110


def say(text: str, *, error: bool = False) -> None:
    from energy_data.text import printable

    typer.echo(printable(text), err=error)


def say_wrapped(text: str, indent: int = 0) -> None:
    """On a terminal, lines break between words, and go on after `indent` spaces."""
    if not sys.stdout.isatty():
        say(text)
        return
    width = max(indent + 20, min(shutil.get_terminal_size().columns, _WIDEST))
    for line in textwrap.wrap(
        text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    ):
        say(line)


def say_lead(paragraphs: Iterable[str]) -> None:
    """The sentences with which a summary begins, set off by empty lines."""
    say("")
    for paragraph in paragraphs:
        say_wrapped(paragraph)
    say("")


def say_table(rows: Iterable[tuple[str, str]]) -> None:
    for label, value in rows:
        say_wrapped(f"  {label:<15}{value}", 17)


def mismatch_row(mismatch: float, no_scheme: float) -> tuple[str, str]:
    return "Mismatch", f"{mismatch:,.2f} kWh per interval (root mean square); {no_scheme:,.2f} with no scheme"


def network_rows(counts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A slow link or a busy machine makes messages repeat. That does no harm, so it is not shown."""
    from meternet.output.wording import real_refusals

    faults = " and ".join(f"{key} {counts[key]:,}" for key in ("dropped", "duplicated") if counts[key])
    links = f"; the emulated links {faults}" if faults else ""
    yield "Network", f"{counts['messages']:,} messages, {counts['bytes'] / 1e6:,.1f} MB{links}"
    if timeouts := counts["timeouts"]:
        yield "Timeouts", f"{timeouts:,}; each time, the utility went on without a meter's answer"
    if refusals := real_refusals(counts["refused"]):
        yield "Refused", "; ".join(f"{n:,} message{'s' * (n != 1)} {why}" for why, n in refusals.items())
