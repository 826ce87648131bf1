"""Keeps other web sites from reading the page, which shows every home's data without a login.

A site that rebinds its own name to this address still sends that name as the Host. So only addresses,
`localhost` and the names that the user allows are served. Every answer forbids scripts, styles and frames
that are not our own.
"""

import ipaddress
import re
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from meternet.errors import InputError

_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
"""The hash of no text. Plotly makes an empty style element, and fills it by script."""

_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+?)\.?)(?::[0-9]{1,5})?")
_REFUSAL = "This page is not served under that name. To allow it, start with --allow-host NAME.\n"


def _name_in(host: str) -> str | None:
    """The name or address in a Host header."""
    match = _HOST.fullmatch(host.lower())
    return match and (match["address"] or match["name"])


def is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class Guard:
    def __init__(self, app: ASGIApp, allowed: Iterable[str]) -> None:
        self._app, self._allowed = app, {"localhost"}
        for host in allowed:
            if name := _name_in(host):
                self._allowed.add(name)
            elif not is_address(host):
                raise InputError(f"{host!r} is not a host's name; give one such as pi.local, with no http://")

    def _admits(self, host: str) -> bool:
        name = _name_in(host)
        return name is not None and (name in self._allowed or is_address(name))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        admitted = self._admits(Headers(scope=scope).get("host", ""))
        await (self._app if admitted else PlainTextResponse(_REFUSAL, 403))(scope, receive, send_guarded)
