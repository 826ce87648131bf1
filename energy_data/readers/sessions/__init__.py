"""Charging sessions as wallboxes, their apps and public data sets list them: a row for each session.

The files are opened, and their dates, zones and numbers read, as meter files are. What is their own is which
columns and rows tell of the car (`columns`, `cars`), its stays (`stays`, `durations`) and its `energy`.
"""

from contextlib import suppress
from pathlib import Path

from energy_data.readers.sessions.options import SessionOptions
from energy_data.readers.sessions.reading import SessionAccount, SessionReading

__all__ = ["SessionOptions", "SessionReading", "read_sessions"]

_NO_OPTIONS = SessionOptions()


def read_sessions(
    path: Path, options: SessionOptions = _NO_OPTIONS, name: str | None = None, home_zone: str | None = None
) -> SessionReading:
    """The sessions of the car `name`, or of the only car. Raises DataError, naming the place and the mend.

    `home_zone` stands in where neither the file nor the options name a zone, if it cannot bend a stay.
    """
    from energy_data.readers.sessions.table import read_session_file

    account = SessionAccount(str(path), options.for_tables())
    with suppress(MemoryError):
        return read_session_file(path, options, name, home_zone, account)
    raise account.error("is too large for the memory that is free. Split it.")
