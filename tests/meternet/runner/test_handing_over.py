"""In memory, agents may take each other's messages without parsing them."""

from contextlib import nullcontext

import pytest

import meternet
from meter_agent import agent
from meternet.runner import launch
from protocol.codec import decode_at

SMALL = {"days": 2, "intervals": 6, "households": [{"count": 3}]}
REPLANNED = SMALL | {"tariff": {"kind": "reward"}, "game": {"replan_hours": 12, "horizon_hours": 24}}


@pytest.fixture
def parsed(monkeypatch):
    """For each message that a meter receives, whether it was parsed."""
    seen = []

    def spy(address, payload):
        message = decode_at(address, payload)
        seen.append(message is not decode_at(address, payload))
        return message

    monkeypatch.setattr(agent, "decode_at", spy)
    return seen


def results(run):
    arrays = (run.battery_kwh, run.share_kwh, run.soc_kwh, run.cost, run.price, run.planned_load_kwh)
    return [each.tobytes() for each in arrays], run.summary["bills"], run.summary["network"]["messages"]


@pytest.mark.parametrize("scenario", [SMALL, REPLANNED])
def test_a_run_is_the_same_with_and_without_it(scenario, parsed, monkeypatch):
    handed = results(meternet.run(scenario))
    assert set(parsed) == {False}
    parsed.clear()
    monkeypatch.setattr(launch, "handing_over", nullcontext)
    assert results(meternet.run(scenario)) == handed
    assert set(parsed) == {True}


@pytest.mark.parametrize(
    ("keys", "strategy"), [({"network": {"delay_ms": 5}}, None), ({}, meternet.Situation.best_response)]
)
def test_every_message_is_parsed_if_a_link_is_faulty_or_a_strategy_is_a_users(keys, strategy, parsed):
    meternet.run(SMALL | keys, days=1, strategy=strategy)
    assert set(parsed) == {True}
