"""Small game files of our own."""

import numpy as np


def small_game(homes=4, intervals=24, kind="paper", seed=0):
    """Homes with an evening peak; every other one has PV."""
    rng = np.random.default_rng(seed)
    hour = (np.arange(intervals) + 0.5) * 24 / intervals
    sun, evening = np.clip(np.cos((hour - 12) / 4), 0, None), np.exp(-(((hour - 19) / 2) ** 2))

    def energy(kw):
        return (kw * 24 / intervals).round(4).tolist()

    return {
        "tariff": {"kind": kind, "base_price": 0.2, "scale": "auto"},
        "line_efficiency": 0.95,
        "utility_generation_kwh": energy(homes * (0.3 + 0.2 * np.sin(hour / 3))),
        "households": [
            {
                "id": f"home-{n}",
                "demand_kwh": energy(rng.uniform(0.1, 0.6, intervals) + rng.uniform(0.5, 2) * evening),
                "dc_generation_kwh": energy(sun * rng.uniform(1, 3) * (n % 2 == 0)),
                "inverter_efficiency": 0.96,
                "battery": {"capacity_kwh": 5 + n % 4, "initial_soc_kwh": 1},
            }
            for n in range(homes)
        ],
    }


def schedules(result):
    return [(home["id"], home["battery_kwh"], home["share_kwh"]) for home in result["households"]]
