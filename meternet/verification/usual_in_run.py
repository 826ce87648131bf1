"""Checks a run's usual loads and bills, following each home's imagined battery from day to day."""

from datetime import date, timedelta

import numpy as np

from meternet.verification.billed_day import USUAL, BilledDay, RecordedGame, usual_net
from meternet.verification.findings import ROUNDING, DayCheck
from meternet.verification.inputs import Flags, Floats
from meternet.verification.ledger import Ledger
from meternet.verification.replay import Day
from meternet.verification.usual import check_usual_range, usual_day

_BATTERY = "the usual battery"


class UsualBatteries:
    """Is shown each day in order. A charge is known until a day or a reading is missing from the ledger.

    A refused or voided reading still says what the meter lived, so the charge is followed through it. But a
    refused one does not say what a car took.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        initial = {home: storage.sheet.initial_soc_kwh for home, storage in ledger.storage.items()}
        self._midnight_soc: dict[date, dict[str, float]] = {min(ledger.members): initial}
        self.unchecked = 0
        """How many readings could not be set against a usual battery."""

    def turn_to(self, billed: BilledDay) -> None:
        if not self._ledger.has_usual_loads:
            return
        day, known, sent = billed.as_planned, self._midnight_soc.get(billed.date, {}), billed.sent
        self._lived, self._charges = np.empty((2, *day.net.shape)), []
        with_cars = self._unless_cut(usual_net(sent), sent["usual_device_kwh"], billed)
        for row, (home, storage) in enumerate(zip(day.homes, day.storage, strict=True)):
            net = sent["demand_kwh"][row] - sent["generation_kwh"][row]
            if home in self._ledger.chargers or np.nansum(sent["usual_device_kwh"][row]):
                net = with_cars[row]
            load, offer, charges = usual_day(storage, known.get(home, np.nan), net)
            self._lived[:, row] = np.nan if "tariff_unknown" in billed.flags[row] else (load, offer)
            self._charges.append(charges)
        ends = {home: float(charges[-1]) for home, charges in zip(day.homes, self._charges, strict=True)}
        self._midnight_soc = {billed.date + timedelta(days=1): ends}

    def _unless_cut(self, net: Floats, usual_car: Floats, billed: BilledDay) -> Floats:
        """The utility cuts a car's usual charging to the connection, and the meter does not."""
        limits = np.array([[self._ledger.facts.always_accepted_kwh(home)] for home in billed.homes])
        return np.where(usual_car < limits * (1 - ROUNDING), net, np.nan)

    def check_plan(self, billed: BilledDay, game: RecordedGame, check: DayCheck) -> None:
        plan, day = game.plan, game.plan.day
        if day.usual is None:
            return
        check_usual_range(day, check)
        nets = self._unless_cut(day.net_as_usual, game.series["usual_device_kwh"], billed)
        expected = np.full_like(nets, np.nan)
        for row, (home, count) in enumerate(zip(day.homes, plan.planned.tolist(), strict=True)):
            # The utility assumes no battery where a forecast was missing or refused, or had no usual load.
            doubtful = home in plan.frozen or billed.flags[row]
            if not (doubtful and np.isclose(day.usual[row], np.maximum(day.net_as_usual[row], 0)).all()):
                start = self._charges[row][plan.span.first]
                expected[row, :count] = usual_day(day.storage[row], start, nets[row, :count]).load
        check.same("usual_load_kwh", day.usual, expected, basis=_BATTERY)

    def check_lived(
        self, billed: BilledDay, day: Day, read: Flags, current: Flags, check: DayCheck
    ) -> Floats:
        """Returns each home's usual bill, as a column. It is NaN where there is none, or none can be known.

        `read` marks the rows that are readings, and `current` the homes whose bill is the ledger's latest.
        """
        if day.usual is None:
            return np.full((len(day.homes), 1), np.nan)
        most, recorded = np.maximum([day.net_as_usual, -day.net_as_usual], 0), list(map(billed.billed, USUAL))
        recorded_load, recorded_offer = np.where(current, np.minimum(recorded, most), np.nan)
        load, offer = np.where(read, self._lived, np.nan)
        check_usual_range(day, check)
        check.same("usual_load_kwh", day.usual, load, day.rounding, _BATTERY)
        check.same("usual_load_kwh", day.usual, recorded_load, day.rounding, "the ledger")
        check.same("the ledger's usual offer", recorded_offer, offer, day.rounding, _BATTERY)
        self.unchecked += int((read & np.isnan(load))[[bool(each) for each in day.storage]].sum())
        offer = np.where(current, recorded_offer, offer)
        cost = day.tariff.bill(day.usual, offer, day.mismatch - day.usual, day.usual)
        return np.asarray(cost.sum(axis=1, keepdims=True))
