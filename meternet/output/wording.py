"""Words for people that the terminal, the report and the live feed share."""

from typing import Any

_FLAGS = {"tariff_unknown": "tariff not known to its meter"}


def flag_words(kind: str) -> str:
    """A flag's kind, or plain words where that does not speak for itself."""
    return _FLAGS.get(kind, kind)


def flag_line(flag: dict[str, Any]) -> str:
    """One of a summary's flags as a line for people."""
    when = f"on {flag['last_day']}"
    if flag["days"] > 1:
        when = f"on {flag['days']:,} days from {flag['first_day']}, last {when}"
    return f"{flag['household']}, {flag_words(flag['kind']).replace('_', ' ')} {when}: {flag['detail']}"


def money(amount: float) -> str:
    return f"{amount:z,.2f}"


def bill_parts(usual: float, reward: float) -> str:
    return f"usual {money(usual)} less reward {money(reward)}"
