"""The utility's totals agree with the messages that they add up, and it asks for just what is missing."""

import json
from datetime import date

import numpy as np
import pytest
from pytest import approx

from protocol.limits import ABSENT_DAYS
from tests.helpers.world import World

HOMES = [{"id": "m", "count": 2, "generator_kw": 6}, {"id": "flat", "generator": "none"}]


def column(messages, name):
    return np.array([message[name] for message in messages])


@pytest.fixture(scope="module")
def tap():
    keys = {"days": 1, "intervals": 6, "line_efficiency": 0.8, "tariff": {"scale": 0.5}}
    return World(households=HOMES, **keys).start().finish().tap


@pytest.fixture(scope="module")
def totals(tap):
    """The community's day, from the homes' readings and bills."""
    readings, bills = tap.heard("/reading"), tap.heard("/bill")
    net, share = (
        column(readings, "demand_kwh") - column(readings, "generation_kwh"),
        column(bills, "share_kwh"),
    )
    load, g = column(bills, "load_kwh").sum(axis=0), tap.heard("/outlook")[0]["utility_generation_kwh"]
    assert share.min() < -0.01
    return {
        "load_kwh": load,
        "no_scheme_load_kwh": net.clip(min=0).sum(axis=0),
        "pool_kwh": 0.8 * share.clip(min=0).sum(axis=0),
        "drawn_kwh": -share.clip(max=0).sum(axis=0),
        "price": 0.2 + 0.5 * (load - g) ** 2,
    }


def test_the_lived_day_adds_up_the_homes(tap, totals):
    (lived,) = tap.heard("/lived")
    for name, expected in totals.items():
        assert lived[name] == approx(expected, abs=1e-4), name
    assert (lived["through"], lived["estimated"]) == (6, 0)


def test_each_bill_is_its_load_at_the_price_and_the_totals_add_up_the_bills(tap, totals):
    bills, (billed,), (outlook,) = tap.heard("/bill"), tap.heard("/billed"), tap.heard("/outlook")
    assert column(bills, "price") == approx(np.array([totals["price"]] * 3), abs=1e-4)
    assert column(bills, "amount") == approx(column(bills, "load_kwh") @ totals["price"], abs=1e-3)

    def rms_from_g(name):
        return np.sqrt(np.mean((totals[name] - outlook["utility_generation_kwh"]) ** 2))

    expected = {
        "revision": 1,
        "days_billed": 1,
        "homes": 3,
        "estimated": 0,
        "revenue": column(bills, "amount").sum(),
        "shared_kwh": totals["drawn_kwh"].sum(),
        "mismatch_rms_kwh": rms_from_g("load_kwh"),
        "no_scheme_rms_kwh": rms_from_g("no_scheme_load_kwh"),
    }
    assert {name: billed[name] for name in expected} == approx(expected, abs=1e-4)


def without_m_2(days, **settings):
    """m-2 dies after the first of the four readings of 5 May."""
    settings = {"day_seconds": 60, "timeout_seconds": 1, "grace_seconds": 0} | settings
    world = World(2, days=days, intervals=4, settings=settings).start().run_to("/lived")
    world.kill(world.meters["m-2"])
    return world


def test_a_silent_meter_is_asked_for_its_missing_intervals_newest_day_first():
    world = without_m_2(days=3).run_to("/billed", 2)
    before = len(world.tap.heard("m-2/tick"))
    world.run_to("/outlook")
    asked = [(tick["day"], tick["first"], tick["through"]) for tick in world.tap.heard("m-2/tick")[before:]]
    assert asked == [("2025-05-06", 0, 4), ("2025-05-05", 1, 4)]
    assert not world.tap.heard("m-1/tick")
    assert [lived["estimated"] for lived in world.tap.heard("/lived")[:4]] == [0, 1, 1, 1]


def test_a_former_member_is_asked_for_a_day_only_while_that_is_recent():
    world = without_m_2(days=2 * ABSENT_DAYS + 4).finish()
    newest, last_asked = None, {}
    for packet in world.tap.packets:
        if packet.topic.endswith("/billed"):
            newest = date.fromisoformat(json.loads(packet.payload)["day"])
        elif newest and packet.topic.endswith("m-2/tick"):
            last_asked[date.fromisoformat(json.loads(packet.payload)["day"])] = newest
    assert len(last_asked) == 1 + ABSENT_DAYS
    assert {(when - day).days for day, when in last_asked.items()} == {ABSENT_DAYS}
