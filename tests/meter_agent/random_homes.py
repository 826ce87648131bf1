"""Seeded homes and markets that are often at the edges of the model."""

from meter_agent.battery import Battery
from meter_agent.household import Household
from protocol.tariff import Tariff


def random_home(rng, intervals, size=1.0):
    def edge_or(*edges, usual):
        return float(rng.choice([*edges, usual, usual, usual]))

    capacity = size * edge_or(0, usual=rng.uniform(1, 15))
    battery = Battery(
        capacity_kwh=capacity,
        min_soc_kwh=capacity * edge_or(0, 0.05, rng.choice([0.5, 1]), usual=rng.uniform(0, 0.3)),
        cv_from_kwh=capacity * edge_or(0, 1, usual=rng.uniform(0.5, 1)),
        charge_kw=size * edge_or(0, 50, usual=rng.uniform(0.2, 6)),
        discharge_kw=size * edge_or(0, 50, usual=rng.uniform(0.2, 6)),
        charge_efficiency=edge_or(1, usual=rng.uniform(0.7, 1)),
        discharge_efficiency=edge_or(1, usual=rng.uniform(0.7, 1)),
        self_discharge_per_hour=edge_or(0, 0.01, usual=0.00004),
    )
    net = size * rng.normal(0.3, 1.2, intervals) * (rng.random(intervals) > 0.1) * 24 / intervals
    soc = capacity * edge_or(0, 1, usual=rng.random())
    return Household(net, battery, soc, edge_or(1, usual=rng.uniform(0.8, 1)))


def random_market(rng, intervals, size=1.0):
    """A tariff, the rest of the community's mismatch, and the pool."""
    unit = size * 24 / intervals
    kind = str(rng.choice(["paper", "marginal"]))
    scale = 10 ** rng.uniform(-2, 0.3) / unit ** (2 if kind == "paper" else 1)
    pool = unit * rng.exponential(1, intervals) * (rng.random(intervals) > 0.6)
    return Tariff(kind=kind, base_price=0.2, scale=scale), unit * rng.normal(-1, 2, intervals), pool
