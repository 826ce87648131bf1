"""An independent check of a run or of a game's result.

The model is written out a second time here, on purpose. Nothing in this folder may import the solver, the
battery, the pool, the tariffs or the billing, so that a mistake in them is not repeated in the check.
"""

from meternet.verification.check_game import verify_game
from meternet.verification.check_run import verify_run
from meternet.verification.findings import Fault, Report

__all__ = ["Fault", "Report", "verify_game", "verify_run"]
