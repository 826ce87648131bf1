"""A long run in memory compiles the kernels, which changes nothing but its speed."""

from collections import Counter

import numpy as np
import pytest

import meternet
from meter_agent.solver import compiling
from meternet.runner import launch
from protocol import kernels, pool

HOMES = {"days": 2, "intervals": 12, "households": [{"count": 4}]}
SCENARIOS = [
    HOMES,
    HOMES | {"tariff": {"kind": "marginal"}, "households": [{"count": 40}], "days": 1},
    HOMES | {"tariff": {"kind": "reward"}, "game": {"replan_hours": 12, "horizon_hours": 36}},
    HOMES | {"tariff": {"kind": "prices", "by_hour": [0.1] * 12 + [0.4] * 12}},
    HOMES | {"households": [{"count": 2, "car": {}}, {"count": 2}]},
]


@pytest.fixture
def compiled(monkeypatch):
    """Compiles the kernels, for this test alone."""
    for kernel in kernels.KERNELS:
        monkeypatch.setattr(kernel, "compiled", None)
    compiling.compile_kernels()


def bits(*values):
    return [np.asarray(value).tobytes() for value in values if value is not None]


@pytest.mark.slow
def test_each_kernel_gives_the_same_bits_either_way(compiled):
    compared = Counter()

    def comparing(kernel, fast):
        def call(*arguments):
            copies = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
            found = fast(*arguments)
            assert bits(found, *arguments) == bits(kernel.plain(*copies), *copies), kernel.plain.__name__
            compared[kernel.plain] += 1
            return found

        return call

    for kernel in kernels.KERNELS:
        kernel.compiled = comparing(kernel, kernel.compiled)
    for scenario in SCENARIOS:
        meternet.run(scenario)
    assert min(compared[kernel.plain] for kernel in kernels.KERNELS) > 20


@pytest.mark.slow
def test_arguments_of_another_type_go_to_the_plain_function(compiled):
    assert pool.fits(np.array([-1, -2]), np.array([1, 2]))
    assert not pool.fits(np.array([-1.0, 0, -3, 0])[::2], np.array([1.0, 2]))


@pytest.mark.parametrize(("least", "compiles"), [(8, True), (9, False)])
def test_only_a_long_run_compiles(least, compiles, monkeypatch):
    calls = []
    monkeypatch.setattr(compiling, "compile_kernels", lambda: calls.append(True))
    monkeypatch.setattr(launch, "_HOME_DAYS_WORTH_COMPILING", least)
    meternet.run(HOMES)
    assert bool(calls) == compiles
