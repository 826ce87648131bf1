"""What the readers share: the kinds of number, and validation that names the place of a mistake."""

from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from energy_data.text import short_bounds
from meternet.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

LARGEST = 1e60
"""Far above any real figure, and small enough that no price or bill can overflow."""

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Epsilon = Annotated[float, Field(ge=0, lt=1)]


class Record(BaseModel):
    """A JSON object. Keys that the check does not need are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


R = TypeVar("R", bound=Record)


def parsed(model: type[R], data: Any, source: str, context: Any = None) -> R:
    """Raises InputError, which names `source` and the first key that is wrong."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        first = error.errors()[0]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
        advice = {
            "missing": "is missing; add it",
            "extra_forbidden": "is not a key that meternet verify knows; correct it or remove it",
            "model_type": "should be a JSON object",
        }.get(first["type"], short_bounds(first["msg"]).removeprefix("Input ").removeprefix("Value error, "))
        raise InputError(": ".join(filter(None, (source, key.lstrip("."), advice)))) from None
