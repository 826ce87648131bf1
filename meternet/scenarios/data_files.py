"""What has been read from a scenario's files, in a form that can be carried to another computer."""

import pickle
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

T = TypeVar("T")

Carried = Mapping[Hashable, bytes]
"""Each reading, pickled, under the reader, the path and the options that gave it."""


class DataFiles:
    """Reads each file once for each set of options."""

    def __init__(self) -> None:
        self._readings: dict[Hashable, Any] = {}

    def read(self, reader: Callable[..., T], path: Path, *options: Hashable) -> T:
        """What `reader(path, *options)` returns."""

        if (key := (reader, path, *options)) not in self._readings:
            self._readings[key] = self._first_read(key, reader, path, *options)
        return cast(T, self._readings[key])

    def _first_read(self, key: Hashable, reader: Callable[..., T], path: Path, *options: Hashable) -> T:
        return reader(path, *options)


class NotedFiles(DataFiles):
    """Reads through `files`, and keeps what was asked for, pickled. `pickled` is a cache to add to."""

    def __init__(self, files: DataFiles, pickled: dict[Hashable, bytes]) -> None:
        super().__init__()
        self._files, self._pickled = files, pickled
        self.carried: dict[Hashable, bytes] = {}

    def _first_read(self, key: Hashable, reader: Callable[..., T], path: Path, *options: Hashable) -> T:
        reading = self._files.read(reader, path, *options)
        if key not in self._pickled:
            self._pickled[key] = pickle.dumps(reading)
        self.carried[key] = self._pickled[key]
        return reading


class CarriedFiles(DataFiles):
    """Has only what was carried here, and never looks at the disk."""

    def __init__(self, carried: Carried) -> None:
        super().__init__()
        self._carried = carried

    def _first_read(self, key: Hashable, reader: Callable[..., T], path: Path, *options: Hashable) -> T:
        if key not in self._carried:
            raise LookupError(f"{path}: was not sent with the work")
        return cast(T, pickle.loads(self._carried[key]))
