"""Small communities with cars that plan again: a run's scenario, and a live utility's ledger."""

from dataclasses import replace

import tomli_w

from meternet.output.run_folder import LEDGER
from tests.helpers.world import World
from utility_broker.ledger import Ledger

EVERY_SIX_HOURS = {"replan_hours": 6, "horizon_hours": 12}
# At 2 kW, the second stay is an hour too short, and the last ends after the run.
_SESSIONS = """arrive,depart,energy_kwh
2025-05-05T17:00+00:00,2025-05-06T07:00+00:00,6
2025-05-06T12:00+00:00,2025-05-06T14:00+00:00,6
2025-05-06T20:00+00:00,2025-05-07T07:00+00:00,22
"""


def scenario(folder):
    """Its keys. It is saved as scenario.toml too."""
    (folder / "sessions.csv").write_text(_SESSIONS)
    car = {"file": str(folder / "sessions.csv"), "charger_kw": 2}
    keys = {
        "days": 2,
        "intervals": 12,
        "warmup_days": 2,
        "tariff": {"kind": "marginal"},
        "game": EVERY_SIX_HOURS,
        "households": [{"id": "a", "car": car}, {"id": "b"}, {"id": "c"}],
    }
    (folder / "scenario.toml").write_text(tomli_w.dumps(keys))
    return keys


def live_ledger(folder):
    """On the second day re-planning begins, `a` joins with its car, and `b` dies before the third game.

    `c` knows only whole days, and no game has rounds enough to settle.
    """
    keys = scenario(folder) | {"game": EVERY_SIX_HOURS | {"max_rounds": 1}}
    with Ledger(folder / LEDGER) as ledger:
        world = World(settings={"wait_for": 2, "grace_seconds": 1}, ledger=ledger, **keys)
        spec, link = world.homes["c"]
        world.homes["c"] = replace(spec, whole_days=True), link
        later, world.settings = world.settings, replace(world.settings, horizons=(), days=1)
        for name in "bc":
            world.start_meter(name)
        world.start_utility()
        world.run().kill(world.utility)
        world.settings = later
        world.start_meter("a")
        world.start_utility()
        world.run_to("horizon_outcome", 2).kill(world.meters["b"])
        world.run()
    return folder
