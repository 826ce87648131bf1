"""The service that tells each replica who it is, since Compose gives them all the same settings.

A caller must show the token from the replicas' volume. Docker's DNS, and not the caller, says whether it is a
replica of `meter` or of `fleet`, and `meternet.access.numbering` says which one. It is told the passwords and
the folder of that number, and nobody else's.
"""

import json
import logging
import re
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from meternet.access.choice import any_is_own
from meternet.access.layout import write_file
from meternet.access.numbering import Numbering, Replica
from meternet.access.registry import Registry
from meternet.access.running import running_keys
from meternet.access.state_folder import StateFolder
from meternet.errors import InputError, user_errors
from meternet.scenarios.schema import load_scenario

log = logging.getLogger(__name__)

_CONTAINER = re.compile(r"([^.]+[-_](meter|fleet)[-_]([1-9][0-9]*))(\..*)?")
_HOME = re.compile(r"meter-([1-9][0-9]*)")


class _Holders(BaseModel):
    """The stored file: the last replica to have had each number."""

    version: Literal[1] = 1
    meter: dict[int, Replica] = {}
    fleet: dict[int, Replica] = {}


class Registrar:
    """`fleet_scenario` lists the homes that the fleets share out, and `meter_scenario` those of `meter`."""

    def __init__(
        self,
        registry: Registry,
        fleet_scenario: Path,
        meter_scenario: Path | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._registry, self._clock = registry, clock
        self._fleet_scenario, self._meter_scenario = fleet_scenario, meter_scenario
        self._layout = layout = registry.layout
        layout.homes.chmod(0o711)
        layout.running.mkdir(exist_ok=True)
        layout.running.chmod(0o1733)  # replicas can add a file, and cannot list the keys of their siblings
        if not layout.token.exists():
            write_file(layout.token, secrets.token_hex(24), 0o644)
        self.token = layout.token.read_text()
        self._stored = self._read_holders()
        self._numbering = {
            "meter": Numbering(dict(self._stored.meter), self._named_homes),
            "fleet": Numbering(dict(self._stored.fleet), set),
        }
        self._deciding = threading.Lock()

    def admit(self, container: str, fleets: int, key: str | None = None) -> dict[str, Any]:
        """What `meternet.access.entry` needs to start. Raises InputError, saying why it may not."""
        container, service, own = _parse(container)
        with self._deciding:
            if key is None:
                number = self._number_without_key(container, service, own)
            else:
                number = self._take(Replica(container, key), service, own, fleets)
        name = f"{service}-{number}"
        ids = [name] if service == "meter" else self._shard(number, fleets)
        passwords = self._registry.enrol(ids, "meter", even_if_revoked=False)
        if not passwords:
            raise InputError(f"{ids[0]} is revoked; 'meternet enrol {ids[0]}' lets it in again")
        log.info("%s is admitted, in the container %s", name, container)
        return {
            "number": number,
            "folder": str(self._folder(name)),
            "passwords": passwords,
            "own_was_used": self._own_was_used(),
        }

    def move_for(self, container: str, key: str) -> str | None:
        """The home for which a replica should stop its own and ask to be admitted again, if there is one."""
        container, service, _ = _parse(container)
        with self._deciding:
            running = running_keys(self._layout.running)
            number = self._numbering[service].move_for(Replica(container, key), running, self._clock())
        return f"{service}-{number}" if number else None

    def _take(self, replica: Replica, service: str, own: int, fleets: int) -> int:
        numbering, running = self._numbering[service], running_keys(self._layout.running)
        if replica.key not in running:
            raise InputError(f"the registrar does not see this replica's lock in {self._layout.running}")
        for holder in numbering.held(running).values():
            if holder.container == replica.container and holder != replica:
                raise InputError(f"another replica is still running in a container named {holder.container}")
        number = numbering.take(replica, own, running, self._clock(), fleets if service == "fleet" else None)
        if number is None:
            raise InputError("other replicas may still be starting; this takes a few seconds")
        holders = _Holders(meter=self._numbering["meter"].holders, fleet=self._numbering["fleet"].holders)
        if holders != self._stored:
            write_file(self._layout.holders, holders.model_dump_json())
            self._stored = holders
        return number

    def _number_without_key(self, container: str, service: str, own: int) -> int:
        """A container of an older image holds no lock, and expects its own number."""
        held = self._numbering[service].held(running_keys(self._layout.running))
        number = next((number for number, holder in held.items() if holder.container == container), None)
        if number is None and own in held:
            raise InputError(f"{service}-{own} runs in another container; renew this one with 'compose up'")
        return number or own

    def _read_holders(self) -> _Holders:
        path = self._layout.holders
        try:
            return _Holders.model_validate_json(path.read_bytes()) if path.exists() else _Holders()
        except ValidationError:
            raise InputError(
                f"{path}: is damaged, or from a newer meternet; stop the stack and delete this file, "
                "which holds no login and no charge"
            ) from None

    def _named_homes(self) -> set[int]:
        """The N of each household `meter-N`. A scenario that is being edited, or is wrong, moves nobody."""
        try:
            roster = load_scenario(self._meter_scenario).roster() if self._meter_scenario else ()
        except user_errors():
            return set()
        return {int(match[1]) for meter, _ in roster if (match := _HOME.fullmatch(meter))}

    def _own_was_used(self) -> bool:
        """Whether any home has lived on community.toml. A new replica cannot tell from its own folder."""
        for folder in self._layout.homes.glob("meter-*"):
            with suppress(InputError, OSError):  # that home's replica will say what is wrong
                if any_is_own(StateFolder(folder, "meter").names()):
                    return True
        return False

    def _shard(self, number: int, fleets: int) -> list[str]:
        if number > fleets:
            raise InputError(
                f"there is no shard {number} of {fleets}; set METERNET_FLEETS in place of --scale"
            )
        roster = load_scenario(self._fleet_scenario).roster()
        ids = [meter for meter, _ in islice(roster, number - 1, None, fleets)]
        if not ids:
            raise InputError(f"{self._fleet_scenario}: has no home for shard {number}; lower METERNET_FLEETS")
        return ids

    def _folder(self, name: str) -> Path:
        homes = self._layout.homes
        with self._registry.lock():
            folder = next(homes.glob(f"{name}.*"), homes / f"{name}.{secrets.token_hex(16)}")
            folder.mkdir(exist_ok=True)
            folder.chmod(0o777)  # replicas are another user, and it is the name that keeps their siblings out
        return folder


def _parse(host: str) -> tuple[str, str, int]:
    """The container's name, its service and its number."""
    match = _CONTAINER.fullmatch(host)
    if match is None:
        raise InputError(f"{host!r} is not a replica of meter or fleet; start it with 'compose up'")
    return match[1], match[2], int(match[3])


class Server(ThreadingHTTPServer):
    """`GET /admit/<number of fleets>`, `GET /move` and `GET /healthz`."""

    request_queue_size = 128

    def __init__(self, address: tuple[str, int], registrar: Registrar) -> None:
        self.registrar = registrar
        super().__init__(address, _Handler)

    def container_at(self, address: str) -> str:
        return socket.getnameinfo((address, 0), 0)[0]


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        status, body = self._answer()
        with suppress(ConnectionError):  # the replica was stopped while it waited
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

    def _answer(self) -> tuple[HTTPStatus, str]:
        registrar = self.server.registrar
        if self.path == "/healthz":
            return HTTPStatus.OK, "ok"
        if not (route := re.fullmatch(r"/admit/([0-9]{1,6})|/move", self.path)):
            return HTTPStatus.NOT_FOUND, "no such route"
        if not secrets.compare_digest(self.headers.get("Token", "").encode(), registrar.token.encode()):
            return HTTPStatus.FORBIDDEN, "only a replica may ask"
        container, key = self.server.container_at(self.client_address[0]), self.headers.get("Key")
        try:
            if route[1]:
                return HTTPStatus.OK, json.dumps(registrar.admit(container, int(route[1]), key))
            return HTTPStatus.OK, json.dumps({"to": registrar.move_for(container, key or "")})
        except user_errors() as error:
            return HTTPStatus.FORBIDDEN, str(error)

    def log_message(self, format: str, *args: Any) -> None:
        """Admissions are logged where they are made."""
