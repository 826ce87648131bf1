"""Tariffs. L is the community's load, g the utility's generation and l one home's load, in kWh.

A tariff is one subclass of `Tariff`. The default of its `kind` field is its name, and defining the class is
all that it takes for scenarios, messages, the solver and the bills to know it.
"""

from protocol.tariff.base import (
    KINDS,
    BasePrice,
    Price,
    Tariff,
    TariffError,
    TariffKind,
    check_kind,
    register,
)
from protocol.tariff.day_by_day import over
from protocol.tariff.incentives import MarginalTariff, PaperTariff, Scale, auto_scale
from protocol.tariff.prices import PricesTariff
from protocol.tariff.reward import RewardTariff, Width
from protocol.tariff.terms import BillTerms

BUILT_IN = tuple(KINDS)

KNOWN_TO_ALL = ("paper", "marginal")
"""The kinds that every meter knows. A meter must say that it knows any other."""

__all__ = [
    "BUILT_IN",
    "KINDS",
    "KNOWN_TO_ALL",
    "BasePrice",
    "BillTerms",
    "MarginalTariff",
    "PaperTariff",
    "Price",
    "PricesTariff",
    "RewardTariff",
    "Scale",
    "Tariff",
    "TariffError",
    "TariffKind",
    "Width",
    "auto_scale",
    "check_kind",
    "over",
    "register",
]
