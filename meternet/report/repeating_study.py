"""The end of a study's report: a command that repeats it, or a call if it needs the caller's own code."""

import shlex
from collections.abc import Mapping
from typing import Any

from meternet.output.study_records import Comparison, Sweep
from meternet.report.page import Html, repeating


def repeating_study(
    study: Comparison | Sweep, words: list[str], arguments: dict[str, Any], prices: Mapping[str, float | None]
) -> Html:
    """`words` are the command's and `arguments` the call's, each without the prices."""
    given = {name: price for name, price in prices.items() if price is not None}
    if not study.user_code and not study.tariffs:
        flags = [
            word for name, price in given.items() for word in (f"--{name.replace('_', '-')}", str(price))
        ]
        return repeating(study.meternet, study.scenario, shlex.join(words + flags))
    listed = [f"{name}={value!r}" for name, value in (arguments | given).items()]
    listed += [f"{role}=..." for role in study.user_code if role != "tariff"]
    lines = [f"# Your {role}: {name}" for role, name in study.user_code.items()]
    lines += [f"# Give {name!r} as an instance with {fields!r}" for name, fields in study.tariffs.items()]
    lines.append(f"meternet.{words[1]}('scenario.toml', {', '.join(listed)})")
    return repeating(study.meternet, study.scenario, "\n".join(lines))
