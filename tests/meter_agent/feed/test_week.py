"""A week with every fault, through each preset. The devices publish only every few minutes, to save time."""

import pytest

from meter_agent.feed import counter, recorder
from meter_agent.feed.presets import PRESETS
from tests.helpers.feed_devices import DEVICES
from tests.helpers.feed_week import Home, Week, at, synthetic_hours


@pytest.fixture(autouse=True)
def fewer_saves(monkeypatch):
    monkeypatch.setattr(recorder, "_SAVE_SECONDS", 3600)


@pytest.fixture(scope="module")
def home():
    return Home(synthetic_hours(7))


def slowed(name):
    device = DEVICES[name]()
    device.seconds = 120 if name.startswith("dsmr") else 300
    return device


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_each_day_of_a_week_is_right_to_half_a_percent(preset, home, tmp_path):
    week = Week(home, slowed(preset), tmp_path, seconds=3600).run()
    assert week.worst_day(7) < 0.005
    assert week.kwh.min() >= 0
    assert week.estimated <= 1 < 5 <= week.estimated_at_first <= 16


def believe_every_reading(monkeypatch):
    """A fall is a reset to zero, and any rise is energy."""

    def read(self, kwh, at, *_):
        before = self.level.kwh if self.level else kwh
        self.level = counter.Level(kwh, at, self.total + (kwh - before if kwh >= before else kwh))
        return counter.Verdict.COUNTED

    monkeypatch.setattr(counter.Counter, "read", read)


def never_believe_a_reset(monkeypatch):
    monkeypatch.setattr(counter.Counter, "_restart", lambda *_: counter.Verdict.FELL)


def one_day(folder, preset, trouble, resets=(), feed=None):
    home = Home(synthetic_hours(1), resets)
    folder.mkdir()
    return Week(home, slowed(preset), folder, seconds=3600, trouble=trouble, feed=feed).run().worst_day(1)


COUNTER_ALONE = {"grid": {"preset": "tasmota-sml", "prefix": "tele/meter", "power": False}}


@pytest.mark.parametrize(
    ("switch_off", "trouble", "resets"),
    [
        (believe_every_reading, {"false zero": [(at(0, 13), at(0, 13, 20))]}, ()),
        (believe_every_reading, {"spike": [(at(0, 8), at(0, 8, 1))]}, ()),
        (never_believe_a_reset, {}, [at(0, 4)]),
    ],
)
def test_a_fault_spoils_the_day_without_its_defence(switch_off, trouble, resets, tmp_path, monkeypatch):
    assert one_day(tmp_path / "with", "tasmota-sml", trouble, resets, COUNTER_ALONE) < 0.005
    switch_off(monkeypatch)
    assert one_day(tmp_path / "without", "tasmota-sml", trouble, resets, COUNTER_ALONE) > 0.02


def test_phases_that_are_not_netted_spoil_the_day(tmp_path):
    grid = {"preset": "shelly-pro-3em", "prefix": "pro3em"}
    assert one_day(tmp_path / "with", "shelly-pro-3em", {}, feed={"grid": grid}) < 0.01
    assert one_day(tmp_path / "without", "shelly-pro-3em", {}, feed={"grid": grid | {"net": False}}) > 0.2


def test_taking_silence_for_a_gap_spoils_a_sender_of_changes(tmp_path):
    feed = {"grid": {"preset": "dsmr-reader-split", "on_change": False}}
    assert one_day(tmp_path / "with", "dsmr-reader-split", {}) < 0.005
    assert one_day(tmp_path / "without", "dsmr-reader-split", {}, feed=feed) > 0.02
