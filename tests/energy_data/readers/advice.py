"""Doing as a refusal says, as a person who pastes its flags into a shell would."""

import re
import shlex

from energy_data.readers import ReadOptions


def options_of(flags):
    found = {}
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        found[name] = [*found.get(name, []), value] if name in ("demand", "generation", "time") else value
    return ReadOptions(**found)


def suggestions(message):
    """Each set of flags that a message offers in full, as keyword options."""
    offers = re.findall(r"""((?:--[a-z-]+ (?:"[^"]*"|'\S.*?'(?= )|[^\s,]+) )+)\(in a scenario""", message)
    return [options_of(shlex.split(offer)).model_dump(exclude_defaults=True) for offer in offers]
