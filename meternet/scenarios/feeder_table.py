"""A scenario's `[feeder]`, and the feeder that it stands for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field, StrictInt, field_validator

from meternet.feeder.network import Feeder
from meternet.feeder.pandapower_file import read_network
from meternet.feeder.placing import place
from meternet.feeder.synthetic import synthetic_street
from meternet.scenarios.tables import Table

BusChoice = StrictInt | Annotated[str, Field(strict=True, min_length=1, max_length=200)]
"""An index or a name."""


class Street(NamedTuple):
    feeder: Feeder
    notes: list[str]
    """What a person should know about its file."""


class FeederTable(Table):
    file: Path | None = None

    @field_validator("file", mode="before")
    @classmethod
    def _accept_backslashes(cls, file: object) -> object:
        return file.replace("\\", "/") if isinstance(file, str) else file

    def street(self, buses: Mapping[str, int | str | None]) -> Street:
        """`buses` has each home's own choice. Raises InputError or DataError."""
        network, notes = read_network(self.file) if self.file else (synthetic_street(len(buses)), [])
        homes = place(network, buses, str(self.file or "the synthetic street"))
        return Street(Feeder(network=network, homes=homes), notes)
