"""Runs a utility and its homes until the utility has finished, over MQTT or in memory."""

import secrets
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any

from meter_agent.agent import Meter
from meter_agent.home import Home, HomeSpec
from meter_agent.state import MeterStore
from meternet.embedded import embedded_broker
from meternet.errors import InputError
from meternet.outposts import outposts, processes_for
from meternet.runtime import Crew, allow_connections, run_to_end
from protocol.broker import Broker
from protocol.endpoint import Endpoint, LinkError
from protocol.eraser import Eraser
from protocol.faults import FaultyLink, LinkFaults
from protocol.memory import Hub
from protocol.messages import Request
from protocol.mqtt import Link
from protocol.topics import DEFAULT_COMMUNITY, Topics
from utility_broker.exchange import Listener
from utility_broker.ledger import Ledger
from utility_broker.service import Utility
from utility_broker.settings import Settings, Supply

Companion = Callable[[Broker, str], Coroutine[Any, Any, None]]
"""Something that runs beside the community, given the broker and the community's name."""

OWN_BROKERS = ("memory", "auto", "mosquitto", "amqtt")
_RECONNECT_SECONDS = 120


@dataclass(frozen=True)
class Venue:
    """Where a run takes place, and who looks on."""

    broker: str | Broker = "memory"
    """`memory`; `auto`, `mosquitto` or `amqtt` for a private broker; or a running broker's address."""
    community: str | None = None
    """Without a name, a run on a shared broker takes a random one and clears its topics afterwards."""
    listener: Listener | None = None
    companions: Sequence[Companion] = ()


def behind(link: LinkFaults, meter: Endpoint, seed: str, counts: Counter[str] | None = None) -> Endpoint:
    """A meter behind its link."""
    return meter if link.clean else FaultyLink(meter, link, seed, counts)


def launch(
    venue: Venue,
    settings: Settings,
    supply: Supply,
    homes: Sequence[tuple[HomeSpec, LinkFaults]],
    ledger: Ledger,
    store: MeterStore | None = None,
    *,
    portable: bool = False,
) -> None:
    """`portable` says that the homes can be pickled and have clean links, so other processes may run them."""
    from meter_agent.best_response import warm_up

    broker = venue.broker
    if isinstance(broker, str) and broker not in OWN_BROKERS:
        broker = Broker.parse(broker)
    borrowed = isinstance(broker, Broker) and venue.community is None
    topics = Topics(venue.community or (f"run-{secrets.token_hex(3)}" if borrowed else DEFAULT_COMMUNITY))
    settings = replace(settings, community=topics.community)
    counts = Counter[str](ledger.fact("links") or {})
    processes = processes_for(len(homes)) if portable and broker != "memory" else 0
    meters = [] if processes else list(_meters(homes, settings, ledger, store, counts))
    with ExitStack() as stack:
        stack.callback(lambda: ledger.note(links=counts))
        if broker == "memory":
            if venue.companions:
                raise InputError("the dashboard learns everything from MQTT; leave out --broker memory")
            warm_up()
            _in_memory(settings, supply, ledger, venue, meters)
            return
        allow_connections(len(homes))
        if not isinstance(broker, Broker):
            broker = stack.enter_context(embedded_broker(broker))  # type: ignore[arg-type]
        run_to_end(Link(Eraser([]), broker).run())  # fail now if it cannot be reached, not after compiling
        if borrowed:
            litter = [topic for spec, _ in homes for topic in topics.retained_for(spec.id)]
            stack.callback(_clear, broker, topics.retained_by_utility() + litter)
        if processes:
            stack.enter_context(outposts([spec for spec, _ in homes], broker, topics, processes))
        else:
            warm_up()
        utility = Utility(settings, supply, ledger, listener=venue.listener)
        companions = [each(broker, topics.community) for each in venue.companions]
        run_to_end(_over_mqtt(broker, utility, meters, companions))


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
        yield behind(link, Meter(home, topics), f"{settings.seed}/{spec.id}", counts)


def _in_memory(
    settings: Settings, supply: Supply, ledger: Ledger, venue: Venue, meters: list[Endpoint]
) -> None:
    hub = Hub()
    # A game's time is the work that it took plus the delays that were simulated.
    utility = Utility(
        settings, supply, ledger, listener=venue.listener, stopwatch=lambda: hub.now + time.perf_counter()
    )
    for endpoint in (*meters, utility):
        hub.attach(endpoint)
    if not hub.run(until=lambda: utility.done):
        raise RuntimeError("the network fell silent before the utility had finished")


async def _over_mqtt(
    broker: Broker, utility: Utility, meters: list[Endpoint], companions: list[Coroutine[Any, Any, None]]
) -> None:
    *links, last = (Link(each, broker, reconnect_seconds=_RECONNECT_SECONDS) for each in (*meters, utility))
    async with Crew() as crew:
        for companion in companions:
            crew.add(companion)
        await crew.connect(links)
        await crew.connect([last])
        await crew.finish([last])


def _clear(broker: Broker, topics: list[str]) -> None:
    with suppress(LinkError):
        run_to_end(Link(Eraser(topics), broker).run())
