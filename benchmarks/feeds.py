"""Publishes a home's week as each preset's messages, with every fault, and prints the worst day's error.

    python benchmarks/feeds.py [SECONDS]

No device publishes more often than every SECONDS, 60 by default. With 5, each keeps its own pace.
"""

import sys
import tempfile
from pathlib import Path

from tests.helpers.feed_devices import DEVICES, Device
from tests.helpers.feed_week import TROUBLE, Home, Week, at, measured_hours, synthetic_hours
from tests.helpers.shared import HAVE_SHARED

DAYS = 7


def report(name: str, home: Home, device: Device, seconds: int, **changes: object) -> None:
    device.seconds = max(device.seconds, seconds)
    with tempfile.TemporaryDirectory() as folder:
        week = Week(home, device, Path(folder), **changes).run()
    print(
        f"{name:44} {week.worst_day(DAYS):9.2%} {week.estimated_at_first:9} {week.estimated:9} "
        f"{week.messages:9,}",
        flush=True,
    )


def main() -> None:
    seconds = int(sys.argv[1]) if sys.argv[1:] else 60
    home = Home(measured_hours("ausgrid-005", 120, DAYS) if HAVE_SHARED else synthetic_hours(DAYS))
    print("Data: a measured home" if HAVE_SHARED else "Data: a synthetic home, since ../shared is absent")
    print(f"{'':44} {'worst day':>9} {'estimated':>9} {'for good':>9} {'messages':>9}")
    for name, device in DEVICES.items():
        report(name, home, device(), seconds)

    print("Harder cases:")
    three_phase = DEVICES["shelly-pro-3em"]()
    grid_alone = {"grid": three_phase.feed["grid"]}
    report("shelly-pro-3em with no generation feed", home, three_phase, seconds, feed=grid_alone)
    power_alone = {"grid": {"topic": "evcc/site/grid/power", "unit": "W"}}
    report("power alone", home, DEVICES["evcc"](), seconds, feed=power_alone)
    midnight = TROUBLE | {"silent": [(at(2, 22), at(3, 2))]}
    report("tasmota, silent from 22:00 to 02:00", home, DEVICES["tasmota"](), seconds, trouble=midnight)


if __name__ == "__main__":
    main()
