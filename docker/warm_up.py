"""Compiles the solver, and the bytecode of all that meternet imports, so that no container has to."""

import importlib
import pkgutil

from meter_agent.best_response import warm_up

warm_up(devices=True)
for name in ("meternet", "meter_agent", "utility_broker", "protocol", "energy_data", "uvloop"):
    for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
