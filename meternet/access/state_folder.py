"""A service's folder in a volume, which holds the state of every choice of scenario and calendar.

The current choice's files lie in the folder itself, where `meternet void`, `report` and `verify` look. Those
of the others wait in `other/NAME/`, and `choice.json` names the current one. A change only renames files, in
an order that the next start can finish if this one is killed.
"""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from meternet.access.choice import OWN
from meternet.access.layout import write_file
from meternet.errors import InputError

_VERSION = 1
_PATTERNS = {"utility": "[!.]*", "meter": "meter-*.sqlite*", "fleet": "fleet-*.sqlite*"}
"""A meter's other files, such as its totals for Home Assistant, carry on from one ledger to the next."""


class StateFolder:
    """`service` is `utility`, `meter` or `fleet`."""

    def __init__(self, path: Path, service: str) -> None:
        self._path, self._pattern = path, _PATTERNS[service]
        self._record, self._others = path / "choice.json", path / "other"

    def names(self) -> set[str]:
        """The choices of which it holds any state."""
        current = {self._current()} if self._files() else set()
        return current | {file.parent.name for file in self._others.glob("*/*")}

    def switch_to(self, name: str) -> Path | None:
        """Make this choice the current one. Returns the folder to which another's files went, if any did."""
        current = self._current()
        if current == name and not (self._others / name).exists():
            return None
        with self._unused():
            self._bring_back(current)
            if current == name:
                return None
            files, aside = self._files(), self._others / current
            for file in files:
                aside.mkdir(parents=True, exist_ok=True)
                file.rename(aside / file.name)
            write_file(self._record, json.dumps({"version": _VERSION, "name": name}), 0o644)
            self._bring_back(name)
        return aside if files else None

    def _current(self) -> str:
        try:
            record = json.loads(self._record.read_bytes())
            if record["version"] == _VERSION and (name := record["name"]) == Path(name).stem != "":
                return str(name)
        except FileNotFoundError:
            return OWN
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        raise InputError(f"{self._record}: is damaged, or from a newer meternet; restore it or upgrade")

    def _files(self) -> list[Path]:
        found = self._path.glob(self._pattern)
        return [file for file in found if file.is_file() and file != self._record and file.suffix != ".lock"]

    def _bring_back(self, name: str) -> None:
        aside = self._others / name
        files = list(aside.glob("*"))
        for file in files:
            if (self._path / file.name).exists():
                raise InputError(f"{file}: there is also a {self._path / file.name}; move one of them away")
        for file in files:
            file.rename(self._path / file.name)
        with suppress(FileNotFoundError):
            aside.rmdir()

    @contextmanager
    def _unused(self) -> Iterator[None]:
        """Hold the lock of each database, so that none is moved from under a running service."""
        from filelock import FileLock, Timeout

        self._path.mkdir(parents=True, exist_ok=True)
        with ExitStack() as locks:
            for file in self._files():
                try:
                    if file.suffix == ".sqlite":
                        locks.enter_context(FileLock(f"{file}.lock", timeout=0))
                except Timeout:
                    raise InputError(
                        f"{file}: a service is using it with another scenario or clock; stop that one first"
                    ) from None
            yield
