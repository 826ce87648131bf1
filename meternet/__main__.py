"""The `meternet` command, and `python -m meternet`."""

import sys


def start() -> None:
    try:
        from meternet.cli.main import main

        main()
    except KeyboardInterrupt:  # while the commands are still loading
        sys.exit(130)


if __name__ == "__main__":
    start()
