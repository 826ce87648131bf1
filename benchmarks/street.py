"""What three ways of charging do to a street, with and without the cap on g.

`python -m benchmarks.street 7` lives 7 days, and not the scenario's own number.
"""

import logging
import sys
from pathlib import Path

import meternet
from meternet.report.labels import FEEDER_TITLES, shown
from meternet.scenarios.community import Community
from meternet.studies.period import period_of
from tests.helpers.shared import SHARED

CAP, TIGHTER = "feeder.generation_cap", 0.5
TITLES = FEEDER_TITLES | {
    "peak_kwh": "peak L kWh",
    "backup_kwh": "backup kWh",
    "utility_cost": "utility's cost",
    "mean_bill": "mean bill",
    "mean_gain_over_battery": "mean gain",
    "unconverged_intervals": "unconverged",
    "unsettled_days": "unsettled",
}


def main() -> None:
    if not all((SHARED / "data" / name).is_dir() for name in ("homes", "cars", "utility", "feeders")):
        print("Skipped: it needs the measured homes, cars, generation and feeder in ../shared")
        return
    logging.getLogger("meternet").setLevel(logging.ERROR)
    scenario = meternet.load_scenario(Path(__file__).with_name("street.toml"))
    scenario = scenario.changed(days=int(sys.argv[1])) if sys.argv[1:] else scenario
    capped = Community(scenario.changed(feeder={"generation_cap": True}))
    period = period_of(capped)
    g = period.actual_g
    print(capped.describe())
    cap, need = capped.generation_cap_kw, period.need.sum(axis=0)
    print(
        f"With no scheme the homes buy {need.mean():.0f} kW on average. g is {g.mean():.0f} kW on average "
        f"and {g.max():.0f} kW at most. It is above the cap in {(g > cap).sum()} h, "
        f"and below that load in {(g < need).sum()} h.\n",
        flush=True,
    )
    rows = meternet.sweep(scenario, vary={"scheme": ["battery", "prices", "reward"], CAP: [False, True]})
    rows += meternet.sweep(scenario, vary={"scheme": ["reward"], CAP: [TIGHTER]})
    print(f"| scheme | cap | {' | '.join(TITLES.values())} |\n|---|---|{'--:|' * len(TITLES)}")
    for row in rows:
        cells = row["error"] or " | ".join(shown(name, row[name]) for name in TITLES)
        print(f"| `{row['scheme']}` | {f'{row[CAP]:.0%}' if row[CAP] else 'none'} | {cells} |")


if __name__ == "__main__":
    main()
