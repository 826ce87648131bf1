"""What three ways of charging do to a street, with and without the cap on g.

`python -m benchmarks.street 7` lives 7 days, and not the scenario's own number.
"""

import sys
from pathlib import Path

import meternet
from meternet.report.labels import FEEDER_TITLES, shown
from meternet.scenarios.community import Community
from meternet.studies.period import period_of
from tests.helpers.shared import SHARED

CAP = "feeder.generation_cap"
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
    scenario = meternet.load_scenario(Path(__file__).with_name("street.toml"))
    scenario = scenario.changed(days=int(sys.argv[1])) if sys.argv[1:] else scenario
    capped = Community(scenario.changed(feeder={"generation_cap": True}))
    period = period_of(capped)
    g = period.actual_g
    print(capped.describe())
    print(
        f"With no scheme the homes buy {period.need.sum(axis=0).mean():.0f} kW on average. g is {g.mean():.0f} kW "
        f"on average and {g.max():.0f} kW at most, and above the cap in {(g > capped.generation_cap_kw).sum()} h.\n"
    )
    rows = meternet.sweep(
        scenario, vary={"scheme": ["battery", "prices", "reward"], CAP: [False, True]}, jobs=1
    )
    print(f"| scheme | cap | {' | '.join(TITLES.values())} |\n|---|---|{'--:|' * len(TITLES)}")
    for row in rows:
        cells = row["error"] or " | ".join(shown(name, row[name]) for name in TITLES)
        print(f"| `{row['scheme']}` | {'yes' if row[CAP] else 'no'} | {cells} |")


if __name__ == "__main__":
    main()
