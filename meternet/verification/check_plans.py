"""Checks the games of a day in a ledger, and the files that they were saved as."""

from pathlib import Path

import numpy as np

from meternet.verification.billed_day import BilledDay, RecordedGame
from meternet.verification.check_game import replay_result
from meternet.verification.findings import DayCheck, Fault
from meternet.verification.game_files import read_game, read_result
from meternet.verification.inputs import Floats
from meternet.verification.own_tariff import OwnTariff
from meternet.verification.plan import check_schedules
from meternet.verification.standing import check_planned_intervals, check_standing
from meternet.verification.usual_in_run import UsualBatteries


def check_start(game: RecordedGame, charges: Floats) -> None:
    """`charges` are the real ones, at midnight and after each interval of the day. Raises Fault."""
    check, span = game.check(), game.plan.span
    name = f"the charge at {span.clock if span.first else 'midnight'}"
    check.same(name, game.plan.start_soc[:, None], charges[:, span.first, None])
    check.finish()


def check_games(billed: BilledDay, usual: UsualBatteries) -> None:
    """Everything but the search. Raises Fault."""
    for number, game in enumerate(billed.games):
        plan, check = game.plan, game.check()
        check_planned_intervals(plan, game.source)
        if game is not billed.midnight:
            _check_who_planned(game, billed)
            _check_against_midnight(game, billed.midnight, check)
        cap = np.full(plan.span.count, game.generation_cap)
        check.at_most(plan.day.generation, cap, "the utility's generation is {}, but it is capped at {}")
        check_standing(plan, [earlier.plan for earlier in billed.games[:number]], check)
        check_schedules(plan, check)
        usual.check_plan(billed, game, check)
        check.same("price", game.price, plan.day.price, plan.day.price_leeway)
        check.finish()


def _check_who_planned(game: RecordedGame, billed: BilledDay) -> None:
    plan, span = game.plan, game.plan.span
    for home, planned in zip(plan.day.homes, plan.planned.tolist(), strict=True):
        if home not in billed.replanning and planned > (0 if span.first else span.per_day):
            what = f"it planned {planned} intervals, but its meter knows only whole days"
            raise Fault(game.source, what, home)
        if home in billed.replanning and home not in plan.frozen and planned < span.count:
            what = f"it planned only {planned} of {span.count} intervals, but its meter knows horizons"
            raise Fault(game.source, what, home)


def _check_against_midnight(game: RecordedGame, midnight: RecordedGame, check: DayCheck) -> None:
    """The day's record has the tariff that bills use, and the plans of midnight a second time."""
    for key in sorted((game.terms.keys() | midnight.terms.keys()) - {"price"}):
        if (now := game.terms.get(key)) != (then := midnight.terms.get(key)):
            what = f"the tariff's {key} is {now!r:.40}, but it was set to {then!r:.40} at midnight"
            raise Fault(game.source, what)
    span, pairs = game.plan.span, {}
    if game.terms.get("kind") == "prices":
        pairs["the tariff's price"] = game.plan.day.price, midnight.plan.day.price
    if not span.first:
        pairs |= {name: (values, midnight.series[name]) for name, values in game.series.items()}
        pairs["the utility's generation"] = game.plan.day.generation, midnight.plan.day.generation
        pairs["price"] = game.price, midnight.price
    for name, (now, then) in pairs.items():
        today = min(span.stop, span.per_day) - span.first
        check.same(name, now[..., :today], then[..., span.first : span.stop], basis="the day's record")


def check_saved_games(folder: Path, billed: BilledDay, own: OwnTariff) -> None:
    """A saved game is replayed. It must be the ledger's plan, so one search serves for both. Raises Fault."""
    unknown = set(folder.glob(f"{billed.date}T[0-9][0-9][0-9][0-9].result.json"))
    for recorded in billed.games:
        span = recorded.plan.span
        name = f"{billed.date}T{span.clock.replace(':', '')}" if span.first else billed.date
        game, result = (folder / f"{name}.{kind}.json" for kind in ("game", "result"))
        unknown.discard(result)
        if game.exists() or result.exists():
            _check_saved_game(game, result, recorded, own)
    if unknown:
        raise Fault(str(min(unknown)), "the ledger has no game at that time")


def _check_saved_game(game: Path, result: Path, recorded: RecordedGame, own: OwnTariff) -> None:
    stated, plan, basis = read_result(result), recorded.plan, "the ledger's plan"
    saved = replay_result(read_game(game), stated, str(game), str(result), own, plan.estimated)
    for what, same in (
        ("households", list(saved.day.homes) == plan.day.homes and saved.frozen == plan.frozen),
        ("intervals", saved.span == plan.span),
        ("tariff", type(saved.day.tariff) is type(plan.day.tariff)),
        ("status", saved.settled == plan.settled),
    ):
        if not same:
            raise Fault(str(result), f"it differs from {basis} in its {what}")
    for home in sorted({*saved.estimated} - {*plan.estimated}):
        raise Fault(str(result), "it is called estimated, but the ledger has its own schedule", home)
    for row in np.flatnonzero(saved.planned != plan.planned).tolist():
        what = f"planned_intervals is {saved.planned[row]}, but {basis} gives {plan.planned[row]}"
        raise Fault(str(result), what, plan.day.homes[row])
    check = DayCheck(str(result), plan.day.homes, recorded.times)
    check.same("battery_kwh", saved.day.use, plan.day.use, basis=basis)
    check.same("share_kwh", saved.day.share, plan.day.share, basis=basis)
    check.same("load_kwh", saved.day.load, plan.day.load, basis=basis)
    check.same("the first soc_kwh", saved.start_soc[:, None], plan.start_soc[:, None], basis=basis)
    check.same("the usual net demand", saved.day.net_as_usual, plan.day.net_as_usual, basis=basis)
    if saved.day.usual is not None and plan.day.usual is not None:
        check.same("usual_load_kwh", saved.day.usual, plan.day.usual, basis=basis)
    check.same("price", np.array(stated.price), recorded.price, plan.day.price_leeway, basis)
    check.same("the cost", saved.day.cost, plan.day.cost, plan.day.cost_leeway, basis)
    check.same("the wear", saved.day.wear, plan.day.wear, basis=basis)
    check.finish()
