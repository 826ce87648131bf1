"""The second link of a meter that lives on a feed. Nothing on the house's broker can end the meter."""

import asyncio
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from meter_agent.agent import Meter
from meter_agent.feed.recorder import Recorder
from meter_agent.home import HomeSpec
from meter_agent.home_assistant.totals import Totals
from meter_agent.house_link import Announcer, LoggingListener
from meter_agent.live import LiveFeed
from meternet.scenarios.feed_table import FeedTable, in_feed_terms
from protocol.clock import wall_time
from protocol.transport.broker import Broker
from protocol.transport.endpoint import Endpoint, LinkError
from protocol.transport.mqtt import Link

log = logging.getLogger(__name__)

RETRY_SECONDS = 30.0
"""The pause after a refusal, which only a person can mend."""


class House:
    def __init__(self, broker: Broker, recorder: Recorder) -> None:
        self._broker, self._recorder = broker, recorder
        self._listener = LoggingListener(recorder, wall_time)
        self._endpoint: Endpoint = self._listener

    def feeding(self, spec: HomeSpec) -> HomeSpec:
        return replace(spec, feed=LiveFeed(self._recorder, wall_time))

    def announce(self, meter: Meter, wrapped: Endpoint, totals: Totals, currency: str) -> Endpoint:
        """Publish advice and sensors here too. Returns what must now stand for `wrapped` in the community."""
        self._endpoint = announcer = Announcer(self._listener, meter, totals, currency, wall_time)
        return announcer.informed_by(wrapped)

    async def stay_linked(self) -> None:
        """Runs until it is cancelled, and then says goodbye."""
        said = ""
        while True:
            link = Link(self._endpoint, self._broker, connect_seconds=math.inf)
            running = asyncio.create_task(link.run())
            try:
                await asyncio.shield(running)
            except LinkError as error:
                level = logging.DEBUG if str(error) == said and not link.began.is_set() else logging.WARNING
                log.log(level, "the feed: %s; trying again every %g s", in_feed_terms(error), RETRY_SECONDS)
                said = str(error)
            finally:
                link.stop()
                await asyncio.gather(running, return_exceptions=True)
            await asyncio.sleep(RETRY_SECONDS)


@contextmanager
def opened_house(feed: FeedTable, history: Path) -> Iterator[House]:
    """The feed's history is kept in the file `history`."""
    broker = feed.login()
    with Recorder(feed, history) as recorder:
        sent = "the advice and the sensors are" if feed.publish else "nothing is"
        log.info("its feed is on %s, where %s published", broker, sent)
        yield House(broker, recorder)
