"""How closely single days' games follow g, with perfect forecasts.

Plays the games of 8 homes with seeds 0-29. Each figure is the RMS of L - g over that with no scheme. Homes
that only minimise the mismatch are homes under `marginal` at a base price of almost nothing.
"""

import numpy as np

import meternet
from benchmarks.inputs import GAME_DATA, make_game
from meter_agent.battery import NO_BATTERY
from meternet.studies.period import Period
from meternet.studies.planner import plan
from protocol.arrays import rms

HOMES, SEEDS = 8, range(30)


def played(kind: str, **tariff: float) -> list[meternet.GameResult]:
    games = (make_game(HOMES, seed, tariff=kind) for seed in SEEDS)
    return [
        meternet.play(game | {"tariff": game["tariff"] | tariff}, seed=seed)
        for seed, game in zip(SEEDS, games, strict=True)
    ]


def bound(seed: int) -> float:
    game = meternet.load_game(make_game(HOMES, seed))
    homes, g = game.households, np.array(game.utility_generation_kwh)
    period = Period(
        households=[home.id for home in homes],
        batteries=[home.battery or NO_BATTERY for home in homes],
        inverter_efficiencies=[home.inverter_efficiency for home in homes],
        line_efficiency=game.line_efficiency,
        hours=24 / len(g),
        demand=np.array([home.demand_kwh for home in homes]),
        generation=np.array([home.generation_kwh for home in homes]),
        g=g,
        actual_g=g,
    )
    return plan(period, g).mismatch_rms_kwh / rms(period.need.sum(axis=0) - g)


def row(name: str, ratios: list[float], settled: object) -> str:
    worse = sum(ratio > 1 for ratio in ratios)
    return f"| {name} | {np.median(ratios):.2f} | {max(ratios):.2f} | {worse} | {settled} |"


def main() -> None:
    print(GAME_DATA, end="\n\n")
    print("| | median | worst | days worse than no scheme | equilibria |\n|---|---|---|---|---|")
    for name, results in (
        ("`paper`", played("paper")),
        ("`marginal`", played("marginal")),
        ("homes that only minimise the mismatch", played("marginal", base_price=1e-9)),
    ):
        ratios = [result.mismatch_rms_kwh / result.no_scheme_rms_kwh for result in results]
        print(row(name, ratios, sum(result.status == "equilibrium" for result in results)))
    print(row("`planner` (bound)", [bound(seed) for seed in SEEDS], ""))


if __name__ == "__main__":
    main()
