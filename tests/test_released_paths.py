"""Every import path that a released manual has shown. Add to this list, and never remove from it."""

from pkgutil import resolve_name

import pytest

import meternet

SHOWN = [
    "energy_data.forecast:HISTORY_DAYS",
    "energy_data.forecast:ForecastRequest",
    "energy_data.forecast:history_forecaster",
    "energy_data.forecast:past_days",
    "energy_data.synthetic:SyntheticHome",
    "energy_data.synthetic:SyntheticPlant",
    "energy_data.synthetic:Weather",
    "meter_agent.battery:Battery",
    "meter_agent.best_response:best_response",
    "meter_agent.best_response:warm_up",
    "meter_agent.devices.device:Device",
    "meter_agent.devices.device:Job",
    "meter_agent.devices.need:Need",
    "meter_agent.household:Household",
    "meternet.studies:means_over_seeds",
    "meternet.verification:verify_game",
    "meternet.verification:verify_run",
    "protocol.clock:Span",
    "protocol.clock:midnight",
    "protocol.home_series",
    "protocol.memory:Hub",
    "protocol.mqtt:Link",
    "protocol.tariff:Tariff",
    "protocol.transport.memory:Hub",
    "protocol.transport.mqtt:Link",
    "utility_broker.days:Days.script",
]
EXPORTED = """Battery Broker Comparison DataError DayProfile ForecastRequest Game GameResult InputError
LinkError Run Scenario Schedule Situation StorageError StrategyError Tariff compare history_forecaster
load_game load_run load_scenario play run sweep"""


@pytest.mark.parametrize("path", SHOWN)
def test_a_path_from_the_manual_imports(path):
    assert resolve_name(path)


def test_every_released_export_is_there():
    for name in EXPORTED.split():
        assert name in meternet.__all__
        assert callable(getattr(meternet, name))
