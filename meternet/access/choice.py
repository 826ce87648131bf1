"""Which scenario the stack runs, on which calendar, and the name under which that choice's state is kept.

1. `METERNET_EXAMPLE` names a shipped example.
2. Otherwise it is community.toml, if the user has edited it or named its folder, or if the volumes hold days
   that were lived on it.
3. Otherwise it is the example `paper`, which has the same homes.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from meternet.errors import InputError
from meternet.scenarios.examples import example_path

OWN = "community"
"""The name of the choice that is community.toml on its own calendar. Early releases had no other."""

_DEFAULT_EXAMPLE = "paper"
_SHIPPED_KEYS = ("version", "connection_kw", "households")
_CALENDAR_DEFAULTS = {"intervals": 24, "utc_offset": "+00:00"}


class Choice(NamedTuple):
    scenario: Path
    example: str | None
    name: str
    """Such as `cars` or `community_wall_288_+0100`. Choices that cannot share a ledger differ in it."""


def any_is_own(names: Iterable[str]) -> bool:
    """Whether any of these choices ran community.toml."""
    return any(name.partition("_")[0] == OWN for name in names)


def choose(environment: Mapping[str, str], own: Path, *, own_was_used: bool) -> Choice:
    """`own` is the path of community.toml. Raises InputError for a wrong example or clock."""
    example = environment.get("METERNET_EXAMPLE") or None
    if not (example or own_was_used or environment.get("METERNET_SCENARIOS")) and _is_as_shipped(own):
        example = _DEFAULT_EXAMPLE
    scenario = example_path(example, "METERNET_EXAMPLE") if example else own
    parts = [example or OWN, *_calendar(environment, _keys(scenario))]
    return Choice(scenario, example, "_".join(re.sub(r"[^A-Za-z0-9+-]", "", part)[:20] for part in parts))


def _calendar(environment: Mapping[str, str], stated: Mapping[str, Any]) -> list[str]:
    """The settings that depart from the scenario's own calendar."""
    clock = environment.get("METERNET_CLOCK") or "emulated"
    if clock not in ("emulated", "wall"):
        raise InputError(f"METERNET_CLOCK: there is no clock {clock[:40]!r}; choose emulated or wall")
    parts = [clock] if clock == "wall" else []
    for key, default in _CALENDAR_DEFAULTS.items():
        given = environment.get(f"METERNET_{key.upper()}")
        if given and given != str(stated.get(key, default)):
            parts.append(given)
    return parts


def _is_as_shipped(own: Path) -> bool:
    """Comments and layout do not count."""
    example = _keys(example_path(_DEFAULT_EXAMPLE))
    return _keys(own) == {key: example[key] for key in _SHIPPED_KEYS}


def _keys(path: Path) -> dict[str, Any]:
    """The command that runs the file will say what is wrong with it. This spares each container numpy."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig", errors="replace"))
    except (OSError, ValueError, RecursionError):
        return {}
