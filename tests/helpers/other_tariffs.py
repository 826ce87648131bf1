"""Communities under the tariffs that the paper does not have, for tests of what people see."""

import json
from contextlib import contextmanager

import numpy as np

from protocol.tariff import KINDS, Tariff
from protocol.transport.endpoint import Wrapper
from tests.helpers.recorded_community import RecordedCommunity
from utility_broker.settings import TariffRule

REWARD = {"tariff": TariffRule(kind="reward")}
DAY_AHEAD = np.array([0.12] * 6 + [0.3] * 4 + [-0.08] * 5 + [0.1] * 2 + [0.4] * 4 + [0.2] * 3)
PRICES = {"tariff": TariffRule(kind="prices"), "prices": lambda day: DAY_AHEAD}


@contextmanager
def own_tariff():
    """A user's class. Afterwards this process knows it no more than any other process does."""

    class Stepped(Tariff):
        kind: str = "stepped"
        step: float = 0.1

        def price(self, mismatch):
            return self.base_price + self.step * (np.arange(mismatch.shape[-1]) % 2) + 0 * mismatch

    try:
        yield Stepped
    finally:
        del KINDS["stepped"]


def recorded_under_own_tariff():
    with own_tariff() as stepped:
        town = RecordedCommunity().start_utility(
            tariff=TariffRule.model_validate(stepped(feed_in_price=0.03))
        )
        town.until("utility/billed")
    return town


class NeverNamesTheTariff(Wrapper):
    """A meter that knows only paper and marginal."""

    def forward(self, packets, now):
        return [self._without(packet) for packet in super().forward(packets, now)]

    @staticmethod
    def _without(packet):
        if not packet.topic.endswith("/forecast"):
            return packet
        forecast = json.loads(packet.payload)
        forecast.pop("tariff_kind", None)
        return packet._replace(payload=json.dumps(forecast).encode())
