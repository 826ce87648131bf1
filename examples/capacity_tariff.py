"""A tariff of your own, with and without its fee: `python examples/capacity_tariff.py`.

docs/own-tariff.md explains it.
"""

import numpy as np

import meternet


class CapacityTariff(meternet.Tariff):
    """Dear evenings, a discount while the utility has a surplus, and a fee for each hour above a limit."""

    kind: str = "capacity"
    limit_kw: float = 2.0
    fee_per_hour: float = 0.25

    def price(self, mismatch):
        hour = np.linspace(0, 24, mismatch.shape[-1], endpoint=False)
        evening = (hour >= 17) & (hour < 21)
        return self.base_price + 0.15 * evening + 0.05 * np.tanh(mismatch)

    def cost(self, load, mismatch):
        hours = 24 / load.shape[-1]
        return load * self.price(mismatch) + self.fee_per_hour * hours * (load > self.limit_kw * hours)


if __name__ == "__main__":
    for fee in (0, 0.25):
        tariff = CapacityTariff(limit_kw=1, fee_per_hour=fee, feed_in_price=0.05)
        run = meternet.run({"start": "2025-01-06", "days": 1, "forecast": "perfect", "tariff": tariff})
        above, bills = (run.load_kwh > 1).sum(), run.cost.sum()
        print(f"With a fee of {fee:.2f}, homes spend {above} hours above 1 kW and pay {bills:.2f} in all.")
