"""A scenario that sets no offset takes its first file's, in winter."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import meternet


def write_week(path, zone, first, *, with_offsets):
    """Hourly from midnight UTC. Returns the demand by time, which differs from each hour to the next."""
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    demand = {start + timedelta(hours=n): n * 37 % 101 / 100 for n in range(7 * 24)}
    rows = [
        f"{at.astimezone(ZoneInfo(zone)).isoformat()[: 25 if with_offsets else 19]},{kwh}"
        for at, kwh in demand.items()
    ]
    header = "timestamp,demand_kwh" if with_offsets else "Start,Consumption (kWh)"
    path.write_text("\n".join([header, *rows]))
    return demand


@pytest.mark.parametrize("with_offsets", [True, False], ids=["offsets in the file", "a named zone"])
@pytest.mark.parametrize(
    ("zone", "first", "winter"),
    [
        ("Europe/Berlin", "2024-10-24", "+01:00"),
        ("Europe/Berlin", "2024-03-28", "+01:00"),
        ("America/New_York", "2024-10-31", "-05:00"),
        ("Australia/Sydney", "2024-04-04", "+10:00"),
    ],
)
def test_days_run_from_midnight_in_standard_time_whichever_way_the_clock_changes(
    tmp_path, zone, first, winter, with_offsets
):
    demand = write_week(tmp_path / "home.csv", zone, first, with_offsets=with_offsets)
    home = {"file": tmp_path / "home.csv"} | ({} if with_offsets else {"read": {"timezone": zone}})
    run = meternet.run({"days": 5, "forecast": "perfect", "households": [home]})
    assert {at.isoformat()[10:] for at in run.timestamps[::24]} == {f"T00:00:00{winter}"}
    assert run.demand_kwh[0] == pytest.approx([demand[at] for at in run.timestamps])
