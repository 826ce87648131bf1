"""What a home has and how it behaves."""

from collections.abc import Callable
from dataclasses import dataclass

from energy_data.forecast import Forecaster, history_forecaster
from energy_data.source import Source
from meter_agent.battery import NO_BATTERY, Battery
from meter_agent.devices.device import Device
from meter_agent.live import LiveFeed
from meter_agent.living import Policy
from meter_agent.strategy import Strategy
from protocol.clock import Calendar


@dataclass(frozen=True, kw_only=True)
class HomeSpec:
    id: str
    source: Callable[[Calendar], Source]
    """Opens its demand and generation, once the utility has said how the day is divided."""
    battery: Battery = NO_BATTERY
    inverter_efficiency: float = 0.96
    forecaster: Forecaster | None = history_forecaster
    """None knows the day to come, as the paper assumes."""
    warmup_days: int = 0
    """Days before its first that the meter has already read, where the source has them."""
    strategy: Strategy | None = None
    policy: Policy = "follow"
    policy_by_tariff: bool = False
    """Whether `policy` gives way to the default of the tariff that the utility announces."""
    name: str | None = None
    synthetic: bool = False
    device: Device | None = None
    whole_days: bool = False
    """Whether it plays only the game at midnight, and only as far as the next."""
    feed: LiveFeed | None = None
    """A real house. Its `source` then gives only the `warmup_days`."""

    @property
    def moves_device(self) -> bool:
        plans_devices = self.strategy is None or getattr(self.strategy, "devices", False)
        return bool(self.device and self.device.smart and plans_devices)

    @property
    def hears_horizons(self) -> bool:
        """Whether it needs the outlooks of later games."""
        return self.policy_by_tariff or bool(self.strategy and not self.whole_days)

    @property
    def foresees_jobs(self) -> bool:
        return self.forecaster is None or bool(self.device and self.device.foreseen)
