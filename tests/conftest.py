"""Fixtures that several areas share."""

import logging

import pytest
from hypothesis import HealthCheck, settings

from meternet.runner.embedded_broker import embedded_broker, find_mosquitto
from tests.helpers.processes import Commands, require

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def unset_log_levels():
    """A command that ran in this process may have set them."""
    for package in ("meternet", "meter_agent", "utility_broker", "protocol", "energy_data"):
        logging.getLogger(package).setLevel(logging.NOTSET)


@pytest.fixture
def mosquitto():
    """A private Mosquitto on loopback, open to anyone."""
    require(find_mosquitto(), "Mosquitto")
    with embedded_broker("mosquitto") as broker:
        yield broker


@pytest.fixture
def commands(tmp_path):
    """Runs `meternet` in the test's own folder, and ends whatever is still running afterwards."""
    runner = Commands(tmp_path)
    yield runner
    runner.close()
