"""A small scenario with every kind of file, each named by a path that holds only in one folder."""

from pathlib import Path

from tests.helpers.feeders import write_feeder
from tests.helpers.series import write_series

STREET = {
    "start": "2024-03-03",
    "days": 1,
    "intervals": 6,
    "warmup_days": 1,
    "tariff": {"file": "prices.csv", "read": {"unit": "EUR/kWh"}},
    "utility": {"file": "plant.csv"},
    "feeder": {"file": "feeder.json"},
    "households": [
        {"id": "a", "file": "home.csv", "battery": {"capacity_kwh": 4}},
        {"id": "b", "car": {"file": "car.csv"}},
    ],
}
VARY = {"households[0].file": ["home.csv", "other.csv"], "scheme": ["battery", "prices"]}


def write_files(folder: Path):
    for name, tripled_from in (("home.csv", None), ("other.csv", 2.5), ("plant.csv", 1)):
        write_series(folder / name, changed_from_day=tripled_from)
    prices = (f"2024-03-03T{hour:02}:00Z,{0.1 + hour / 100:.2f}\n" for hour in range(24))
    (folder / "prices.csv").write_text("timestamp,price\n" + "".join(prices))
    (folder / "car.csv").write_text("arrive,depart,energy_kwh\n2024-03-03T04:00Z,2024-03-03T20:00Z,9\n")
    write_feeder(folder / "feeder.json")


def figures(rows):
    """All but the computing time."""
    assert not any(row.get("error") for row in rows)
    return [row | {"mean_game_seconds": None} for row in rows]
