"""What a run's report and summary say that is true only under some tariffs."""

from collections.abc import Collection
from typing import NamedTuple


class TariffWords(NamedTuple):
    """The defaults hold under any tariff, a user's own included."""

    generation: str = "The utility's forecast, and what it went on to generate."
    outcome: str = (
        "The closer the load is to the utility's forecast, the smaller the mismatch. The lived load differs "
        "from the plan where homes used more or less than they had forecast."
    )
    price: str = "The tariff's price at the load as it was lived."
    flags: str = "One home's values can change the others' bills, so check these before you use the figures."
    terminal: str = ""


_INCENTIVE = TariffWords(
    generation="The utility's forecast, which prices follow, and what it went on to generate.",
    flags="One home's values set everyone's price, so check these before you use the figures.",
)
_BY_KIND = {
    "paper": _INCENTIVE._replace(
        outcome=f"{_INCENTIVE.outcome} The paper's price is also high when the utility has too much, so "
        "homes may plan to buy nothing while its generation peaks.",
        price="The paper's price grows with the gap between the load and the forecast, in either direction.",
    ),
    "marginal": _INCENTIVE,
    "prices": TariffWords(
        generation="The utility's forecast, and what it went on to generate. Prices follow neither.",
        price="The given prices. Where one is negative, a home is paid for what it takes from the grid.",
        terminal="Bills are real money, after feed-in.",
    ),
    "reward": TariffWords(
        generation="The utility's forecast, which homes plan on, and what it went on to generate, which "
        "prices and rewards follow.",
        price="What one more kWh would have cost the utility, given what it generated. Rewards follow this "
        "price; usual bills are at the flat one.",
        terminal="Bills are real money, after feed-in.",
    ),
}


def tariff_words(kinds: Collection[str]) -> TariffWords:
    """For days under tariffs of these kinds."""
    found = {_BY_KIND.get(kind, TariffWords()) for kind in kinds}
    return found.pop() if len(found) == 1 else TariffWords()
