"""Writing a file whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO


@contextmanager
def replacing(path: Path, error_type: type[Exception]) -> Iterator[TextIO]:
    """A UTF-8 text file that takes the place of `path` once the block has ended well.

    Raises `error_type`, with a message for the user, if the file cannot be written.
    """
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".meternet-{secrets.token_hex(6)}.part")
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise error_type(f"{path}: cannot be written ({error.strerror}); choose another place") from None
