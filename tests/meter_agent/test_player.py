"""A meter's part in the game."""

from meter_agent.home import Home
from protocol.transport.endpoint import Wrapper
from tests.helpers.world import World


class HearsCallsTwice(Wrapper):
    def receive(self, packet, now):
        again = super().receive(packet, now) if packet.topic.endswith("/call") else []
        return again + super().receive(packet, now)


def test_a_repeated_call_gets_the_same_forecast_with_no_more_work(monkeypatch):
    days, forecast = [], Home.forecast
    monkeypatch.setattr(
        Home, "forecast", lambda home, record, span: days.append(record.day) or forecast(home, record, span)
    )
    sent = World(homes=1, households=[{"id": "m"}]).start(m=HearsCallsTwice).finish().tap.heard("/forecast")
    assert sent[0] == sent[1] != sent[2] == sent[3]
    assert len(days) == 2
