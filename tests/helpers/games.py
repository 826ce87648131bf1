"""Game files and best-response problems of our own, which need no measured data."""

from datetime import date, timedelta

import numpy as np

import meternet
from energy_data.synthetic import SyntheticHome, SyntheticPlant, Weather
from meternet.verification.equilibrium import replayed_cost
from meternet.verification.search import Problem, cheapest_schedule
from meternet.verification.storage import DataSheet, Storage
from meternet.verification.tariffs import read_tariff
from protocol.pool import load_of

WEAR_PER_KWH = 0.04
REAL_MONEY = ("reward", "prices")


def day_ahead_prices(intervals, rng):
    """Dear mornings and evenings, and a cheap noon that is below zero on some days."""
    hour = (np.arange(intervals) + 0.5) * 24 / intervals
    morning, noon, evening = (np.exp(-(((hour - peak) / 2.5) ** 2)) for peak in (8, 13, 19))
    shape = rng.uniform(0, 0.15) * morning - rng.uniform(0, 0.2) * noon + rng.uniform(0.1, 0.3) * evening
    return (rng.uniform(0, 0.15) + shape + rng.normal(0, 0.01, intervals)).round(5).tolist()


def small_game(homes=4, intervals=24, kind="paper", seed=0):
    """Homes with an evening peak; every other one has PV. Under a tariff in real money, batteries wear."""
    rng = np.random.default_rng(seed)
    hour = (np.arange(intervals) + 0.5) * 24 / intervals
    sun, evening = np.clip(np.cos((hour - 12) / 4), 0, None), np.exp(-(((hour - 19) / 2) ** 2))

    def energy(kw):
        return (kw * 24 / intervals).round(4).tolist()

    tariff = {"kind": kind, "base_price": 0.2} | ({} if kind in REAL_MONEY else {"scale": "auto"})
    if kind == "prices":
        tariff = {"kind": kind, "price": day_ahead_prices(intervals, np.random.default_rng(seed))}
    wear = {"wear_per_kwh": WEAR_PER_KWH} if kind in REAL_MONEY else {}
    return {
        "tariff": tariff,
        "line_efficiency": 0.95,
        "utility_generation_kwh": energy(homes * (0.3 + 0.2 * np.sin(hour / 3))),
        "households": [
            {
                "id": f"home-{n}",
                "demand_kwh": energy(rng.uniform(0.1, 0.6, intervals) + rng.uniform(0.5, 2) * evening),
                "dc_generation_kwh": energy(sun * rng.uniform(1, 3) * (n % 2 == 0)),
                "inverter_efficiency": 0.96,
                "battery": {"capacity_kwh": 5 + n % 4, "initial_soc_kwh": 1} | wear,
            }
            for n in range(homes)
        ],
    }


def synthetic_game(homes, seed, intervals=24, tariff="paper", literal=False):
    """A seeded day of synthetic homes, where the utility generates about what they need.

    `literal` sets the tariff's scale to 1, as the paper writes it. Under `REAL_MONEY`, batteries wear.
    """
    rng, weather = np.random.default_rng(seed), Weather(seed, 40, intervals)
    day = date(2025, 1, 1) + timedelta(int(rng.integers(365)))
    households, need = [], 0.0
    wear = {"wear_per_kwh": WEAR_PER_KWH} if tariff in REAL_MONEY else {}
    for number in range(1, homes + 1):
        name, generator = f"home-{number:04}", str(rng.choice(["pv", "wind", "none"], p=[0.7, 0.1, 0.2]))
        lived = SyntheticHome(weather, seed=seed, name=name, generator=generator).day(day)
        size = float(rng.choice([5, 7.5, 10, 13.5]))
        need += np.maximum(lived.demand_kwh - lived.generation_kwh, 0).sum()
        battery = meternet.Battery(capacity_kwh=size, initial_soc_kwh=round(size * rng.uniform(0, 0.5), 3))
        households.append(
            {
                "id": name,
                "demand_kwh": lived.demand_kwh.round(4).tolist(),
                "dc_generation_kwh": (lived.generation_kwh / 0.96).round(4).tolist(),
                "inverter_efficiency": 0.96,
                "battery": battery.model_dump() | wear,
            }
        )
    supply = SyntheticPlant(weather, mean_kw=1).day(day).generation_kwh
    supply = (supply * need / supply.sum() * rng.uniform(0.6, 1.2)).round(4)
    if tariff == "prices":
        rule = {"price": day_ahead_prices(intervals, rng), "feed_in_price": 0.05}
    else:  # the referee knows neither "auto" nor the defaults
        terms = {"kind": tariff, "scale": 1.0 if literal else "auto"}
        rule = read_tariff(terms, supply, np.array(need / intervals), "the game").model_dump()
    return {
        "tariff": {"kind": tariff} | rule,
        "line_efficiency": 0.95,
        "utility_generation_kwh": supply.tolist(),
        "households": households,
    }


def search_problem(home, tariff, rest, pool):
    """What the solver is given, as the search of `meternet verify` takes it."""
    hours = 24 / len(rest)
    storage = Storage(DataSheet(**home.battery.model_dump()), home.inverter_efficiency, hours)
    terms = read_tariff(tariff.model_dump(), rest, rest, "the case")
    return Problem(storage, home.soc_kwh, home.net_demand_kwh, terms, rest, pool)


def searched_bill(home, tariff, rest, pool):
    """The lowest bill plus wear that the search of `meternet verify` finds."""
    problem = search_problem(home, tariff, rest, pool)
    found = cheapest_schedule(problem)
    return float(replayed_cost(problem, found.use, found.share).sum())


def synthetic_case(seed):
    """A home, its tariff, the others' load less g, and the pool. The others are on random schedules."""
    kind, literal = [("paper", False), ("paper", True), ("marginal", False)][seed % 3]
    game = meternet.load_game(synthetic_game((4, 8, 30)[seed // 3 % 3], seed, tariff=kind, literal=literal))
    rng, g = np.random.default_rng(seed), np.array(game.utility_generation_kwh)
    home, *others = (each.household() for each in game.households)
    plans = [other.random_schedule(rng) if rng.random() < 0.5 else other.idle() for other in others]
    use, share = np.array([(plan.battery_kwh, plan.share_kwh) for plan in plans]).transpose(1, 0, 2)
    load = load_of(np.array([other.net_demand_kwh for other in others]), use, share).sum(axis=0)
    return home, game.tariff.for_day(g, load), load - g, game.line_efficiency * share.sum(axis=0)


def schedules(result):
    return [(home["id"], home["battery_kwh"], home["share_kwh"]) for home in result["households"]]
