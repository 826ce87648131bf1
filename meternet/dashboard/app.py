"""The routes. /healthz and /api/state are for anyone to rely on; the rest belong to the page."""

from importlib.util import find_spec
from pathlib import Path

from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from meternet.dashboard import page, views
from meternet.dashboard.observer import Observer
from protocol.transport.mqtt import Link


def _json(body: views.Json) -> Response:
    return Response(to_json(body, inf_nan_mode="null"), media_type="application/json")


def _plotly_folder() -> Path:
    """Where the installed package keeps its script. Finding it imports nothing."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("package_data")


def build(observer: Observer, link: Link) -> Starlette:
    # The handlers are coroutines so that they run on the observer's thread, between two packets.
    async def health(request: Request) -> Response:
        if link.connected:
            return PlainTextResponse("ok\n")
        return PlainTextResponse("not connected to the broker\n", 503)

    async def state(request: Request) -> Response:
        return _json(views.state(observer.observed, connected=link.connected))

    async def view(request: Request) -> Response:
        summary = views.state(observer.observed, connected=link.connected)
        sections = page.sections(observer.observed, request.query_params)
        return _json({"state": summary, "broker": str(link.broker)} | sections)

    return Starlette(
        routes=[
            Route("/healthz", health),
            Route("/api/state", state),
            Route("/view.json", view),
            Mount("/plotly", StaticFiles(directory=_plotly_folder())),
            Mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
        ]
    )
