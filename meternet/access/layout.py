"""Where the stack keeps its secrets. Each folder is a volume, mounted only where it is needed."""

import os
from pathlib import Path

REGISTRAR_PORT = 8000


class Layout:
    def __init__(self, root: Path | None = None) -> None:
        self.root = root or Path(os.environ.get("METERNET_STACK_DIR", "/var/lib/meternet"))
        self.secrets = self.root / "secrets"
        """The registrar's alone: every password, and the CA's key."""
        self.broker = self.root / "broker"
        """What Mosquitto reads: hashes, the ACL, and its certificate."""
        self.homes = self.root / "homes"
        """The replicas' state. It cannot be listed, and each replica is told only its own folder's name."""
        self.token = self.homes / "token"
        """Shows the registrar that a caller has the replicas' volume."""
        self.running = self.homes / "running"
        """A locked file for each replica that is running."""
        self.holders = self.secrets / "replicas.json"
        """Which replica is which home or shard."""
        self.doorbell = self.broker / "reload"
        """A FIFO. Each line written to it makes Mosquitto read its files again."""

    def password(self, login: str) -> Path:
        """The file that holds a built-in login's password."""
        return self.secrets / "admin" if login == "admin" else self.root / f"{login}-login" / "password"


def write_file(path: Path, text: str, mode: int = 0o600) -> None:
    """Replace a file whole. Nobody else can read the text before it has its mode."""
    draft = path.with_name(f".{path.name}.part")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.chmod(mode)
    draft.replace(path)
