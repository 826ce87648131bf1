"""One run of a study with the data that it needs, so that it can be done on any computer.

The study's own process reads the files. A job carries what was read, and opens no file by its path.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from meternet.scenarios.community import Community
from meternet.scenarios.data_files import Carried, CarriedFiles, DataFiles, NotedFiles
from meternet.scenarios.schema import Scenario

R = TypeVar("R")


@dataclass(frozen=True)
class Job(Generic[R]):
    run: Callable[[DataFiles], R]
    data: Carried

    def __call__(self) -> R:
        return self.run(CarriedFiles(self.data))


class Packer:
    """Gathers the data for a study's jobs. Jobs that need the same reading share one copy of it."""

    def __init__(self, files: DataFiles) -> None:
        self._files = files
        self._pickled: dict[Hashable, bytes] = {}

    def data_for(self, scenario: Scenario) -> Carried:
        """All that a run of this scenario reads. Raises InputError or DataError."""
        noted = NotedFiles(self._files, self._pickled)
        Community(scenario, noted).read_files()
        return noted.carried
