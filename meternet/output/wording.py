"""Words for people that the terminal, the report and the live feed share."""

from typing import Any

from meternet.output.summary import describe_flag

_FLAGS = {"tariff_unknown": "tariff not known to its meter"}


def flag_words(kind: str) -> str:
    """A flag's kind, or plain words where that does not speak for itself."""
    return _FLAGS.get(kind, kind)


def flag_line(flag: dict[str, Any]) -> str:
    """One of a summary's flags."""
    return describe_flag(flag | {"kind": flag_words(flag["kind"])})


def money(amount: float) -> str:
    return f"{amount:z,.2f}"


def bill_parts(usual: float, reward: float) -> str:
    return f"usual {money(usual)} less reward {money(reward)}"
