"""The figures behind what each shipped example says to look for, as the range over seeds 1 to 6.

`python -m benchmarks.examples cars street` runs only those examples.
"""

import sys
from collections.abc import Callable
from typing import Any

import meternet
from meternet.scenarios.examples import NAMES, example_path

SEEDS = range(1, 7)
BATTERY_AND_LITTLE_GENERATION = ("meter-3", "meter-6")


def summary(name: str, seed: int, **keys: Any) -> dict[str, Any]:
    return meternet.run(meternet.load_scenario(example_path(name)).changed(seed=seed, **keys)).summary


def paper(seed: int) -> dict[str, float]:
    return {"mismatch over that with no scheme": summary("paper", seed)["mismatch_ratio"]}


def reward(seed: int) -> dict[str, float]:
    run = summary("reward", seed)
    rewards = {home: run["usual_bills"][home] - bill for home, bill in run["bills"].items()}
    return {
        "bills over usual bills": run["mean_bill"] / run["mean_usual_bill"],
        "least reward of meter-3 and meter-6": min(rewards[home] for home in BATTERY_AND_LITTLE_GENERATION),
        "homes that pay more than usual": sum(amount < 0 for amount in rewards.values()),
    }


def cars(seed: int) -> dict[str, float]:
    figures = summary("cars", seed)["cars"]
    return {
        "energy delivered over energy wanted": figures["delivered_kwh"] / figures["wanted_kwh"],
        "peak load over that with no scheme": figures["peak_kwh"] / figures["no_scheme_peak_kwh"],
    }


def street(seed: int) -> dict[str, float]:
    feeders = {
        kind: summary("street", seed, tariff={"kind": kind})["feeder"] for kind in ("prices", "reward")
    }
    return {
        f"transformer's peak loading under {kind}": feeder["peak_transformer_loading"]
        for kind, feeder in feeders.items()
    }


FIGURES: dict[str, Callable[[int], dict[str, float]]] = {
    check.__name__: check for check in (paper, reward, cars, street)
}


def main() -> None:
    print("| example | figure | seed 1 | lowest | highest |\n|---|---|--:|--:|--:|")
    for name in sys.argv[1:] or NAMES:
        runs = [FIGURES[name](seed) for seed in SEEDS]
        for figure in runs[0]:
            values = [run[figure] for run in runs]
            print(
                f"| `{name}` | {figure} | {values[0]:.2f} | {min(values):.2f} | {max(values):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
