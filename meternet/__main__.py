"""The `meternet` command, and `python -m meternet`."""

import sys

from meternet.runner import garbage, signals
from meternet.runner.head_start import head_start

_SERVICES = {"utility", "meter", "fleet", "dashboard", "watch"}
"""The commands that run until they are stopped, so that being stopped is no failure."""


def start() -> None:
    try:
        signals.install(service=not _SERVICES.isdisjoint(sys.argv[1:2]))
        garbage.collect_seldom()
        with head_start(sys.argv[2:] if sys.argv[1:2] == ["play"] else ()):
            from meternet.cli.main import main

            main()
    except KeyboardInterrupt:  # while the commands are still loading
        sys.exit(signals.INTERRUPTED)
    finally:
        garbage.keep_what_exists()  # or Python would scan it all several times as it ends


if __name__ == "__main__":
    start()
