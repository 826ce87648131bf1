"""A tariff as a scenario or a game file gives it, from which each day's tariff is made."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from protocol.arrays import Floats
from protocol.tariff import BUILT_IN, KINDS, BasePrice, Price, Scale, Tariff, TariffKind, Width

_KEYS = ("base_price", "scale", "feed_in_price", "backup_price", "width_kwh")


class TariffRule(BaseModel):
    """A key that is None takes the tariff's default. It keeps keys that its kind does not use."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: TariffKind = "paper"
    base_price: BasePrice = 0.2
    scale: Scale | Literal["auto"] = "auto"
    feed_in_price: Price | None = None
    backup_price: Price | None = None
    width_kwh: Width | Literal["auto"] | None = None
    parameters: dict[str, Any] | None = None
    """The fields that a user's own class adds. They may also be given as plain keys."""

    @model_validator(mode="before")
    @classmethod
    def _gather_parameters(cls, data: Any) -> Any:
        if isinstance(data, BaseModel) and not isinstance(data, cls):
            data = data.model_dump(mode="json", exclude_none=True)
        kind = data.get("kind") if isinstance(data, dict) else None
        if not isinstance(kind, str) or kind not in KINDS or kind in BUILT_IN:
            return data
        fields, given = KINDS[kind].model_fields, data.get("parameters") or {}
        own = {key: data[key] for key in data if key in fields and key not in ("kind", *_KEYS)}
        if isinstance(given, dict) and "base_price" not in data and not fields["base_price"].is_required():
            data = data | {"base_price": fields["base_price"].default}
        if not own or not isinstance(given, dict):
            return data
        return {key: data[key] for key in data if key not in own} | {"parameters": given | own}

    @model_validator(mode="after")
    def _makes_a_tariff(self) -> Self:
        try:
            self.for_day(np.ones(1), np.ones(1), np.zeros(1))
        except ValidationError as error:
            fault = error.errors()[0]
            problem = "is missing; add it" if fault["type"] == "missing" else fault["msg"]
            raise ValueError(
                ": ".join([*map(str, fault["loc"][:1]), problem.removeprefix("Value error, ")])
            ) from None
        return self

    def unused_keys(self) -> list[str]:
        """The keys that were set and mean nothing under this kind."""
        fields = KINDS[self.kind].model_fields
        given = [key for key in _KEYS[1:] if getattr(self, key) not in (None, "auto")]
        used = [key for key in fields if not fields[key].exclude]
        return [key for key in (*given, *(self.parameters or ())) if key not in used]

    def for_day(self, generation: Floats, no_scheme_load: Floats, prices: Floats | None = None) -> Tariff:
        tariff, unused = KINDS[self.kind], self.unused_keys()
        given = {key: getattr(self, key) for key in _KEYS if getattr(self, key) not in (None, "auto")}
        keys = {key: value for key, value in (given | (self.parameters or {})).items() if key not in unused}
        if tariff.needs_prices:
            keys["price"] = None if prices is None else prices.tolist()
        return tariff(**tariff.automatic(self.base_price, generation, no_scheme_load) | keys)
