"""Which replicas are running. Each locks a file in the shared volume, named after its key.

The kernel frees the lock however the replica ends, and keeps it while the replica is paused or cut off from
the network. So no home is given away because of a timeout.
"""

import contextlib
import fcntl
import os
import secrets
from pathlib import Path


def mark_running(folder: Path, key: str) -> int:
    """Count as running until the descriptor that this returns is closed, or the process ends."""
    name = f"{key}.{secrets.token_hex(8)}"  # never used twice, so an unlocked file is safe to delete
    draft = folder / f".{name}"
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
    os.fchmod(descriptor, 0o644)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    draft.rename(folder / name)
    return descriptor


def running_keys(folder: Path) -> set[str]:
    """The keys of the running replicas. It deletes the files of those that have ended."""
    keys = set()
    for path in folder.glob("[!.]*"):
        with contextlib.suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                path.unlink()
            except BlockingIOError:
                keys.add(path.name.partition(".")[0])
            finally:
                os.close(descriptor)
    return keys
