"""A smart-meter network emulator. These names are the Python API; each is loaded when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from energy_data.forecast import ForecastRequest, history_forecaster
    from energy_data.source import DataError, DayProfile
    from meter_agent.battery import Battery
    from meter_agent.household import Schedule
    from meter_agent.strategy import Situation, StrategyError
    from meternet.api import play, run
    from meternet.errors import InputError
    from meternet.output.run_arrays import Run, load_run
    from meternet.output.study_records import Comparison
    from meternet.scenarios.game_file import Game, GameResult, load_game
    from meternet.scenarios.schema import Scenario, load_scenario
    from meternet.studies.comparing import compare
    from meternet.studies.sweeping import sweep
    from protocol.database import StorageError
    from protocol.tariff import Tariff, TariffError
    from protocol.transport.broker import Broker
    from protocol.transport.endpoint import LinkError

_HOMES = {
    "energy_data.forecast": ("ForecastRequest", "history_forecaster"),
    "energy_data.source": ("DataError", "DayProfile"),
    "meter_agent.battery": ("Battery",),
    "meter_agent.household": ("Schedule",),
    "meter_agent.strategy": ("Situation", "StrategyError"),
    "meternet.api": ("play", "run"),
    "meternet.errors": ("InputError",),
    "meternet.scenarios.game_file": ("Game", "GameResult", "load_game"),
    "meternet.output.run_arrays": ("Run", "load_run"),
    "meternet.scenarios.schema": ("Scenario", "load_scenario"),
    "meternet.studies.comparing": ("compare",),
    "meternet.output.study_records": ("Comparison",),
    "meternet.studies.sweeping": ("sweep",),
    "protocol.tariff": ("Tariff", "TariffError"),
    "protocol.transport.broker": ("Broker",),
    "protocol.database": ("StorageError",),
    "protocol.transport.endpoint": ("LinkError",),
}

__all__ = [
    "Battery",
    "Broker",
    "Comparison",
    "DataError",
    "DayProfile",
    "ForecastRequest",
    "Game",
    "GameResult",
    "InputError",
    "LinkError",
    "Run",
    "Scenario",
    "Schedule",
    "Situation",
    "StorageError",
    "StrategyError",
    "Tariff",
    "TariffError",
    "compare",
    "history_forecaster",
    "load_game",
    "load_run",
    "load_scenario",
    "play",
    "run",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("meternet")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'meternet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
