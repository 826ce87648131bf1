"""Runs the command line, and turns its errors into exit codes."""

import sqlite3
import sys

from meternet.cli import app_for
from meternet.cli.printing import say
from meternet.errors import user_errors


def main() -> None:
    """Bad input exits 2 with one line."""
    try:
        app_for(*sys.argv[1:2])(prog_name="meternet")
    except sqlite3.DatabaseError as error:
        say(
            f"meternet: the ledger or the meters' state is damaged, or the disk is full ({error})", error=True
        )
        sys.exit(2)
    except Exception as error:
        if not isinstance(error, user_errors()):
            raise
        say(f"meternet: {error}", error=True)
        sys.exit(2)
