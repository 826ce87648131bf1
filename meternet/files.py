"""Writing a file whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from meternet.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A UTF-8 text file that takes the place of `path` once the block has ended well. Raises InputError."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text)


def check_output(out: Path, source: Path, suffix: str) -> None:
    """Raise InputError if writing `out` would destroy the input, or a file of another kind."""
    try:
        if not out.exists():
            return
        if source.exists() and out.samefile(source):
            raise InputError(f"{out}: is the file being read. Give --out another name.")
        if out.is_dir() or (out.is_file() and out.stat().st_size and out.suffix.lower() != suffix):
            raise InputError(f"{out}: is a folder, or a file that is not {suffix}. Give --out another name.")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Check the name.") from None


def check_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give --out a folder")
