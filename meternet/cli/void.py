"""`meternet void`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from meternet.cli import groups
from meternet.cli.printing import say
from meternet.errors import InputError
from meternet.files import community_folder

_MOST_LINES = 20


def void(
    meter: Annotated[str, typer.Argument(metavar="ID", help="The meter whose readings are wrong.")],
    day: Annotated[str, typer.Argument(metavar="DAY", help="A day that has been billed, as YYYY-MM-DD.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            parser=groups.named_path,
            envvar="METERNET_LEDGER",
            help="The folder of the utility or of a run. Without it, state/COMMUNITY/utility.",
        ),
    ] = None,
    community: groups.Community = "community",
    wait_seconds: Annotated[
        float, typer.Option(min=0, help="How long to wait for a running utility to bill the day again.")
    ] = 60,
) -> None:
    """Set a meter's readings of a day aside, and bill that day again. The utility may be running."""
    from meternet.output.run_folder import LEDGER
    from meternet.output.wording import bill_parts, money
    from meternet.service.voiding import void_day

    try:
        when = date.fromisoformat(day.strip())
    except ValueError:
        raise InputError(f"DAY: {day[:40]!r} is not a date; write it as YYYY-MM-DD") from None
    folder = out or community_folder(groups.checked_name(community, "--community")) / "utility"
    if folder.name == LEDGER and folder.is_file():
        folder = folder.parent
    elif out is None and not folder.exists() and Path(LEDGER).is_file():
        folder = Path()
    before, after, sent = void_day(folder, meter, when, wait_seconds)
    if after is None:
        say(f"The void is in the ledger. The utility is busy, and will bill {when} again as soon as it can.")
        return
    if before.is_voided(meter):
        say(f"{meter} on {when} was voided already, so nothing has changed.")
        return
    say(f"{meter} on {when}: {after.flags[meter]['voided']} The originals stay in the ledger.")
    say(f"The day's bills, at revision {after.revision}:")
    settled = after.settle()
    old, new = (lived.cost.sum(axis=1).tolist() for lived in (before.settle(), settled))
    rows = sorted(zip(after.meters, old, new, strict=True), key=lambda row: row[0] != meter)[:_MOST_LINES]
    width = max(len(name) for name, _, _ in rows)
    for name, was, now in rows:
        usual = None if settled.usual_cost is None else settled.usual_cost[after.rows[name]].sum()
        parts = "" if usual is None else f" ({bill_parts(usual, usual - now)})"
        say(f"  {name:<{width}}  {money(now):>10}{parts}, was {money(was)}")
    if len(old) > len(rows):
        say(f"  and {len(old) - len(rows):,} more")
    say("The utility has sent them." if sent else "A utility that starts on this ledger will send them.")
