"""A real house's day, through two Mosquittos and three processes whose clock the test sets."""

import json
import sys
from datetime import datetime, timedelta

import pytest

from meternet.access.logins import Login
from tests.helpers.house_broker import HouseBroker
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import wait_until
from tests.helpers.series import write_series
from tests.meternet.access.clients import Client

MIDNIGHT = datetime.fromisoformat("2026-10-06T00:00+02:00")
ON_THE_TESTS_CLOCK = """
import pathlib, time
time.time = lambda: float(pathlib.Path("clock").read_text())
from meternet.__main__ import start
start()
"""
SCENARIO = """
utc_offset = "+02:00"
tariff.kind = "marginal"
game = { replan_hours = 3, horizon_hours = 24 }

[[households]]
id = "next-door"
count = 2

[[households]]
id = "live"
file = "past.csv"
battery = { capacity_kwh = 10, initial_soc_kwh = 8 }

[households.feed]
grid.topic = "house/meter"
grid.power = { field = "w", unit = "W" }
grid.energy = { field = "kwh", unit = "kWh" }
"""


def used_by(hour):
    """The house draws 1.2 kW, and 1.8 kW more from 21:00 to 23:00."""
    return 1.2 * hour + 1.8 * min(max(hour - 21, 0), 2)


class Evening:
    def __init__(self, commands, community, watcher):
        self.commands, self.watcher, self.house = commands, watcher, HouseBroker(commands)
        self._env = {
            "METERNET_BROKER": str(community),
            "METERNET_USERNAME": "member",
            "METERNET_PASSWORD": Login.new("meter").password,
            "METERNET_LOG_LEVEL": "debug",
        }
        write_series(commands.folder / "past.csv", days=9)
        (commands.folder / "s.toml").write_text(SCENARIO + self.house.keys)

    def start(self, *arguments):
        return self.commands.start(
            *arguments, program=[sys.executable, "-c", ON_THE_TESTS_CLOCK], env=self._env
        )

    def start_meter(self):
        self.meter = self.start("meter", "--scenario", "s.toml", "--id", "live")

    def set_clock(self, hour):
        new = self.commands.folder / "clock.new"
        new.write_text(str((MIDNIGHT + timedelta(hours=hour)).timestamp()))
        new.replace(self.commands.folder / "clock")

    def read_meter(self, hour):
        self.set_clock(hour)
        kwh = round(5000 + used_by(hour), 4)
        with self.house.device() as device:
            device.publish("house/meter", json.dumps({"w": 1200, "kwh": kwh}))
        wait_until(lambda: f"{kwh:.12g} kWh: used" in self.meter.output(), f"the counter at {hour}")

    def message(self, topic, **fields):
        """The first that has these fields, once it is there."""

        def found():
            return next((m for m in self.watcher.news(topic) if fields.items() <= m.items()), None)

        return wait_until(found, f"{topic} with {fields}")

    def pass_hour(self, hour):
        self.set_clock(hour + 1e-4)
        self.message("utility/tick", through=hour)


@pytest.mark.slow
def test_a_house_joins_replans_loses_its_feed_is_killed_returns_and_is_billed(commands, mosquitto):
    with Client(mosquitto.port) as watcher:
        evening = Evening(commands, mosquitto, watcher)
        house, message = evening.house, evening.message
        evening.set_clock(18.5)
        utility = evening.start(
            "utility", "s.toml", "--clock", "wall", "--wait-for", 2, "--days", 1, "--out", "u"
        )
        fleet = evening.start("fleet", "s.toml")
        message("to/next-door-1/plan", first=18)
        assert "live has a feed, so it is left out" in fleet.output()
        evening.pass_hour(19)

        # It joins at 19:30, while its own broker is down.
        evening.set_clock(19.5)
        evening.start_meter()
        message("to/live/plan", first=19)
        assert "its latest 8 usable days seed the forecasts" in evening.meter.output()
        house.start().await_subscriptions()
        evening.read_meter(19.5)
        evening.read_meter(19.95)
        evening.pass_hour(20)
        first = message("from/live/reading", first=19)
        assert first["demand_kwh"] == pytest.approx([0.6], abs=1e-3) and "estimated" not in first

        # The game for 21:00 is played shortly before.
        evening.read_meter(20.95)
        evening.set_clock(20.98)
        plan = message("to/live/plan", first=21)
        house.stop()
        evening.pass_hour(21)
        assert "estimated" not in message("from/live/reading", first=20)
        advice = message("home/live/advice", valid_from="2026-10-06T21:00:00+02:00")
        assert advice["battery_kw"] == pytest.approx(plan["battery_kwh"][0], abs=1e-3)
        assert advice["plan"]["until"] == "2026-10-07T21:00:00+02:00"

        evening.pass_hour(22)
        guess = message("from/live/reading", first=21)
        assert guess["estimated"] == [21] and guess["battery_kwh"] == [0] and guess["demand_kwh"][0] < 2
        evening.meter.kill()
        message("from/live/presence", state="offline")
        evening.pass_hour(23)

        evening.set_clock(23.5)
        house.start()
        evening.start_meter()
        house.await_subscriptions()
        evening.read_meter(23.5)
        evening.read_meter(23.99)
        evening.pass_hour(24)
        bill = message("to/live/bill", estimated=False)
        assert utility.wait(60) == 0, utility.output()
        readings = watcher.news("from/live/reading")
        heard = b"".join(m.payload for m in watcher.heard).decode()

    def last(series):
        return {t: kwh for each in readings for t, kwh in enumerate(each[series], each["first"])}

    correction = [each for each in readings if each["first"] == 21][-1]
    assert "estimated" not in correction and correction["demand_kwh"][0] != guess["demand_kwh"][0]
    used = used_by(24) - used_by(19.5)
    assert sum(last("demand_kwh").values()) == pytest.approx(used, abs=0.01)
    bought = used + sum(last("battery_kwh").values())
    assert sum(bill["load_kwh"]) - sum(bill["share_kwh"]) == pytest.approx(bought, abs=0.01)
    assert sum(bill["load_kwh"][:19]) == 0 and any(last("battery_kwh").values())
    check_ledger(commands.folder / "u/ledger.sqlite", complete=True)

    house.assert_only_read()
    written = [
        *commands.folder.glob("process-*.log"),
        *commands.folder.glob("u/*.*"),
        *commands.folder.glob("state/*/*"),
    ]
    assert house.password not in heard + "".join(path.read_text("latin-1") for path in written)
