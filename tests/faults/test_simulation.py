import numpy as np
import pytest

from meter_agent.store import MeterStore
from protocol import pool
from tests.faults.simulation import simulate
from utility_broker.billing import Billing

CORRECT = Billing.correct


@pytest.mark.parametrize(
    "first", [0, 10, *(pytest.param(n, marks=pytest.mark.slow) for n in range(20, 100, 10))]
)
def test_random_fault_schedules_keep_every_invariant(first):
    happened = [simulate(seed) for seed in range(first, first + 10)]
    assert any(each["days corrected"] for each in happened)
    assert any(each["bills with refused or voided readings"] for each in happened)


def test_a_seed_replays_its_schedule():
    assert simulate(7) == simulate(7)


def store_late_readings_but_keep_the_old_bills(billing):
    for book in billing._corrected.values():
        query = "SELECT amount FROM accounts WHERE day = ? ORDER BY meter"
        old = [amount for (amount,) in billing._ledger.sql.execute(query, (str(book.day),))]
        billing._ledger.save(book, billing._messenger.counters, np.array(old))
    billing._corrected.clear()
    CORRECT(billing)


@pytest.mark.parametrize(
    ("owner", "name", "bug", "complaint"),
    [
        (Billing, "correct", store_late_readings_but_keep_the_old_bills, "bill for .* is off"),
        (MeterStore, "load", lambda store, meter: None, "charge jumps|discharges too far"),
        (pool, "cut_pro_rata", lambda share, offered, draws: share, "overdraws the pool"),
    ],
    ids=["no correction", "a meter forgets its charge", "draws are not cut"],
)
def test_a_planted_bug_is_caught_with_a_seed_that_replays_it(monkeypatch, owner, name, bug, complaint):
    monkeypatch.setattr(owner, name, bug)
    with pytest.raises(AssertionError, match=rf"({complaint}).*--seed \d+"):
        for seed in range(100):
            simulate(seed)


def test_a_battery_that_filled_up_on_a_voided_day_is_not_flagged_for_emptying():
    assert simulate(758)["bills with refused or voided readings"] == 1
