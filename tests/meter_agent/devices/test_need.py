import numpy as np
import pytest

from meter_agent.devices.need import Need, split


def chain(rng, count=6):
    """Needs that often share an interval, and one lawful way to meet them."""
    edges = np.sort(rng.integers(count, size=2 * rng.integers(1, 5))).reshape(-1, 2)
    needs, parts = [], []
    for first, last in edges:
        most = rng.uniform(0.1, 3, count) * ((first <= np.arange(count)) & (np.arange(count) <= last))
        parts.append(most * np.clip(rng.uniform(-0.5, 1.5, count), 0, 1))
        total = parts[-1].sum()
        needs.append(Need(most, total * rng.choice([1, 1, 0.5]), total * rng.choice([1, 1, 1.5])))
    return needs, np.sum(parts, axis=0)


def assert_lawful(needs, parts):
    for need, part in zip(needs, parts, strict=True):
        assert (part >= 0).all()
        assert (part <= need.most_kwh).all()
        assert need.least_kwh - 1e-9 <= part.sum() <= need.wanted_kwh + 1e-9


def test_a_lawful_load_is_divided_without_change():
    rng = np.random.default_rng(0)
    for _ in range(500):
        needs, device = chain(rng)
        parts = split(needs, device)
        assert_lawful(needs, parts)
        assert parts.sum(axis=0) == pytest.approx(device, abs=1e-9)


def test_any_load_is_made_lawful():
    rng = np.random.default_rng(1)
    for _ in range(300):
        needs, device = chain(rng)
        assert_lawful(needs, split(needs, device + rng.normal(0, 2, len(device))))


@pytest.mark.parametrize(
    ("given", "lawful"),
    [([0, 0, 0, 0], [0, 2, 1, 0]), ([0, 0, 0, 2], [0, 1, 0, 2]), ([9, 1, 9, 2], [0, 1, 2, 1])],
)
def test_a_shortfall_is_added_early_and_an_excess_cut_late(given, lawful):
    need = Need(np.array([0.0, 2, 2, 2]), least_kwh=3, wanted_kwh=4)
    assert split([need], np.array(given, float)).tolist() == [lawful]


def test_usual_charging_is_at_full_power_until_all_that_is_wanted():
    assert Need(np.array([0, 0.5, 2, 2, 2]), least_kwh=1, wanted_kwh=3).usual().tolist() == [
        0,
        0.5,
        2,
        0.5,
        0,
    ]
