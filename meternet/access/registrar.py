"""The service that tells each replica who it is, since Compose gives them all the same settings.

A caller must show the token from the replicas' volume. Its name comes from Docker's DNS and not from the
caller: the container `<project>-meter-3` is the meter `meter-3`, and `<project>-fleet-2` runs shard 2. It is
told its own passwords and its own folder, and nobody else's.
"""

import json
import logging
import re
import secrets
import socket
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from typing import Any

from meternet.access.layout import write_file
from meternet.access.registry import Registry
from meternet.errors import InputError, user_errors
from meternet.scenarios.schema import load_scenario

log = logging.getLogger(__name__)

_CONTAINER = re.compile(r"[^.]+[-_](meter|fleet)[-_]([1-9][0-9]*)(\..*)?")


class Registrar:
    """`fleet_scenario` lists the homes that the fleets share out."""

    def __init__(self, registry: Registry, fleet_scenario: Path) -> None:
        self._registry, self._fleet_scenario = registry, fleet_scenario
        layout = registry.layout
        layout.homes.chmod(0o711)
        if not layout.token.exists():
            write_file(layout.token, secrets.token_hex(24), 0o644)
        self.token = layout.token.read_text()

    def admit(self, container: str, fleets: int) -> dict[str, Any]:
        """What `meternet.access.entry` needs to start. Raises InputError, saying why it may not."""
        match = _CONTAINER.fullmatch(container)
        if match is None:
            raise InputError(f"{container!r} is not a replica of meter or fleet; start it with 'compose up'")
        service, number = match[1], int(match[2])
        name = f"{service}-{number}"
        ids = [name] if service == "meter" else self._shard(number, fleets)
        passwords = self._registry.enrol(ids, "meter", even_if_revoked=False)
        if not passwords:
            raise InputError(f"{ids[0]} is revoked; 'meternet enrol {ids[0]}' lets it in again")
        log.info("%s is admitted", name)
        return {"number": number, "folder": str(self._folder(name)), "passwords": passwords}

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
        homes = self._registry.layout.homes
        with self._registry.lock():
            folder = next(homes.glob(f"{name}.*"), homes / f"{name}.{secrets.token_hex(16)}")
            folder.mkdir(exist_ok=True)
            folder.chmod(0o777)  # replicas are another user, and it is the name that keeps their siblings out
        return folder


class Server(ThreadingHTTPServer):
    """`GET /admit/<number of fleets>` and `GET /healthz`."""

    request_queue_size = 128

    def __init__(self, address: tuple[str, int], registrar: Registrar) -> None:
        self.registrar = registrar
        super().__init__(address, _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        status, body = self._answer()
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def _answer(self) -> tuple[HTTPStatus, str]:
        registrar = self.server.registrar
        if self.path == "/healthz":
            return HTTPStatus.OK, "ok"
        if not (route := re.fullmatch(r"/admit/([0-9]{1,6})", self.path)):
            return HTTPStatus.NOT_FOUND, "no such route"
        if not secrets.compare_digest(self.headers.get("Token", "").encode(), registrar.token.encode()):
            return HTTPStatus.FORBIDDEN, "only a replica may ask"
        container = socket.getnameinfo((self.client_address[0], 0), 0)[0]
        try:
            return HTTPStatus.OK, json.dumps(registrar.admit(container, int(route[1])))
        except user_errors() as error:
            return HTTPStatus.FORBIDDEN, str(error)

    def log_message(self, format: str, *args: Any) -> None:
        """Admissions are logged where they are made."""
