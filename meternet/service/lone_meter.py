"""One household in a process of its own, with its sensors and its feed if it has them."""

from contextlib import ExitStack
from pathlib import Path

from meter_agent.agent import Meter
from meter_agent.home import HomeSpec
from meter_agent.home_assistant.sensors import WithSensors
from meter_agent.home_assistant.totals import Totals
from meternet.scenarios.feed_table import FeedTable
from meternet.service.house import opened_house
from meternet.service.serve import Service, serve_homes
from protocol.topics import level
from protocol.transport.endpoint import Endpoint
from protocol.transport.faults import LinkFaults


def serve_meter(
    service: Service,
    home: tuple[HomeSpec, LinkFaults],
    folder: Path,
    *,
    feed: FeedTable | None,
    home_assistant: bool,
    currency: str,
    seed: int,
    stop_with_utility: bool,
) -> None:
    """Its charge, its sensors' totals and its feed's history are kept in `folder`."""
    spec, link = home
    publishes = bool(feed and feed.publish)

    def path(kind: str) -> Path:
        return folder / f"{kind}-{level(spec.id)}.sqlite"

    with ExitStack() as stack:
        house = stack.enter_context(opened_house(feed, path("feed"))) if feed else None
        totals = stack.enter_context(Totals(path("totals"))) if home_assistant or publishes else None

        def wrap(meter: Meter) -> Endpoint:
            endpoint = WithSensors(meter, totals, currency) if totals and home_assistant else meter
            return (
                house.announce(meter, endpoint, totals, currency)
                if totals and house and publishes
                else endpoint
            )

        serve_homes(
            service,
            [(house.feeding(spec) if house else spec, link)],
            path("meter"),
            seed=seed,
            stop_with_utility=stop_with_utility,
            wrap=wrap,
            beside=house.stay_linked if house else None,
        )
