"""What the commands print. Users' text is never taken for markup, and cannot steer the terminal."""

from collections.abc import Iterable
from typing import Any

import typer


def say(text: str, *, error: bool = False) -> None:
    from energy_data.text import printable

    typer.echo(printable(text), err=error)


def say_table(rows: Iterable[tuple[str, str]]) -> None:
    for label, value in rows:
        say(f"  {label:<15}{value}")


def mismatch_row(mismatch: float, no_scheme: float, g: str = "g") -> tuple[str, str]:
    ratio = f", {mismatch / no_scheme:.2f} of no scheme ({no_scheme:,.2f})" if no_scheme else ""
    return "Mismatch", f"{mismatch:,.2f} kWh RMS of L - {g}{ratio}"


def network_row(counts: dict[str, Any]) -> tuple[str, str]:
    troubles = {key: counts[key] for key in ("dropped", "duplicated", "retries", "timeouts")}
    troubles["refused"] = sum(counts["refused"].values())
    parts = [f"{counts['messages']:,} messages", f"{counts['bytes'] / 1e6:,.1f} MB"]
    return "Network", ", ".join(parts + [f"{count:,} {key}" for key, count in troubles.items() if count])
