"""A scenario file's text as data.

TOML is UTF-8, but Windows editors also save in a code page. A few bytes cannot tell one East Asian code page
from another, so a value that may be in one of them is refused and not guessed at. Comments do not matter.
"""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from energy_data.text import decode, read_bytes
from meternet.errors import InputError

_EAST_ASIAN_PAGES = ("gbk", "cp932", "cp950", "cp949")
_OTHER_COMMANDS = {
    ".json": "; a game file is for meternet play",
    ".csv": "; name a meter's file in a scenario, which meternet init writes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """Raises InputError or DataError."""
    raw = read_bytes(path)
    text, encoding = decode(raw, str(path))
    doubtful = _may_be_east_asian(raw, encoding)
    wrong_encoding = InputError(f"{path}: is not UTF-8, and its encoding is unclear; save it again as UTF-8")
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if doubtful and not _is_western(re.sub("#.*", "", text)):
            raise wrong_encoding from None
        escapes = "nescaped" in str(error) or "hex" in str(error)
        hint = _OTHER_COMMANDS.get(
            path.suffix.lower(), "; write a path with / or in 'single quotes'" * escapes
        )
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    if doubtful and not all(map(_is_western, _texts(data))):
        raise wrong_encoding
    if not data:
        raise InputError(
            f"{path}: sets nothing; write a scenario with meternet init, or leave the file out "
            "to use the built-in community"
        )
    return data


def _may_be_east_asian(raw: bytes, encoding: str) -> bool:
    if encoding.startswith(("utf-16", "utf-32")) or _decodes(raw, "utf-8"):
        return False
    return any(_decodes(raw, page) for page in _EAST_ASIAN_PAGES)


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(inner)


def _is_western(text: str) -> bool:
    """Whether every accent stands in a word of mostly plain letters, written in an ordinary case."""
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text.replace("’", "")):
        plain = sum(letter.isascii() for letter in word)
        ordinary = word.isalpha() and max(word) < "ƀ" and (word.islower() or word.istitle() or word.isupper())
        if plain < len(word) and not (ordinary and (2 * plain > len(word) or plain >= 3)):
            return False
    return True
