"""Runs a utility and its homes until the utility has finished, over MQTT or in memory."""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from meter_agent.agent import Meter
from meter_agent.home import Home, HomeSpec
from meter_agent.store import MeterStore
from meternet.errors import InputError
from meternet.runner.embedded_broker import embedded_broker
from meternet.runner.event_loop import LinkGroup, allow_connections, check_one_process_holds, run_to_end
from meternet.runner.head_start import dismiss_early_worker
from meternet.runner.worker_processes import processes_for, worker_processes
from protocol.codec import Refused, decode, handing_over
from protocol.messages import Request, Status
from protocol.tariff import KINDS
from protocol.topics import DEFAULT_COMMUNITY, Topics, parse
from protocol.transport.broker import Broker
from protocol.transport.clear_retained import ClearRetained
from protocol.transport.endpoint import Endpoint, LinkError, Packet
from protocol.transport.faults import FaultyLink, LinkFaults
from protocol.transport.memory import Hub
from protocol.transport.mqtt import Link
from protocol.transport.qos import Qos
from utility_broker.ledger import Ledger
from utility_broker.messenger import Listener
from utility_broker.service import Utility
from utility_broker.settings import Settings, Supply

SideTask = Callable[[Broker, str], Coroutine[Any, Any, None]]
"""Something that runs beside the community, given the broker and the community's name."""

OWN_BROKERS = ("memory", "auto", "mosquitto", "amqtt")
_RECONNECT_SECONDS = 120
_HOME_DAYS_WORTH_COMPILING = 1000
"""The kernels take ten seconds to compile, once on a machine, which a short run would not repay."""


@dataclass(frozen=True)
class LaunchOptions:
    """Where a run takes place, and who looks on."""

    broker: str | Broker = "memory"
    """`memory`; `auto`, `mosquitto` or `amqtt` for a private broker; or a running broker's address."""
    community: str | None = None
    """Without a name, a run on a shared broker takes a random one and clears its topics afterwards."""
    listener: Listener | None = None
    side_tasks: Sequence[SideTask] = ()


def with_link_faults(
    link: LinkFaults, meter: Endpoint, seed: str, counts: Counter[str] | None = None
) -> Endpoint:
    """A meter behind its link."""
    return meter if link.clean else FaultyLink(meter, link, seed, counts, exempt=_ends_the_emulation)


def _ends_the_emulation(packet: Packet) -> bool:
    """The utility says only once that it has finished, and that message is no part of what is emulated."""
    address = parse(packet.topic)
    if address is None or (address.channel, address.kind) != ("utility", Status.kind):
        return False
    try:
        return decode(Status, packet.payload).state == "finished"
    except Refused:
        return False


def launch(
    launch_options: LaunchOptions,
    settings: Settings,
    supply: Supply,
    homes: Sequence[tuple[HomeSpec, LinkFaults]],
    ledger: Ledger,
    store: MeterStore | None = None,
    *,
    portable: bool = False,
) -> None:
    """With `portable`, other processes may run the homes: they pickle, have clean links and play one game."""
    broker = launch_options.broker
    if isinstance(broker, str) and broker not in OWN_BROKERS:
        broker = Broker.parse(broker)
    temporary = isinstance(broker, Broker) and launch_options.community is None
    topics = Topics(
        launch_options.community or (f"run-{secrets.token_hex(3)}" if temporary else DEFAULT_COMMUNITY)
    )
    settings = replace(settings, community=topics.community)
    counts = Counter[str](ledger.fact("links") or {})
    processes = processes_for(len(homes)) if portable and broker != "memory" else 0
    if not processes:
        dismiss_early_worker()
    if broker != "memory" and not processes:
        check_one_process_holds(len(homes))
    meters = [] if processes else list(_meters(homes, settings, ledger, store, counts))
    with ExitStack() as stack:
        stack.callback(lambda: ledger.note(links=counts))
        if broker == "memory":
            if launch_options.side_tasks:
                raise InputError("the dashboard learns everything from MQTT; leave out --broker memory")
            _warm_up(homes, kernels=len(homes) * (settings.days or 0) >= _HOME_DAYS_WORTH_COMPILING)
            _in_memory(settings, supply, ledger, launch_options, meters, _can_share_messages(settings, homes))
            return
        allow_connections(len(homes))
        private = not isinstance(broker, Broker)
        if isinstance(broker, Broker):  # fail now if it cannot be reached, not after compiling
            run_to_end(Link(ClearRetained([]), broker).run())
        else:
            broker = stack.enter_context(embedded_broker(broker))  # type: ignore[arg-type]
        if temporary:
            retained = [topic for spec, _ in homes for topic in topics.retained_for(spec.id)]
            stack.callback(_clear, broker, topics.retained_by_utility() + retained)
        if processes:
            specs = [spec for spec, _ in homes]
            unwatched = private and not launch_options.side_tasks
            stack.enter_context(worker_processes(specs, broker, topics, processes, private=unwatched))
            settings = replace(settings, sends_plans=not unwatched)
        else:
            _warm_up(homes)
        utility = Utility(settings, supply, ledger, listener=launch_options.listener)
        side_tasks = [partial(each, broker, topics.community) for each in launch_options.side_tasks]
        run_to_end(_over_mqtt(broker, utility, meters, side_tasks, Qos.PRIVATE if private else Qos.BULK))


def _warm_up(homes: Sequence[tuple[HomeSpec, LinkFaults]], *, kernels: bool = False) -> None:
    """Only a process that solves imports the solver, which takes half a second."""
    from meter_agent.best_response import warm_up
    from meter_agent.solver.compiling import compile_kernels

    warm_up(devices=any(spec.moves_device for spec, _ in homes))
    if kernels:
        compile_kernels()


def _meters(
    homes: Sequence[tuple[HomeSpec, LinkFaults]],
    settings: Settings,
    ledger: Ledger,
    store: MeterStore | None,
    counts: Counter[str],
) -> Iterator[Endpoint]:
    topics = Topics(settings.community)
    first_day = Request(
        ledger=ledger.id, day=settings.start, intervals=settings.intervals, utc_offset=settings.utc_offset
    )
    for spec, link in homes:
        home = Home(spec, store)
        home.turn_to(first_day)  # it lives from the start, even if it misses the first call
        yield with_link_faults(link, Meter(home, topics), f"{settings.seed}/{spec.id}", counts)


def _can_share_messages(settings: Settings, homes: Sequence[tuple[HomeSpec, LinkFaults]]) -> bool:
    """A faulty link carries bytes alone, and a user's code gets the copy that it would get over MQTT."""
    return KINDS[settings.tariff.kind].built_in and all(
        link.clean and spec.strategy is None for spec, link in homes
    )


def _in_memory(
    settings: Settings,
    supply: Supply,
    ledger: Ledger,
    launch_options: LaunchOptions,
    meters: list[Endpoint],
    shares_messages: bool,
) -> None:
    hub = Hub()
    with handing_over() if shares_messages else nullcontext():
        utility = Utility(
            settings,
            supply,
            ledger,
            listener=launch_options.listener,
            # A game's time is the work that it took plus the delays that were simulated.
            stopwatch=lambda: hub.now + time.perf_counter(),
            shortcuts={m.id: m.shortcut for m in meters if shares_messages and isinstance(m, Meter)},
        )
        for endpoint in (*meters, utility):
            hub.attach(endpoint)
        if not hub.run(until=lambda: utility.done):
            raise RuntimeError("the network fell silent before the utility had finished")


async def _over_mqtt(
    broker: Broker,
    utility: Utility,
    meters: list[Endpoint],
    side_tasks: Sequence[Callable[[], Coroutine[Any, Any, None]]],
    qos: Qos,
) -> None:
    *links, last = (
        Link(each, broker, reconnect_seconds=_RECONNECT_SECONDS, qos=qos) for each in (*meters, utility)
    )
    async with LinkGroup() as group:
        for side_task in side_tasks:
            group.add(side_task())
        await group.connect(links)
        await group.connect([last])
        await group.finish([last])


def _clear(broker: Broker, topics: list[str]) -> None:
    with suppress(LinkError):
        run_to_end(Link(ClearRetained(topics), broker).run())
