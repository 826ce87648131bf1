"""The shipped examples. Each is a scenario file in this folder, with a comment that says what to look for.

Their homes are `meter-1`, `meter-2` and so on, as the Compose stack's replicas are. They set no `days`, so
that a live utility does not stop.
"""

import re
from pathlib import Path

from meternet.errors import InputError

NAMES = ("paper", "reward", "cars", "street")

_ADVICE = re.compile(r"^# (What to look for:.*\n(?:# .*\n)*)", re.MULTILINE)


def example_path(name: str, given_as: str = "--example") -> Path:
    """The example's scenario file. For a wrong name, an InputError names `given_as` and lists the others."""
    if name not in NAMES:
        raise InputError(
            f"{given_as}: there is no example {name[:40]!r}; choose {', '.join(NAMES[:-1])} or {NAMES[-1]}"
        )
    return Path(__file__).with_name(f"{name}.toml")


def what_to_look_for(name: str) -> str:
    """The example's advice to its reader, as one line."""
    [comment] = _ADVICE.findall(example_path(name).read_text(encoding="utf-8"))
    return " ".join(comment.replace("\n#", " ").split())
