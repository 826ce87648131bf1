"""Meter files as people download them, read into a series.

A file's content, never its name, decides its format. Each format yields tracks (`tracks`), of which some are
chosen (`choice`), turned into energy over spans of time (`spans`) and laid on one grid (`grid`). Where the
evidence is weak or conflicts, an error names the options that settle it. What is assumed or mended is noted.
"""

from contextlib import suppress
from pathlib import Path

from energy_data.readers.options import ReadOptions
from energy_data.readers.reading import Account, Reading

__all__ = ["ReadOptions", "Reading", "read_series"]

_NO_OPTIONS = ReadOptions()


def read_series(path: Path, options: ReadOptions = _NO_OPTIONS) -> Reading:
    """Read an export or a series file. Raises DataError, naming the file, the place and the mend."""
    from energy_data.readers.formats.detect import read_file

    account = Account(str(path), options)
    with suppress(MemoryError):
        return Reading(read_file(path, account), account)
    raise account.error("is too large for the memory that is free. Split it.")
