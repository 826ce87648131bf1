"""A scenario's `[feeder]`, and the feeder that it stands for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field, StrictInt, field_validator

from meternet.errors import InputError
from meternet.feeder.cap import carried_kw
from meternet.feeder.network import Feeder, Network
from meternet.feeder.pandapower_file import read_network
from meternet.feeder.placing import place
from meternet.feeder.synthetic import synthetic_street
from meternet.scenarios.data_files import DataFiles
from meternet.scenarios.tables import Table

BusChoice = StrictInt | Annotated[str, Field(strict=True, min_length=1, max_length=200)]
"""An index or a name."""


class Street(NamedTuple):
    feeder: Feeder
    notes: list[str]
    """What a person should know about its file."""


class FeederTable(Table):
    file: Path | None = None
    generation_cap: bool | float = False
    """The transformer's loading at which the utility stops asking for more. True stands for 1."""

    @field_validator("file", mode="before")
    @classmethod
    def _accept_backslashes(cls, file: object) -> object:
        return file.replace("\\", "/") if isinstance(file, str) else file

    @field_validator("generation_cap", mode="before")
    @classmethod
    def _is_a_share(cls, cap: object) -> object:
        if not isinstance(cap, bool) and not (isinstance(cap, int | float) and 0.05 <= cap <= 2):
            raise ValueError(
                "should be true, false, or a share of the transformer's rating from 0.05 to 2, "
                f"such as 0.8, not {cap!r:.60}"
            )
        return cap

    def network(self, homes: int, files: DataFiles) -> tuple[Network, list[str]]:
        """The file's, or a synthetic one for so many homes, with notes on it."""
        return files.read(read_network, self.file) if self.file else (synthetic_street(homes), [])

    def street(self, buses: Mapping[str, int | str | None], files: DataFiles | None = None) -> Street:
        """`buses` has each home's own choice. Raises InputError or DataError."""
        network, notes = self.network(len(buses), files or DataFiles())
        where = str(self.file or "the synthetic street")
        feeder = Feeder(network=network, homes=place(network, buses, where))
        if not self.generation_cap:
            return Street(feeder, notes)
        if not network.transformers:
            raise InputError(f"{where}: has no transformer in service to cap g for; remove generation_cap")
        if not (kw := carried_kw(feeder, float(self.generation_cap))):
            raise InputError(f"{where}: a transformer is beyond generation_cap with no load at all; raise it")
        return Street(feeder.model_copy(update={"generation_cap_kw": kw}), notes)
