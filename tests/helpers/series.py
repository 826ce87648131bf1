"""Series files of our own."""

from datetime import datetime, timedelta

import numpy as np


def write_series(path, days=6, offset="+00:00", changed_from_day=None):
    """Hourly, from 1 March 2024. Returns the demand. From `changed_from_day` on, all values are tripled."""
    rng, hours = np.random.default_rng(5), np.arange(24 * days)
    demand = rng.uniform(0.1, 1.5, len(hours)).round(3)
    generation = (np.clip(np.cos((hours % 24 - 12) / 3.5), 0, None) * rng.uniform(1, 3, len(hours))).round(3)
    if changed_from_day is not None:
        demand[int(24 * changed_from_day) :] *= 3
        generation[int(24 * changed_from_day) :] *= 3
    start = datetime.fromisoformat(f"2024-03-01T00:00{offset}")
    rows = (f"{(start + timedelta(hours=int(h))).isoformat()},{demand[h]},{generation[h]}\n" for h in hours)
    path.write_text("timestamp,demand_kwh,generation_kwh\n" + "".join(rows))
    return demand


def write_stays(path):
    """A car that is away only from 02:00 to 03:30, and needs 14 kWh each time, for a week from 2025-05-05."""
    stays = (f"2025-05-{day:02}T03:30+00:00,2025-05-{day + 1:02}T02:00+00:00,14\n" for day in range(5, 12))
    path.write_text("arrive,depart,energy_kwh\n" + "".join(stays))
    return path
