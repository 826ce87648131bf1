"""A service's health at /healthz and its counters at /metrics, in Prometheus's format."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from meternet.errors import InputError
from protocol.transport.mqtt import Link
from utility_broker.service import Utility

_COUNTERS = {
    "messages_sent": "Messages published; a broadcast counts once.",
    "messages_received": "Messages received from meters.",
    "bytes_sent": "Payload bytes published.",
    "bytes_received": "Payload bytes received from meters.",
    "retries": "Requests repeated to a meter.",
    "timeouts": "Waits for a meter that ran out.",
    "turns": "Turns asked.",
}


class _Service(Collector):
    def __init__(self, links: Sequence[Link]) -> None:
        self._links = links

    def collect(self) -> Iterable[Metric]:
        connected = sum(link.connected for link in self._links)
        yield GaugeMetricFamily("meternet_connections", "Live connections to the broker.", connected)
        for link in self._links:
            if isinstance(link.endpoint, Utility):
                yield from _utility_metrics(link.endpoint)


def _utility_metrics(utility: Utility) -> Iterator[Metric]:
    counters = utility.counters
    for name, value in counters.totals().items():
        yield CounterMetricFamily(f"meternet_{name}", _COUNTERS[name], value)
    refused = CounterMetricFamily("meternet_refused", "Messages refused.", labels=["reason"])
    for reason, count in list(counters.refused.items()):
        refused.add_metric([reason], count)
    yield refused
    yield CounterMetricFamily(
        "meternet_days_billed", "Days in the ledger that are billed.", utility.days_billed
    )
    members = [member for member in list(utility.roster.members.values()) if member.enrolled]
    meters = GaugeMetricFamily("meternet_meters", "Members of the community.", labels=["state"])
    meters.add_metric(["active"], sum(not member.silent for member in members))
    meters.add_metric(["silent"], sum(member.silent for member in members))
    yield meters
    yield GaugeMetricFamily("meternet_games_today", "Games played on the latest day.", utility.games_today)
    if outcome := utility.last_outcome:
        for name, meaning, figure in (
            ("equilibrium", "1 if the last game ended in equilibrium.", outcome.status == "equilibrium"),
            ("rounds", "Rounds of the last game.", outcome.rounds),
            ("seconds", "Length of the last game.", outcome.seconds),
            ("frozen", "Meters frozen at the end of the last game.", len(outcome.frozen)),
        ):
            yield GaugeMetricFamily(f"meternet_game_{name}", meaning, figure)


def _handler(registry: CollectorRegistry, healthy: Callable[[], bool]) -> type[BaseHTTPRequestHandler]:
    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path, kind = self.path.partition("?")[0], "text/plain"
            if path == "/metrics":
                status, body, kind = HTTPStatus.OK, generate_latest(registry), CONTENT_TYPE_LATEST
            elif path != "/healthz":
                status, body = HTTPStatus.NOT_FOUND, b"try /healthz or /metrics\n"
            elif healthy():
                status, body = HTTPStatus.OK, b"ok\n"
            else:
                status, body = HTTPStatus.SERVICE_UNAVAILABLE, b"not connected to the broker\n"
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: Any) -> None:
            """Scrapes are not worth a log line."""

    return Handler


@contextmanager
def monitored(links: Sequence[Link], host: str, port: int) -> Iterator[None]:
    """Serve both routes from a thread. The service is healthy while each link is connected or done."""
    registry = CollectorRegistry()
    registry.register(_Service(links))
    ProcessCollector(registry=registry)
    try:
        server = ThreadingHTTPServer(
            (host, port), _handler(registry, lambda: all(x.connected or x.endpoint.done for x in links))
        )
    except OSError as error:
        raise InputError(
            f"cannot serve metrics on {host}:{port} ({error.strerror}); choose another port"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.2,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
