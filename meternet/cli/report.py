"""`meternet report`."""

from pathlib import Path
from typing import Annotated

import typer

from meternet.cli.printing import say
from meternet.errors import InputError


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, a utility, a comparison or a sweep.")
    ],
) -> None:
    """Write a folder's tables and its report.html afresh."""
    from meternet.output.run_folder import LEDGER
    from meternet.output.study_records import COMPARISON, SWEEP
    from meternet.report.page import REPORT
    from meternet.runner.run_scenario import write_folder
    from meternet.studies.study_folder import publish_comparison, publish_sweep
    from utility_broker.ledger import Ledger

    if folder.name in (LEDGER, COMPARISON, SWEEP, REPORT) and folder.is_file():
        folder = folder.parent
    if (folder / COMPARISON).is_file():
        publish_comparison(folder)
    elif (folder / SWEEP).is_file():
        publish_sweep(folder)
    elif (folder / LEDGER).is_file():
        with Ledger(folder / LEDGER, read_only=True) as ledger:
            if not ledger.days(billed=True):
                raise InputError(f"{folder}: no day has been billed yet; try again once one has")
            write_folder(ledger, folder)
    else:
        raise InputError(
            f"{folder}: there is no {LEDGER}, {COMPARISON} or {SWEEP} here; "
            "give the folder of a run, a utility, a comparison or a sweep"
        )
    say(f"Wrote {folder / REPORT}")
