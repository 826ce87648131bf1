"""Loads the solver in a process that does nothing but run meters."""

import sys

_UNUSED_BY_THE_SOLVER = ("scipy", "cffi", "yaml")
"""numba loads each of these where it is installed, which costs time and memory."""


def load_solver(*, devices: bool = False, kernels: bool = False) -> None:
    hidden = [name for name in _UNUSED_BY_THE_SOLVER if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        from meter_agent.best_response import warm_up
        from meter_agent.solver.compiling import compile_kernels

        warm_up(devices)
        if kernels:
            compile_kernels()
    finally:
        for name in hidden:
            del sys.modules[name]
