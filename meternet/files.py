"""The files and folders that commands write, and the checks that keep them off a user's own."""

from pathlib import Path

from energy_data.files import replacing
from meternet.errors import InputError
from protocol.topics import level


def write_text(path: Path, text: str) -> None:
    with replacing(path, InputError) as file:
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


def community_folder(community: str) -> Path:
    """Where a service keeps what it must not forget, unless it is told another place."""
    return Path("state", level(community).replace(".", "%2E"))
