"""A game that has been played, as a game file and a result file."""

from collections.abc import Mapping

import numpy as np

from meter_agent.battery import Battery
from meter_agent.household import Schedule
from meternet.scenarios.game_file import (
    HORIZON_VERSION,
    Game,
    GameHousehold,
    GameResult,
    GameTariff,
    HouseholdResult,
)
from protocol import pool
from protocol.arrays import Floats, rms
from protocol.home_series import BATTERY, DEMAND, GENERATION, SHARE
from protocol.tariff import over
from utility_broker.played_game import PlayedGame


def result_of(game: Game, played: PlayedGame, meters: list[str], epsilon: float) -> GameResult:
    """The result, in the game's order of households. One that was never heard from is idle and frozen."""
    households = [home.household(game.span) for home in game.households]
    rows = list(
        map({meter: row for row, meter in enumerate(meters)}.get, (home.id for home in game.households))
    )
    schedules = [
        household.idle() if row is None else Schedule(played.plans[BATTERY, row], played.plans[SHARE, row])
        for household, row in zip(households, rows, strict=True)
    ]
    nets = np.array([household.net_demand_kwh for household in households])
    loads = pool.load_of(
        nets, *np.array([(s.battery_kwh, s.share_kwh) for s in schedules]).transpose(1, 0, 2)
    )
    tariff, mismatch = over(played.outlook.tariff, game.span), loads.sum(axis=0) - played.generation
    unheard = [home.id for home, row in zip(game.households, rows, strict=True) if row is None]
    outcome = played.outcome
    usual_loads = [_usual_load(played, row, net) for row, net in zip(rows, nets, strict=True)]
    moved = np.array([_moved(played, row) for row in rows])
    return GameResult(
        status="unsettled" if unheard else outcome.status,
        **outcome.model_dump(include={"rounds", "restarts", "turns", "seconds", "max_gain"}),
        epsilon=epsilon,
        frozen=outcome.frozen + unheard,
        mismatch_rms_kwh=rms(mismatch),
        no_scheme_rms_kwh=rms(np.maximum(nets - moved, 0).sum(axis=0) - played.generation),
        price=tariff.price(mismatch).tolist(),
        households=[
            HouseholdResult(
                id=home.id,
                battery_kwh=schedule.battery_kwh.tolist(),
                share_kwh=schedule.share_kwh.tolist(),
                load_kwh=load.tolist(),
                soc_kwh=household.charge_path(schedule).tolist(),
                bill=tariff.bill(load, mismatch, schedule.share_kwh, usual),
                usual_load_kwh=None if usual is None else usual.tolist(),
                usual_demand_kwh=np.maximum(home.demand_kwh - shift, 0).tolist() if shift.any() else None,
                planned_intervals=None
                if row is None or played.planned[row] == game.span.count
                else int(played.planned[row]),
            )
            for home, household, schedule, load, usual, shift, row in zip(
                game.households, households, schedules, loads, usual_loads, moved, rows, strict=True
            )
        ],
    )


def _moved(played: PlayedGame, row: int | None) -> Floats:
    """What a home's device takes in the plan, less what it would usually take."""
    if row is None or "device" not in played.extras:
        return np.zeros(played.span.count)
    planned, usual = played.extras["device"][:, row]
    return np.asarray(planned - usual)


def _usual_load(played: PlayedGame, row: int | None, net: Floats) -> Floats | None:
    if "usual" not in played.extras:
        return None
    usual: Floats = np.maximum(net, 0) if row is None else played.extras["usual"][0, row]
    return usual


def game_of(played: PlayedGame, meters: list[str], equipment: Mapping[str, tuple[Battery, float]]) -> Game:
    """Given each home's battery and inverter efficiency. A home's demand includes its device as planned."""
    households = []
    for row, meter in enumerate(meters):
        battery, inverter = equipment[meter]
        demand, generation = played.plans[DEMAND, row], played.plans[GENERATION, row]
        dc = generation / inverter
        # Rounding must not turn a home that exactly covers its demand from a giver into a taker.
        dc = np.where((demand == generation) & (inverter * dc < demand), np.nextafter(dc, np.inf), dc)
        soc = float(played.start_soc[row])
        if not np.isnan(soc):
            battery = Battery(**battery.model_dump() | {"initial_soc_kwh": soc})
        households.append(
            GameHousehold(
                id=meter,
                demand_kwh=demand.tolist(),
                dc_generation_kwh=dc.tolist(),
                inverter_efficiency=inverter,
                battery=battery if battery.capacity_kwh else None,
            )
        )
    span = played.span
    horizon = (
        {}
        if span.is_whole_day
        else {"version": HORIZON_VERSION, "intervals": span.per_day, "first": span.first}
    )
    return Game(
        **horizon,
        tariff=GameTariff.model_validate(played.outlook.tariff),
        line_efficiency=played.outlook.line_efficiency,
        utility_generation_kwh=played.outlook.utility_generation_kwh,
        households=households,
    )
