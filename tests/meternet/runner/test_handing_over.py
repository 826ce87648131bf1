"""In memory, agents may take each other's messages without parsing them."""

from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

import meternet
from meter_agent import agent
from meter_agent.player import Player
from meternet.runner import launch
from protocol import claim
from protocol.codec import decode_at

SMALL = {"days": 2, "intervals": 6, "households": [{"count": 3}]}
REPLANNED = SMALL | {"tariff": {"kind": "reward"}, "game": {"replan_hours": 12, "horizon_hours": 24}}
WORN = SMALL | {"households": [{"count": 3, "battery": {"capacity_kwh": 9, "wear_per_kwh": 0.04}}]}
LARGE = SMALL | {"days": 1, "households": [{"count": 40}]}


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


@pytest.fixture
def counts(monkeypatch):
    """A run's counters, with games named and timed alike so that their bytes can be compared."""
    monkeypatch.setattr(launch, "time", SimpleNamespace(perf_counter=lambda: 0))
    monkeypatch.setattr(claim, "time", SimpleNamespace(time=lambda: 1))
    return lambda run: run.summary["network"]


@pytest.mark.parametrize("scenario", [SMALL, REPLANNED, WORN, LARGE])
def test_a_shortcut_spares_the_network_most_turns_and_changes_no_result_or_count(
    scenario, counts, monkeypatch
):
    kinds = Counter()
    monkeypatch.setattr(agent, "decode_at", lambda to, data: kinds.update([to.kind]) or decode_at(to, data))
    short = meternet.run(scenario)
    assert 0 < kinds["turn"] <= counts(short)["turns"] / 2
    kinds.clear()
    monkeypatch.setattr(agent.Meter, "shortcut", lambda meter, turn: None)
    long = meternet.run(scenario)
    assert kinds["turn"] == counts(long)["turns"]
    assert (results(short), counts(short), short.outcomes[0].history) == (
        results(long),
        counts(long),
        long.outcomes[0].history,
    )


def test_a_move_that_breaks_a_rule_is_refused_even_by_a_shortcut(monkeypatch):
    move_again = Player.move_again

    def overdrawing(player, turn):
        move = move_again(player, turn)
        return move and move.model_copy(update={"battery_kwh": [0.0] * 6, "share_kwh": [-9.0] * 6})

    monkeypatch.setattr(Player, "move_again", overdrawing)
    run = meternet.run(SMALL, days=1)
    assert run.summary["network"]["refused"]["rules"] > 0
    assert run.share_kwh.min() > -9
