"""The stack's logins: kept in one file, handed to Mosquitto, and checked against it.

A change is stored first, then written out for Mosquitto, which is told to reload. It counts as done only once
Mosquitto lets the login in, or refuses it. A broker that is down reads the files when it starts.
"""

import contextlib
import os
import time
from collections.abc import Iterable, Iterator
from typing import Literal

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from meternet.access.layout import Layout, write_file
from meternet.access.logins import BUILT_IN, Login, Role, acl_file, check_enrollable, password_file
from meternet.access.removal import clear_retained
from meternet.errors import InputError
from meternet.runner.event_loop import run_to_end
from protocol.topics import Topics
from protocol.transport.broker import Broker
from protocol.transport.clear_retained import ClearRetained
from protocol.transport.endpoint import LinkError
from protocol.transport.mqtt import Link

_RELOAD_SECONDS = 20


class Roll(BaseModel):
    """The stored file."""

    version: Literal[1] = 1
    broker: str
    community: str
    logins: dict[str, Login] = {}
    revoked: dict[str, Login] = {}
    """Kept so that a replica that restarts does not enrol itself again."""


class Registry:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._path = layout.secrets / "logins.json"

    def lock(self) -> FileLock:
        """To be held by whoever changes the registrar's files."""
        return FileLock(self.layout.secrets / "lock")

    def set_up(self, broker: str, community: str) -> None:
        """Make whatever is missing, and keep every password that exists."""
        with self.lock():
            if not self._path.exists():
                write_file(self._path, Roll(broker=broker, community=community).model_dump_json())
            if not self.layout.doorbell.exists():
                os.mkfifo(self.layout.doorbell, 0o600)
        with self._changing() as roll:
            roll.broker, roll.community = broker, community
            for name, role in BUILT_IN.items():
                roll.logins.setdefault(name, Login.new(role))
        for name in BUILT_IN:  # each is for another user, and is kept private by its volume
            write_file(self.layout.password(name), roll.logins[name].password + "\n", 0o644)
        self.reload()

    def read(self) -> Roll:
        try:
            return Roll.model_validate_json(self._path.read_bytes())
        except OSError:
            raise InputError(
                f"{self._path}: no logins can be read here; run this command in the Compose stack, "
                "after 'docker compose exec -T registrar'"
            ) from None
        except ValidationError:
            raise InputError(
                f"{self._path}: is damaged, or from a newer meternet; restore it or upgrade"
            ) from None

    def enrol(self, names: Iterable[str], role: Role, *, even_if_revoked: bool) -> dict[str, str]:
        """The password of each name, which is new unless the name is enrolled already."""
        passwords = {}
        with self._changing() as roll:
            for name in names:
                check_enrollable(name, role)
                if name in roll.revoked and not even_if_revoked:
                    continue
                roll.revoked.pop(name, None)
                if name not in roll.logins:
                    roll.logins[name] = Login.new(role)
                elif roll.logins[name].role != role:
                    raise InputError(f"{name!r} is a {roll.logins[name].role} login; revoke it first")
                passwords[name] = roll.logins[name].password
        if passwords:
            self._await_broker(roll, *list(passwords.items())[-1], admitted=True)
        return passwords

    def revoke(self, name: str) -> None:
        """Disconnect a login, refuse it from now on, and clear its retained topics. It can be repeated."""
        if name in BUILT_IN:
            raise InputError(f"{name!r} is one of the stack's own logins, and cannot be revoked")
        with self._changing() as roll:
            login = roll.logins.pop(name, None) or roll.revoked.get(name)
            if login is None:
                raise InputError(f"there is no login {name[:80]!r}; 'meternet logins' lists them")
            roll.revoked[name] = login
        self._await_broker(roll, name, login.password, admitted=False)
        if login.role == "meter":
            admin = Broker.parse(roll.broker, username="admin", password=roll.logins["admin"].password)
            try:
                clear_retained(admin, Topics(roll.community), name)
            except LinkError as error:
                raise LinkError(
                    f"{name} is revoked, but run this again to clear its topics: {error}"
                ) from None

    def reload(self) -> None:
        with contextlib.suppress(OSError):  # nobody listens while Mosquitto is down
            doorbell = os.open(self.layout.doorbell, os.O_WRONLY | os.O_NONBLOCK)
            with os.fdopen(doorbell, "wb") as file:
                file.write(b"\n")

    @contextlib.contextmanager
    def _changing(self) -> Iterator[Roll]:
        self.read()  # says what is wrong if this is not the registrar's folder
        with self.lock():
            roll = self.read()
            yield roll
            # A reload may come between two writes, and must find no login without its fence. So the ACL goes
            # before the passwords, and keeps the revoked.
            files = {
                self._path: roll.model_dump_json(),
                self.layout.broker / "acl": acl_file(roll.revoked | roll.logins, Topics(roll.community)),
                self.layout.broker / "passwords": password_file(roll.logins),
            }
            stale = [path for path, text in files.items() if not path.exists() or path.read_text() != text]
            for path in stale:
                write_file(path, files[path])
            if stale:
                self.reload()

    def _await_broker(self, roll: Roll, name: str, password: str, *, admitted: bool) -> None:
        broker = Broker.parse(roll.broker, username=name, password=password)
        deadline = time.monotonic() + _RELOAD_SECONDS
        while _admits(broker) not in (admitted, None):
            if time.monotonic() > deadline:
                raise LinkError(f"the broker at {broker} has not reloaded its logins; restart it")
            self.reload()  # a Mosquitto that is still starting misses the signal
            time.sleep(0.25)


def _admits(broker: Broker) -> bool | None:
    """Whether the broker takes this login, or None if it cannot be reached."""
    try:
        run_to_end(Link(ClearRetained([]), broker).run())
    except LinkError as error:
        return False if "refused the login" in str(error) else None
    return True
