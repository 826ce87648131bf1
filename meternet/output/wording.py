"""Words for people that the terminal, the report and the live feed share."""

from collections.abc import Iterator, Mapping
from typing import Any

from protocol.messages import ROUTINE
from utility_broker.messenger import short_list

EQUILIBRIUM = "no home wants to change its plan"
UNFORESEEN_CARS = "Unless forecasts are perfect, a plan leaves out the cars that have not arrived yet."
_FLAGS = {"tariff_unknown": "tariff not known to its meter"}
_REFUSALS = {
    "malformed": "that could not be read",
    "oversized": "of too large a size",
    "version": "in another version of the protocol",
    "wrong_id": "in another meter's name",
    "rules": "that broke the rules",
    "flood": "from a meter that sent too many",
    "roster": "from a meter that was not admitted",
}


def real_refusals(refused: Mapping[str, int]) -> dict[str, int]:
    """The counts by reason in words that follow "messages", without late or repeated ones."""
    return {
        _REFUSALS.get(reason, reason): count for reason, count in refused.items() if reason not in ROUTINE
    }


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


def deferred_charging(cars: dict[str, Any]) -> str:
    """Nothing, unless the run's end cuts a session short."""
    if cars["deferred_kwh"] < 0.05:
        return ""
    return (
        f"Cars that are still plugged in have put {cars['deferred_kwh']:,.1f} kWh off until after the last "
        "day. It is on no bill yet, so the figures look better than they would in a longer run."
    )


def later_game_cautions(later: dict[str, Any]) -> Iterator[str]:
    """What went wrong in the later games, given a summary's `replanning`."""
    if unsettled := later["unsettled"]:
        first = unsettled[0][:16].replace("T", " at ")
        yield f"{len(unsettled):,} of the later games ended with no equilibrium, the first on {first}."
    if missed := later["games_missed"]:
        who = short_list([*later["missed_by"]])
        yield f"In {missed:,} of the later games, meters gave no usable answer and kept their plans: {who}."
    if not later["later_games"]:
        yield "No later game was played, since no meter took part."
    elif later["not_played"]:
        yield f"{later['not_played']:,} more were due but were not played, since no meter took part."


def whole_day_meters(later: dict[str, Any]) -> Iterator[str]:
    if meters := later["whole_day_meters"]:
        yield f"Meters that know only whole days play only at midnight: {short_list(meters)}."


def car_owners(cars: dict[str, Any]) -> str:
    """Given a summary's `cars`."""
    homes, synthetic = cars["homes"], cars["synthetic"]
    owners = "1 home has" if homes == 1 else f"{homes:,} homes have"
    if synthetic is None:
        return f"{owners} charged a car; whether the sessions are measured or synthetic is not on record"
    if 0 < synthetic < homes:
        return f"{owners} a car, {synthetic:,} of them with synthetic sessions"
    return f"{owners} a car, with {'synthetic' if synthetic else 'measured'} sessions"


def unfilled_sessions(cars: dict[str, Any]) -> str:
    if not cars["unfilled_sessions"]:
        return "No car left with less than it wanted."
    return (
        f"In {cars['unfilled_sessions']:,} of the sessions the charger could not fill the car in time. "
        f"The shortfall was {cars['shortfall_kwh']:,.1f} kWh."
    )
