"""Runs the web server and the observer's link together, on the caller's event loop."""

import asyncio
import contextlib
import math
import mimetypes
import os
import socket
from collections.abc import Iterator, Sequence

import uvicorn

from meternet.dashboard.app import build
from meternet.dashboard.guard import Guard
from meternet.dashboard.observer import Observer
from meternet.errors import InputError
from protocol.transport.broker import Broker
from protocol.transport.mqtt import Link


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the caller's business."""
        yield


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(
            f"cannot serve the dashboard on {host}:{port} ({why}); choose another --port or --host"
        ) from None


def _url(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    host = "localhost" if address in ("0.0.0.0", "::") else f"[{address}]" if ":" in address else address
    return f"http://{host}:{port}/"


async def serve(
    broker: Broker,
    community: str | None,
    *,
    host: str,
    port: int,
    allow_hosts: Sequence[str] = (),
    connect_seconds: float = math.inf,
) -> None:
    """Serve the page until cancelled. With no community, follow one that is live.

    `allow_hosts` are names that the page may be reached by, besides `host`, localhost and any address. Raises
    InputError if the port cannot be had, and LinkError if the broker refuses the login or is not reached
    within `connect_seconds`.
    """
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise, and browsers then refuse it
    observer = Observer(community)
    link = Link(observer, broker, connect_seconds=connect_seconds)
    app = Guard(build(observer, link), [host, *allow_hosts])
    server = _Server(
        uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=1
        )
    )
    with _listen(host, port) as listener:
        print(f"The dashboard is at {_url(listener)}", flush=True)
        web, mqtt = asyncio.create_task(server.serve([listener])), asyncio.create_task(link.run())
        try:
            await asyncio.wait([web, mqtt], return_when=asyncio.FIRST_COMPLETED)
        finally:
            server.should_exit = True
            link.stop()
            await asyncio.wait([web, mqtt])
        await asyncio.gather(web, mqtt)
