"""The community that a caller of the Python API means."""

import logging
import os
from collections.abc import Mapping
from typing import Any

from meternet.community import Community
from meternet.scenario import Scenario, load_scenario
from meternet.validation import validate

Given = Scenario | Mapping[str, Any] | str | os.PathLike[str] | None
"""A scenario, its content or its file's path. None is the built-in community."""


def prepared(given: Given, days: int | None) -> Community:
    """With its files checked, and what should be known of them logged."""
    if isinstance(given, str | os.PathLike):
        given = load_scenario(given)
    scenario = given if isinstance(given, Scenario) else validate(Scenario, dict(given or {}), "the scenario")
    community = Community(scenario.changed(days=scenario.days if days is None else days))
    for note in community.check():
        logging.getLogger("meternet").warning("%s", note)
    return community
