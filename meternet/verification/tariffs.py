"""The built-in tariffs. To add one, write a class with its price and its cost, and list it in KINDS.

The search needs nothing more of a tariff. L is the community's load and g the utility's generation.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from meternet.errors import InputError
from meternet.verification.inputs import Amount, Floats, Number, Positive, Record, parsed

WHOLE_DAY = slice(None)
_TINY_KWH = 1e-6


class Forecast(NamedTuple):
    """What "auto" follows: the utility's generation, and the community's load with no scheme."""

    generation: Floats
    need: Floats
    intervals: int
    """The intervals of the game. The two curves cover no more than a day of them."""


class Tariff(Record):
    model_config = ConfigDict(extra="forbid")

    base_price: Positive = 0.2

    @property
    def least_scale(self) -> float:
        """Gains are measured against this much money at least."""
        return self.base_price

    @property
    def has_usual_load(self) -> bool:
        return False

    @property
    def on_actual_generation(self) -> bool:
        """Whether a lived day is billed on what the utility generated, and not on what it broadcast."""
        return False

    def first(self, count: int) -> Self:
        """The tariff of the game's first intervals."""
        return self

    def for_search(self, others: Floats, most: Floats) -> "Tariff":
        """One whose `cost` is quick for many loads at once, from zero to `most` in each interval."""
        return self

    @abstractmethod
    def price(self, mismatch: Floats) -> Floats:
        """The price of a kWh in each interval of the game, given L - g."""

    @abstractmethod
    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        """What a home with no usual load pays in the intervals `at`. `others` is L - g without its load."""

    def bill(self, load: Floats, share: Floats, others: Floats, usual: Floats | None) -> Floats:
        """What a home pays in each interval. A usual load is bought at the base price, whatever happens."""
        if usual is None or not self.has_usual_load:
            return self.cost(load, share, others)
        return self.base_price * usual + self.cost(load - usual, share, others + usual)


class _Scaled(Tariff):
    scale: Positive = Field(default="auto", validate_default=True)

    @staticmethod
    @abstractmethod
    def auto_scale(base_price: float, typical_kwh: float) -> float: ...

    @field_validator("scale", mode="before")
    @classmethod
    def _resolve_auto(cls, scale: Any, info: ValidationInfo) -> Any:
        """It follows the mean of g or, on a day without any, that of the homes' need."""
        if scale == "auto" and "base_price" in info.data and info.context:
            means = (float(curve.mean()) for curve in info.context[:2])
            return cls.auto_scale(info.data["base_price"], next((m for m in means if m > _TINY_KWH), 1.0))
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


class Prices(Tariff):
    """Each interval has a given price. An offer earns the feed-in price, and a draw costs it."""

    given: list[Number] = Field(alias="price")
    feed_in_price: Amount = 0.05

    @field_validator("given")
    @classmethod
    def _one_for_each_interval(cls, given: list[float], info: ValidationInfo) -> list[float]:
        if info.context and len(given) != (intervals := info.context.intervals):
            raise ValueError(f"has {len(given)} values; give {intervals}, one for each interval")
        return given

    @property
    def least_scale(self) -> float:
        """There is no base price. This only keeps a day that is free from dividing by zero."""
        return 1e-9

    def first(self, count: int) -> Self:
        return self.model_copy(update={"given": self.given[:count]})

    def price(self, mismatch: Floats) -> Floats:
        return np.array(self.given)

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        return np.asarray(load * self.given[at] - self.feed_in_price * share)


class Reward(Tariff):
    """A home pays for its usual load, plus what its departure from that load costs the utility.

    The utility sells L - g at the feed-in price, and pays the gap to the backup price on a shortfall. Here
    the shortfall is a smooth max(L - g, 0), which makes this the model's C.
    """

    feed_in_price: Amount = 0.05
    backup_price: Amount = 0.3
    width_kwh: Positive = Field(default="auto", validate_default=True)

    @field_validator("width_kwh", mode="before")
    @classmethod
    def _resolve_auto(cls, width: Any, info: ValidationInfo) -> Any:
        if width == "auto" and info.context:
            return max(float(info.context.need.mean()) / 2, _TINY_KWH)
        return width

    @model_validator(mode="after")
    def _backup_is_dearer(self) -> Self:
        if self.backup_price < self.feed_in_price:
            raise ValueError("backup_price must not be below feed_in_price")
        return self

    @property
    def has_usual_load(self) -> bool:
        return True

    @property
    def on_actual_generation(self) -> bool:
        return True

    def _shortfall(self, mismatch: Floats) -> Floats:
        return (mismatch + np.sqrt(mismatch * mismatch + self.width_kwh**2)) / 2

    def price(self, mismatch: Floats) -> Floats:
        short, spare = self._shortfall(mismatch), self._shortfall(-mismatch)
        return (self.backup_price * short + self.feed_in_price * spare) / (short + spare)

    def cost(self, load: Floats, share: Floats, others: Floats, at: int | slice = WHOLE_DAY) -> Floats:
        added = self._shortfall(others + load) - self._shortfall(others)
        return self.feed_in_price * (load - share) + (self.backup_price - self.feed_in_price) * added


KINDS: dict[str, type[Tariff]] = {"paper": Paper, "marginal": Marginal, "prices": Prices, "reward": Reward}


def _keys(tariff: type[Tariff]) -> set[str]:
    return {field.alias or name for name, field in tariff.model_fields.items()}


def read_tariff(
    terms: Mapping[str, Any], generation: Floats, need: Floats, source: str, count: int | None = None
) -> Tariff:
    """A game's built-in tariff. A key of another kind is passed over, as it is when the game is played."""
    kind = terms.get("kind", "paper")
    if not isinstance(kind, str) or kind not in KINDS:
        known = " or ".join(map(repr, KINDS))
        raise InputError(f"{source}: tariff.kind: should be {known}, not {kind!r:.80}")
    unused = {"kind", "parameters"}.union(*map(_keys, KINDS.values())) - _keys(KINDS[kind])
    used = {key: value for key, value in terms.items() if key not in unused and value is not None}
    return parsed(
        KINDS[kind], used, f"{source}: tariff", context=Forecast(generation, need, count or len(generation))
    )
