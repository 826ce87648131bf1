"""The saving that is worked out from a tariff's terms is the one that its own methods give."""

import numpy as np
import pytest

from protocol.pool import load_of
from protocol.saving import Savings
from protocol.tariff import Tariff

TARIFFS = [
    Tariff(kind="paper", base_price=0.2, scale=0.03),
    Tariff(kind="marginal", base_price=0.2, scale=0.3),
    Tariff(kind="prices", price=[0.3, -0.2, 0, 0.1, 0.5, 0.1], feed_in_price=0.04),
    Tariff(kind="reward", base_price=0.25, width_kwh=2),
    Tariff(kind="reward", base_price=0.25, width_kwh=2, backup_price=0.05),
]


@pytest.mark.parametrize("tariff", TARIFFS, ids=lambda tariff: tariff.kind)
@pytest.mark.parametrize("size", [0.001, 1])  # a small home's scale is the mean price, and not its bill
def test_the_saving_and_its_scale_agree_with_the_tariffs_bills(tariff, size):
    rng = np.random.default_rng(1)
    for _ in range(30):
        others, generation = 10 * rng.random((2, 6))
        old, new = size * rng.normal(size=(2, 3, 6))
        usual = size * rng.random(6) if tariff.uses_usual_load and rng.random() < 0.8 else None
        mismatches = [others + load_of(*flows) - generation for flows in (old, new)]
        before, after = (
            tariff.bill(load_of(*flows), mismatch, flows[2], usual)
            for flows, mismatch in zip((old, new), mismatches, strict=True)
        )
        found = Savings(tariff).with_scale(others, generation, usual, tuple(old), tuple(new))
        assert found == pytest.approx((before - after, tariff.bill_scale(before, mismatches[0])), abs=1e-12)
