"""A household's `car`: a sessions file or a synthetic driver, and its charger."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from energy_data.readers.sessions.options import SessionOptions
from meternet.scenarios.tables import FileTable


class CarTable(FileTable):
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    read: SessionOptions | None = None
    charger_kw: float = Field(default=7.4, gt=0, le=1000)
    smart: bool = True

    @model_validator(mode="after")
    def _one_kind_of_data(self) -> Self:
        self._refuse_stray_keys(self.read)
        if self.name and not self.file:
            raise ValueError("name picks a car from a sessions file, but none is given; add file")
        return self


def _true_or_false(car: object) -> object:
    if isinstance(car, bool):
        return {} if car else None
    if not isinstance(car, dict | CarTable | None):
        raise ValueError(
            f'should be true, false or a table such as {{ file = "sessions.csv" }}, not {car!r:.60}'
        )
    return car


OptionalCar = Annotated[CarTable | None, BeforeValidator(_true_or_false)]
