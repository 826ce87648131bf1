"""The tariffs. To add one, write a class with its price and its cost, and list it in KINDS.

The search needs nothing more of a tariff. L is the community's load and g the utility's generation.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from pydantic import ConfigDict, Field, ValidationInfo, field_validator

from meternet.errors import InputError
from meternet.verification.inputs import Floats, Positive, Record, parsed

WHOLE_DAY = slice(None)


class Tariff(Record):
    model_config = ConfigDict(extra="forbid")

    base_price: Positive = 0.2

    @abstractmethod
    def price(self, mismatch: Floats) -> Floats:
        """The price of a kWh in each interval of the day, given L - g."""

    @abstractmethod
    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        """What a home pays in the intervals `at`. `others` is L - g without the home's own load."""


class _Scaled(Tariff):
    scale: Positive = Field(default="auto", validate_default=True)

    @staticmethod
    @abstractmethod
    def auto_scale(base_price: float, typical_kwh: float) -> float: ...

    @field_validator("scale", mode="before")
    @classmethod
    def _resolve_auto(cls, scale: Any, info: ValidationInfo) -> Any:
        if scale == "auto" and "base_price" in info.data and info.context:
            return cls.auto_scale(info.data["base_price"], info.context)
        return scale


class Paper(_Scaled):
    """The price is p0 + κ (L - g)², and a home pays it for each kWh."""

    @staticmethod
    def auto_scale(base_price: float, typical_kwh: float) -> float:
        return base_price / typical_kwh**2

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch**2

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        return load * self.price(others + load)


class Marginal(_Scaled):
    """The price is p0 + κ (L - g). A home pays p0 for each kWh, plus what it adds to κ/2 (L - g)²."""

    @staticmethod
    def auto_scale(base_price: float, typical_kwh: float) -> float:
        return 10 * base_price / typical_kwh

    def price(self, mismatch: Floats) -> Floats:
        return self.base_price + self.scale * mismatch

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        return self.base_price * load + self.scale * load * (others + load / 2)


KINDS: dict[str, type[Tariff]] = {"paper": Paper, "marginal": Marginal}


def read_tariff(terms: Mapping[str, Any], generation: Floats, need: Floats, source: str) -> Tariff:
    """A day's tariff. "auto" follows the mean of g or, on a day without any, that of the homes' `need`."""
    terms = dict(terms)
    kind = terms.pop("kind", "paper")
    if not isinstance(kind, str) or kind not in KINDS:
        known = " or ".join(map(repr, KINDS))
        raise InputError(f"{source}: tariff.kind: should be {known}, not {kind!r:.80}")
    means = [mean for mean in (float(generation.mean()), float(need.mean())) if mean > 1e-6]
    return parsed(KINDS[kind], terms, f"{source}: tariff", context=means[0] if means else 1.0)
