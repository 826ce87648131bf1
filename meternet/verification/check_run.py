"""Checks a run's CSV files as they stand, and the plans in its ledger."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meternet.verification.check_game import replay_result
from meternet.verification.equilibrium import SOLVER_MARGIN, count, search_homes
from meternet.verification.findings import ROUNDING, DayCheck, Fault, Report
from meternet.verification.game_files import read_game, read_result
from meternet.verification.inputs import Flags, Floats
from meternet.verification.ledger import BilledDay, Ledger, open_ledger
from meternet.verification.own_tariff import OwnTariff
from meternet.verification.placing import PlacedTable
from meternet.verification.replay import Day, check_batteries, check_sharing
from meternet.verification.tables import number, number_or_empty, read_table, truth
from meternet.verification.usual_in_run import UsualBatteries

_INTERVALS = dict.fromkeys(
    ("demand_kwh", "generation_kwh", "battery_kwh", "share_kwh", "load_kwh", "price", "cost"), number
) | {"soc_kwh": number_or_empty}
_BILLS = {"load_kwh": number, "bill": number, "estimated": truth, "revision": number}
_COMMUNITY = dict.fromkeys(
    (
        *("utility_generation_kwh", "actual_utility_generation_kwh", "no_scheme_load_kwh"),
        *("planned_load_kwh", "load_kwh", "pool_kwh", "drawn_kwh", "price"),
    ),
    number,
)

_NO_BATTERIES = (
    "The ledger has no batteries on record, so their limits and charges were not checked, "
    "and no home was searched."
)
_ESTIMATED = "Batteries were not checked across intervals that have no reading: {:,}."
_USUAL = (
    "Usual loads not set against the usual battery, since an earlier reading is missing or the meter did not "
    "know the tariff: {:,}."
)
_FROZEN = (
    "Schedules not searched, since the home was frozen or its charge at midnight is not on record: {:,}."
)
_LATER_DAYS = "Days that were billed after the CSV files were written: {:,}. `meternet report` adds them."
_REVISED = (
    "Days that were billed again after the CSV files were written: {:,}. `meternet report` renews them."
)


def verify_run(
    folder: str | os.PathLike[str],
    *,
    epsilon: float | None = None,
    sample: int | None = None,
    before_search: Callable[[Report], None] | None = None,
    tariff: OwnTariff = None,
) -> Report:
    """Replay every day, and then search each day's plan. Raises InputError or DataError.

    `epsilon` replaces the run's own. `sample` limits the homes that are searched on each day.
    `before_search` is shown the report so far, since the search can take long. `tariff` is the class or
    an instance of a tariff that is not built in.
    """
    with open_ledger(Path(folder), tariff) as ledger:
        report = Report(allowed_gain=(ledger.epsilon if epsilon is None else epsilon) + SOLVER_MARGIN)
        try:
            days = _Replay(Path(folder), ledger, report, tariff).all_days()
            if before_search:
                before_search(report)
            for day in days if report.schedules and sample != 0 else ():
                billed = ledger.day(day)
                search_homes(billed.plan, _plan_check(ledger, billed), report, sample, seed=str(day))
        except Fault as fault:
            report.fault = fault
    return report


def _plan_check(ledger: Ledger, billed: BilledDay) -> DayCheck:
    return DayCheck(f"{ledger.path}, the plan", billed.plan.day.homes, billed.times)


class _Lived(NamedTuple):
    """A day as intervals.csv has it. Under an unknown tariff, its prices and costs are taken as given."""

    day: Day
    price: Floats
    bills: Floats
    usual_bills: Floats
    fully_read: Flags
    """Which homes have a charge for every interval. Like the bills, it is a column."""


def _or_stated(true: Floats, stated: Floats) -> Floats:
    return np.where(np.isnan(true), stated, true)


def _check_presence(check: DayCheck, name: str, stated: Floats, *, wanted: bool) -> None:
    if wanted:
        check.forbid(np.isnan(stated), f"{name} is missing, and this day's tariff needs it")
    else:
        check.forbid(~np.isnan(stated), f"{name} is {{}}, but this day's tariff has none", stated)


class _Replay:
    """Each method raises Fault."""

    def __init__(self, folder: Path, ledger: Ledger, report: Report, own: OwnTariff) -> None:
        self._folder, self._ledger, self._report, self._own = folder, ledger, report, own
        intervals = read_table(
            folder / "intervals.csv", ("timestamp", "household"), _INTERVALS, ["usual_load_kwh"]
        )
        bills = read_table(folder / "bills.csv", ("date", "household"), _BILLS, ["usual_bill"])
        community = read_table(folder / "community.csv", ("timestamp",), _COMMUNITY)
        self._intervals, self._community = PlacedTable(intervals, ledger), PlacedTable(community, ledger)
        self._bills = PlacedTable(bills, ledger, daily=True)
        self._left_out = Counter[str]({} if ledger.storage else {_NO_BATTERIES: 1})
        initial = {home: storage.sheet.initial_soc_kwh for home, storage in ledger.storage.items()}
        self._midnight_soc = {min(ledger.members): initial}
        self._usual = UsualBatteries(ledger)

    def all_days(self) -> list[date]:
        """Check every billed day up to the last that any of the files has, and return those days."""
        members = self._ledger.members
        last = max(self._intervals.days | self._bills.days | self._community.days, default=min(members))
        days = [day for day in members if day <= last]
        for day in days:
            billed = self._ledger.day(day)
            self._usual.turn_to(billed)
            lived = self._check_intervals(billed)
            self._check_bills(billed, lived)
            self._check_plan(billed)
            self._check_community(billed, lived)
            self._check_saved_game(billed)
        self._left_out[_USUAL] = self._usual.unchecked
        self._left_out[_LATER_DAYS] = len(members) - len(days)
        self._report.days, self._report.homes = (
            len(days),
            len({home for day in days for home in members[day]}),
        )
        self._report.not_checked += [note.format(times) for note, times in self._left_out.items() if times]
        return days

    def _check_intervals(self, billed: BilledDay) -> _Lived:
        rows, homes = self._intervals.day(billed.date, billed.times), billed.plan.day.homes
        net, share, soc = rows["demand_kwh"] - rows["generation_kwh"], rows["share_kwh"], rows["soc_kwh"]
        # A taker's net demand can be so small that the file's rounding hides it.
        net = np.where((abs(net) < ROUNDING) & (share < 0), ROUNDING, net)
        usual = None if billed.usual is None else rows["usual_load_kwh"]
        day = replace(billed.plan.day, net=net, use=rows["battery_kwh"], share=share, usual=usual)
        if day.tariff.on_actual_generation:
            day = replace(day, generation=billed.actual_generation)
        bills = self._bills.day(billed.date, billed.times)
        exact, current = bills["estimated"] == 0, bills["revision"] == billed.revision
        read = exact | ~np.isnan(soc)
        known = self._midnight_soc.get(billed.date, {})
        carried = np.array([known.get(home, np.nan) for home in homes])
        start = np.where(np.isnan(carried), billed.plan.start_soc, carried)
        check = DayCheck(self._intervals.source, homes, billed.times)
        for name in ("demand_kwh", "generation_kwh"):
            check.forbid(rows[name] < 0, f"{name} is {{}}, which is below zero", rows[name])
        check_sharing(day, check)
        check.same("load_kwh", rows["load_kwh"], day.load, day.rounding)
        check_batteries(day, np.column_stack([start, soc]), check)
        _check_presence(check, "usual_load_kwh", rows["usual_load_kwh"], wanted=usual is not None)
        usual_bills = self._usual.check_lived(billed, day, read, current, check)
        check.same("price", rows["price"], day.price, day.price_leeway)
        price = _or_stated(day.price, np.median(rows["price"], axis=0))
        check.same("price", rows["price"], price, day.price_leeway, "the rest of the interval")
        check.same("cost", rows["cost"], day.cost, day.cost_leeway)
        for name, sent in zip(("demand_kwh", "generation_kwh", "battery_kwh"), billed.sent, strict=True):
            check.same(name, rows[name], np.where(read, sent, np.nan), basis="the ledger")
        if self._ledger.storage:  # the meters of a run report their charge with every reading
            check.forbid(
                np.isnan(soc) & exact, "soc_kwh is empty, but bills.csv does not call the bill estimated"
            )
            self._left_out[_ESTIMATED] += int(np.isnan(soc).sum())
        check.finish()
        if self._ledger.storage:
            check = _plan_check(self._ledger, billed)
            check.same("the charge at midnight", billed.plan.start_soc[:, None], start[:, None])
            check.finish()
        self._midnight_soc = {billed.date + timedelta(days=1): dict(zip(homes, soc[:, -1], strict=True))}
        amounts = _or_stated(day.cost, rows["cost"]).sum(axis=1, keepdims=True)
        return _Lived(day, price, amounts, usual_bills, np.isnan(soc).sum(axis=1, keepdims=True) == 0)

    def _check_bills(self, billed: BilledDay, lived: _Lived) -> None:
        rows, day = self._bills.day(billed.date, billed.times), lived.day
        bill, revision = rows["bill"], rows["revision"]
        check = DayCheck(self._bills.source, day.homes, [str(billed.date)], whole_day=True)
        check.same("load_kwh", rows["load_kwh"], day.load.sum(axis=1, keepdims=True), basis="intervals.csv")
        check.same("bill", bill, lived.bills, day.bill_leeway, basis="intervals.csv")
        _check_presence(check, "usual_bill", rows["usual_bill"], wanted=day.usual is not None)
        check.same("usual_bill", rows["usual_bill"], lived.usual_bills)
        estimated = rows["estimated"] == 1
        check.forbid(
            estimated & lived.fully_read, "the bill is called estimated, but every interval has a reading"
        )
        unknown = (revision < 1) | (revision > billed.revision)
        check.forbid(unknown, "revision is {}, but the ledger has {}", revision, billed.revision)
        current = revision == billed.revision
        check.same("bill", bill, np.where(current, billed.amounts[:, None], np.nan), basis="the ledger")
        check.finish()
        self._left_out[_REVISED] += not current.all()

    def _check_plan(self, billed: BilledDay) -> None:
        plan, check = billed.plan, _plan_check(self._ledger, billed)
        check_sharing(plan.day, check)
        check_batteries(plan.day, plan.day.charge_paths(plan.start_soc), check)
        self._usual.check_plan(billed, check)
        check.same("price", billed.planned_price, plan.day.price, plan.day.price_leeway)
        check.finish()
        count(plan, check, self._report)
        if self._ledger.storage:
            self._left_out[_FROZEN] += len(plan.day.homes) - len(plan.players())

    def _check_community(self, billed: BilledDay, lived: _Lived) -> None:
        day = lived.day
        rows = {name: column[0] for name, column in self._community.day(billed.date, billed.times).items()}
        check, leeway = DayCheck(self._community.source, (), billed.times), day.rounding.sum(axis=0)
        for name, true in (
            ("utility_generation_kwh", billed.plan.day.generation),
            ("actual_utility_generation_kwh", billed.actual_generation),
            ("planned_load_kwh", billed.plan.day.load.sum(axis=0)),
        ):
            check.same(name, rows[name], true, basis="the ledger")
        for name, true in (
            ("no_scheme_load_kwh", day.need),
            ("load_kwh", day.load.sum(axis=0)),
            ("pool_kwh", day.pool),
            ("drawn_kwh", day.draws.sum(axis=0)),
        ):
            check.same(name, rows[name], true, leeway, basis="intervals.csv")
        check.same("price", rows["price"], lived.price, day.price_leeway, "intervals.csv")
        check.finish()

    def _check_saved_game(self, billed: BilledDay) -> None:
        """A saved game is replayed. It must be the ledger's plan, so one search serves for both."""
        game, result = (self._folder / "games" / f"{billed.date}.{kind}.json" for kind in ("game", "result"))
        if not (game.exists() or result.exists()):
            return
        stated, plan = read_result(result), billed.plan
        saved = replay_result(read_game(game), stated, str(game), str(result), self._own)
        for what, same in (
            ("households", list(saved.day.homes) == plan.day.homes and saved.frozen == plan.frozen),
            ("intervals", saved.day.net.shape == plan.day.net.shape),
            ("tariff", type(saved.day.tariff) is type(plan.day.tariff)),
            ("status", saved.settled == plan.settled),
        ):
            if not same:
                raise Fault(str(result), f"it differs from the ledger's plan in its {what}")
        check = DayCheck(str(result), plan.day.homes, billed.times)
        check.same("battery_kwh", saved.day.use, plan.day.use, basis="the ledger's plan")
        check.same("share_kwh", saved.day.share, plan.day.share, basis="the ledger's plan")
        check.same("load_kwh", saved.day.load, plan.day.load, basis="the ledger's plan")
        if saved.day.usual is not None and plan.day.usual is not None:
            check.same("usual_load_kwh", saved.day.usual, plan.day.usual, basis="the ledger's plan")
        price = np.array(stated.price)
        check.same("price", price, billed.planned_price, plan.day.price_leeway, "the ledger's plan")
        check.same("the cost", saved.day.cost, plan.day.cost, plan.day.cost_leeway, "the ledger's plan")
        check.same("the wear", saved.day.wear, plan.day.wear, basis="the ledger's plan")
        check.finish()
