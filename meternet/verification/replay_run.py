"""Replays a run's CSV files as they stand, a day at a time."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meternet.verification import feeder
from meternet.verification.billed_day import BilledDay
from meternet.verification.cars_in_run import Cars
from meternet.verification.check_plans import check_games, check_saved_games, check_start
from meternet.verification.equilibrium import count
from meternet.verification.findings import ROUNDING, DayCheck, Fault, Report, differs
from meternet.verification.inputs import Flags, Floats
from meternet.verification.ledger import Ledger
from meternet.verification.own_tariff import OwnTariff
from meternet.verification.placing import PlacedTable
from meternet.verification.readings import Readings
from meternet.verification.replay import Day, check_batteries, check_sharing
from meternet.verification.standing import UNPLANNED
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
    "Schedules not searched, since the home was frozen or estimated, or its charge is not on record: {:,}."
)
_LATER_DAYS = "Days that were billed after the CSV files were written: {:,}. `meternet report` adds them."
_REVISED = (
    "Days that were billed again after the CSV files were written: {:,}. `meternet report` renews them."
)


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


class Replay:
    """Each method raises Fault."""

    def __init__(self, folder: Path, ledger: Ledger, report: Report, own: OwnTariff) -> None:
        self._folder, self._ledger, self._report, self._own = folder, ledger, report, own
        intervals = read_table(
            folder / "intervals.csv", ("timestamp", "household"), _INTERVALS, ["usual_load_kwh", "car_kwh"]
        )
        bills = read_table(folder / "bills.csv", ("date", "household"), _BILLS, ["usual_bill"])
        community = read_table(folder / "community.csv", ("timestamp",), _COMMUNITY)
        self._intervals, self._community = PlacedTable(intervals, ledger), PlacedTable(community, ledger)
        self._bills = PlacedTable(bills, ledger, daily=True)
        self._left_out = Counter[str]({} if ledger.storage else {_NO_BATTERIES: 1})
        if street := ledger.facts.feeder:
            self._feeder = PlacedTable(
                read_table(folder / "feeder.csv", ("timestamp",), feeder.COLUMNS), ledger
            )
            self._transformer_kw, self._left_out[feeder.NOT_SOLVED] = street.transformer_kw(), 1
        initial = {home: storage.sheet.initial_soc_kwh for home, storage in ledger.storage.items()}
        self._midnight_soc = {min(ledger.members): initial}
        self._usual, self.cars = UsualBatteries(ledger), Cars(folder, ledger)
        self.games: dict[tuple[date, int], int] = {}
        """By each game's day and first interval, how many of its schedules can be searched."""

    def all_days(self) -> None:
        """Check every billed day up to the last that any of the files has, and then the cars."""
        members = self._ledger.members
        last = max(self._intervals.days | self._bills.days | self._community.days, default=min(members))
        days = [day for day in members if day <= last]
        for day in days:
            billed = self._ledger.day(day)
            self._usual.turn_to(billed)
            lived = self._check_intervals(billed)
            self._check_bills(billed, lived)
            self._check_games(billed)
            self._check_community(billed, lived)
            self._check_feeder(billed, lived)
            check_saved_games(self._folder / "games", billed, self._own)
        self._report.sessions = self.cars.check()
        self._left_out.update(self.cars.left_out)
        self._left_out[_USUAL] = self._usual.unchecked
        self._left_out[_LATER_DAYS] = len(members) - len(days)
        self._report.days, self._report.homes = (
            len(days),
            len({home for day in days for home in members[day]}),
        )
        self._report.not_checked += [note.format(times) for note, times in self._left_out.items() if times]

    def _check_intervals(self, billed: BilledDay) -> _Lived:
        rows, homes = self._intervals.day(billed.date, billed.times), billed.homes
        bills = self._bills.day(billed.date, billed.times)
        exact, current = bills["estimated"] == 0, bills["revision"] == billed.revision
        net, share, soc = rows["demand_kwh"] - rows["generation_kwh"], rows["share_kwh"], rows["soc_kwh"]
        read, car = exact | ~np.isnan(soc), np.nan_to_num(rows["car_kwh"])
        readings = Readings(billed, rows, read, current)
        day = replace(
            billed.as_planned,
            generation=billed.billed_generation,
            # A taker's net demand can be so small that the file's rounding hides it.
            net=np.where((abs(net) < ROUNDING) & (share < 0), ROUNDING, net),
            use=rows["battery_kwh"],
            share=share,
            usual=None if billed.as_planned.usual is None else rows["usual_load_kwh"],
            usual_net=net - car + readings.usual_car(),
        )
        known = self._midnight_soc.get(billed.date, {})
        carried = np.array([known.get(home, np.nan) for home in homes])
        start = np.where(np.isnan(carried), billed.midnight.plan.start_soc, carried)
        check = DayCheck(self._intervals.source, homes, billed.times)
        for name in ("demand_kwh", "generation_kwh"):
            check.forbid(rows[name] < 0, f"{name} is {{}}, which is below zero", rows[name])
        check_sharing(day, check)
        check.same("load_kwh", rows["load_kwh"], day.load, day.rounding)
        check_batteries(day, charges := np.column_stack([start, soc]), check)
        readings.check_cars(check)
        _check_presence(check, "usual_load_kwh", rows["usual_load_kwh"], wanted=day.usual is not None)
        usual_bills = self._usual.check_lived(billed, day, read, current, check)
        check.same("price", rows["price"], day.price, day.price_leeway)
        price = _or_stated(day.price, np.median(rows["price"], axis=0))
        check.same("price", rows["price"], price, day.price_leeway, "the rest of the interval")
        check.same("cost", rows["cost"], day.cost, day.cost_leeway)
        readings.check_flows(self._ledger.facts, check)
        if self._ledger.storage:  # the meters of a run report their charge with every reading
            check.forbid(
                np.isnan(soc) & exact, "soc_kwh is empty, but bills.csv does not call the bill estimated"
            )
            self._left_out[_ESTIMATED] += int(np.isnan(soc).sum())
        check.finish()
        for game in dict.fromkeys([billed.midnight, *billed.games]) if self._ledger.storage else ():
            check_start(game, charges)
        self.cars.take_day(billed, car, read, current=bool(current.all()))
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
        estimated, current = rows["estimated"] == 1, revision == billed.revision
        guesses = (billed.corrected == 0).any(axis=1, keepdims=True)
        guessed = guesses | (~current & (billed.corrected == 1).any(axis=1, keepdims=True))
        check.forbid(
            estimated & lived.fully_read & ~guessed,
            "the bill is called estimated, but every interval has a reading",
        )
        check.forbid(
            ~estimated & current & guesses, "the bill rests on the meter's estimates, but does not say so"
        )
        unknown = (revision < 1) | (revision > billed.revision)
        check.forbid(unknown, "revision is {}, but the ledger has {}", revision, billed.revision)
        check.same("bill", bill, np.where(current, billed.amounts[:, None], np.nan), basis="the ledger")
        check.finish()
        self._left_out[_REVISED] += not current.all()

    def _check_games(self, billed: BilledDay) -> None:
        check_games(billed, self._usual)
        for game in billed.games:
            plan = game.plan
            self.games[billed.date, plan.span.first] = count(plan, game.check(), self._report)
            if self._ledger.storage:
                self._left_out[_FROZEN] += len(plan.day.homes) - len(plan.players())
                self._left_out[UNPLANNED] += int((~plan.was_planned).sum())

    def _check_community(self, billed: BilledDay, lived: _Lived) -> None:
        day = lived.day
        rows = {name: column[0] for name, column in self._community.day(billed.date, billed.times).items()}
        check, leeway = DayCheck(self._community.source, (), billed.times), day.rounding.sum(axis=0)
        for name, true in (
            ("utility_generation_kwh", billed.as_planned.generation),
            ("actual_utility_generation_kwh", billed.actual_generation),
            ("planned_load_kwh", billed.as_planned.load.sum(axis=0)),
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

    def _check_feeder(self, billed: BilledDay, lived: _Lived) -> None:
        if not (street := self._ledger.facts.feeder):
            return
        rows = {name: column[0] for name, column in self._feeder.day(billed.date, billed.times).items()}
        check = DayCheck(self._feeder.source, (), billed.times)
        feeder.check_feeder(street, self._transformer_kw, rows, lived.day, check)
        check.finish()
        if self._ledger.storage and street.generation_cap_kw:  # a live utility may have had other feeders
            for game in billed.games:
                cap = street.generation_cap_kw * game.plan.span.hours
                if differs(game.generation_cap, cap):
                    raise Fault(
                        game.source, f"g is not capped at the feeder's {cap:.10g} kWh", time=game.times[0]
                    )
