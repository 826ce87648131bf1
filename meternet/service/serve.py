"""The utility, one meter or a fleet, as a process of its own against a broker."""

import contextlib
import logging
from collections.abc import Callable, Coroutine, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from meter_agent.advice import Adviser, WithAdvice
from meter_agent.agent import Meter
from meter_agent.home import Home, HomeSpec
from meter_agent.home_assistant.discovery import advice_topic
from meter_agent.store import MeterStore
from meternet.access.fleet_logins import logged_in
from meternet.runner import garbage, signals
from meternet.runner.event_loop import LinkGroup, allow_connections, run_to_end
from meternet.runner.launch import with_link_faults
from meternet.runner.solver_loading import load_solver
from protocol.clock import wall_time
from protocol.topics import Topics
from protocol.transport.broker import Broker
from protocol.transport.endpoint import Endpoint
from protocol.transport.faults import LinkFaults
from protocol.transport.mqtt import Link
from protocol.transport.qos import Qos

log = logging.getLogger(__name__)

SideTask = Callable[[], Coroutine[None, None, None]]
"""Runs beside the links, from before they connect until they have ended."""


@dataclass(frozen=True)
class Service:
    """What every long-running command is told."""

    broker: Broker
    topics: Topics
    connect_seconds: float
    metrics_host: str
    metrics_port: int | None
    passwords: Mapping[str, str] | None = field(default=None, repr=False)
    """A login for each home, by id, in place of the broker's."""


def serve(
    service: Service,
    endpoints: Sequence[Endpoint],
    what: str,
    ids: Sequence[str] = (),
    beside: SideTask | None = None,
) -> None:
    """Keep the endpoints connected until all are done, one fails, or the process is told to stop."""
    allow_connections(len(endpoints))
    brokers = [service.broker] * len(endpoints)
    if service.passwords is not None:
        brokers = [logged_in(service.broker, meter, service.passwords[meter]) for meter in ids]

    async def main() -> None:
        signals.finish_undisturbed()  # for the time after this coroutine, when files are written and closed
        pairs = zip(endpoints, brokers, strict=True)
        qos = Qos.FULL if len(ids) == 1 else Qos.BULK
        links = [
            Link(each, broker, connect_seconds=service.connect_seconds, qos=qos) for each, broker in pairs
        ]
        async with contextlib.AsyncExitStack() as stack:
            if service.metrics_port is not None:
                from meternet.service.monitoring import monitored

                stack.enter_context(monitored(links, service.metrics_host, service.metrics_port))
            group = await stack.enter_async_context(LinkGroup())
            if beside:
                group.add(beside())
            await group.connect(links)
            garbage.keep_what_exists()
            if all(link.connected for link in links):
                log.info(
                    "%s connected to %s, in the community %r", what, service.broker, service.topics.community
                )
            await group.finish(links)

    with contextlib.suppress(KeyboardInterrupt):
        run_to_end(main())


def serve_homes(
    service: Service,
    homes: Iterable[tuple[HomeSpec, LinkFaults]],
    state: Path,
    *,
    seed: int,
    stop_with_utility: bool,
    wrap: Callable[[Meter], Endpoint] = lambda meter: meter,
    beside: SideTask | None = None,
) -> None:
    """Run homes whose charge and readings are kept in the file `state`. `wrap` may wrap each meter."""
    with MeterStore(state) as store:
        endpoints, ids, devices = [], [], False
        for spec, link in homes:
            meter = Meter(Home(spec, store), service.topics, stop_with_utility=stop_with_utility)
            advised = WithAdvice(
                wrap(meter), Adviser(meter.home, wall_time), advice_topic(service.topics, spec.id)
            )
            endpoints.append(with_link_faults(link, advised, f"{seed}/{spec.id}"))
            ids.append(spec.id)
            devices |= spec.moves_device
        if len(ids) > 1:
            store.skip_disk_sync()
        load_solver(devices=devices)
        serve(service, endpoints, f"meter {ids[0]}" if len(ids) == 1 else f"{len(ids)} meters", ids, beside)
