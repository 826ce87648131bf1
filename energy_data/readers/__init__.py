"""Meter files as people download them, read into a series."""

from pathlib import Path

from energy_data.readers.options import ReadOptions
from energy_data.readers.reading import Account, Reading
from energy_data.readers.series_file import read_series_file
from energy_data.source import DataError
from energy_data.text import read_text

__all__ = ["ReadOptions", "Reading", "read_series"]


def read_series(path: Path, options: ReadOptions = ReadOptions()) -> Reading:  # noqa: B008 (frozen)
    """Read a series file. Raises DataError, naming the file, the place and the mend."""
    account = Account()
    series = read_series_file(read_text(path), str(path), account)
    if series is None:
        raise DataError(f"{path}: is not a series file.")
    return Reading(series, account)
