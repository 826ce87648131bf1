"""Checks a result against its game."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from meternet.verification.equilibrium import DEFAULT_EPSILON, count, search_homes
from meternet.verification.findings import SOLVER_MARGIN, DayCheck, Fault, Report, differs
from meternet.verification.game_files import Game, Result, ResultHome, Source, name_of, read_game, read_result
from meternet.verification.inputs import Floats
from meternet.verification.own_tariff import OwnTariff, Unknown, tariff_of
from meternet.verification.plan import Plan, check_schedules
from meternet.verification.replay import Day
from meternet.verification.standing import UNPLANNED, check_planned_intervals, check_standing
from meternet.verification.storage import NO_BATTERY, Storage
from meternet.verification.tariffs import Tariff
from meternet.verification.usual import check_usual_loads_of_a_game, check_usual_range

_OTHER_USUAL = (
    "Usual loads that are possible, but start from a charge that the game does not give: {:,}. "
    "For a saved game, verify its run."
)
_ESTIMATED = (
    "Homes that the result calls estimated, whose batteries were neither checked nor searched: {:,}. "
    "For a saved game, verify its run."
)
_CARS = (
    "Homes whose car was taken as planned, and its usual charging as the result states it: {:,}. "
    "For a saved game, verify its run."
)


def verify_game(
    game: Source,
    result: Source,
    *,
    epsilon: float | None = None,
    sample: int | None = None,
    tariff: OwnTariff = None,
) -> Report:
    """Replay a result, and search its homes for a cheaper schedule.

    Args:
        game: A game file's path, or a dict with the same keys.
        result: The same for its result.
        epsilon: The share of its bill that a home may still be able to save. None takes the result's own, or
            else the default.
        sample: The most homes to search. None searches all.
        tariff: The class or an instance of a tariff that is not built in.

    Returns:
        A report whose `sound` says whether all is well. `fault` is the first thing that is wrong, and
        `not_checked` lists what could not be checked.

    Raises:
        InputError: The game or the result is not valid.
        DataError: A file cannot be read.
    """
    given, stated, source = read_game(game), read_result(result), name_of(result, "the result")
    epsilon = next(value for value in (epsilon, stated.epsilon, DEFAULT_EPSILON) if value is not None)
    report = Report(days=1, homes=len(given.households), allowed_gain=epsilon + SOLVER_MARGIN)
    if tariff is None and isinstance(game, Mapping) and hasattr(game["tariff"], "cost"):
        tariff = game["tariff"]
    try:
        plan = replay_result(given, stated, name_of(game, "the game"), source, tariff)
        check = DayCheck(source, plan.day.homes)
        if others := check_usual_loads_of_a_game(plan, check):
            report.not_checked.append(_OTHER_USUAL.format(others))
        check.finish()
        report.to_search = count(plan, check, report)
        if frozen := len(set(plan.frozen) & set(plan.day.homes)):
            report.not_checked.append(f"Frozen homes did not play, and were not searched: {frozen:,}.")
        if plan.estimated:
            report.not_checked.append(_ESTIMATED.format(len(plan.estimated)))
        if unplanned := int((~plan.was_planned).sum()):
            report.not_checked.append(UNPLANNED.format(unplanned))
        if cars := sum(home.usual_demand_kwh is not None for home in stated.households):
            report.not_checked.append(_CARS.format(cars))
        search_homes(plan, check, report, sample)
    except Fault as fault:
        report.fault = fault
    return report


def replay_result(
    game: Game, result: Result, game_name: str, source: str, own: OwnTariff, estimated: Collection[str] = ()
) -> Plan:
    """Everything but the search and the usual battery. `estimated` is what a ledger adds. Raises Fault."""
    homes, generation, span = game.households, np.array(game.utility_generation_kwh), game.span
    own_generation = np.array([home.inverter_efficiency * np.array(home.dc_generation_kwh) for home in homes])
    net = np.array([home.demand_kwh for home in homes]) - own_generation
    tariff = tariff_of(game.tariff, span, generation, np.maximum(net, 0).sum(axis=0), game_name, own)
    entries = _entries(game, result, source)
    usual_demand = [e.usual_demand_kwh or home.demand_kwh for e, home in zip(entries, homes, strict=True)]
    storage = [Storage(home.battery or NO_BATTERY, home.inverter_efficiency, span.hours) for home in homes]
    day = Day(
        homes=[home.id for home in homes],
        storage=storage,
        tariff=tariff,
        line_efficiency=game.line_efficiency,
        generation=generation,
        net=net,
        use=np.array([entry.battery_kwh for entry in entries]),
        share=np.array([entry.share_kwh for entry in entries]),
        usual=_usual_loads(entries, tariff, source),
        usual_net=np.array(usual_demand) - own_generation,
    )
    start = np.array([each.sheet.initial_soc_kwh for each in storage])
    planned = np.array([span.count if e.planned_intervals is None else e.planned_intervals for e in entries])
    estimated = {*estimated, *(entry.id for entry in entries if entry.estimated)}
    plan = Plan(day, span, start, result.status == "equilibrium", set(result.frozen), planned, estimated)
    check_planned_intervals(plan, source)
    charges, stated = plan.charges, np.array([entry.soc_kwh for entry in entries])
    check = DayCheck(source, day.homes)
    check.same("the first soc_kwh", stated[:, :1], charges[:, :1], basis="the game")
    check_standing(plan, [], check)
    check_schedules(plan, check)
    check_usual_range(day, check)
    check.same("load_kwh", np.array([entry.load_kwh for entry in entries]), day.load)
    check.same("soc_kwh at the interval's end", stated[:, 1:], charges[:, 1:])
    check.same("price", np.array(result.price), day.price, day.price_leeway)
    check.finish()
    totals = DayCheck(source, day.homes, whole_day=True)
    totals.same("bill", np.array([[entry.bill] for entry in entries]), day.bills, day.bill_leeway)
    totals.finish()
    for key, curve in (("mismatch_rms_kwh", day.mismatch), ("no_scheme_rms_kwh", day.need - generation)):
        figure, true = getattr(result, key), np.sqrt(np.mean(curve**2))
        if figure is not None and differs(figure, true):
            raise Fault(source, f"{key} is {figure:.10g}, but the model gives {true:.10g}")
    return plan


def _usual_loads(entries: list[ResultHome], tariff: Tariff, source: str) -> Floats | None:
    given = all(entry.usual_load_kwh is not None for entry in entries)
    if not (tariff.has_usual_load or (given and isinstance(tariff, Unknown))):
        return None
    for entry in entries:
        if entry.usual_load_kwh is None:
            raise Fault(source, "usual_load_kwh is missing, and this tariff's bill rests on it", entry.id)
    return np.array([entry.usual_load_kwh for entry in entries])


def _entries(game: Game, result: Result, source: str) -> list[ResultHome]:
    """The result's households in the game's order, if they are the same ones and have whole lists."""
    intervals = len(game.utility_generation_kwh)
    wanted, listed = (Counter(home.id for home in each.households) for each in (game, result))
    for home in wanted - listed:
        raise Fault(source, "the game has this home, but the result does not", home)
    for home in listed - wanted:
        raise Fault(source, "is listed more than once" if home in wanted else "is not in the game", home)
    if len(result.price) != intervals:
        raise Fault(source, f"price has {len(result.price)} values, and should have {intervals}")
    for entry in result.households:
        for key in ("battery_kwh", "share_kwh", "load_kwh", "soc_kwh", "usual_load_kwh", "usual_demand_kwh"):
            values, needs = getattr(entry, key), intervals + (key == "soc_kwh")
            if values is not None and len(values) != needs:
                raise Fault(source, f"{key} has {len(values)} values, and should have {needs}", entry.id)
    by_id = {entry.id: entry for entry in result.households}
    return [by_id[home] for home in wanted]
