"""Checks a run's usual loads and bills, following each home's imagined battery from day to day."""

from datetime import date, timedelta

import numpy as np

from meternet.verification.findings import DayCheck
from meternet.verification.inputs import Flags, Floats
from meternet.verification.ledger import BilledDay, Ledger
from meternet.verification.replay import Day
from meternet.verification.usual import check_usual_range, usual_day

_BATTERY = "the usual battery"


class UsualBatteries:
    """Is shown each day in order. A charge is known until a day or a reading is missing from the ledger.

    A refused or voided reading still says what the meter lived, so the charge is followed through it.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._needed = ledger.has_usual_loads
        initial = {home: storage.sheet.initial_soc_kwh for home, storage in ledger.storage.items()}
        self._midnight_soc: dict[date, dict[str, float]] = {min(ledger.members): initial}
        self.unchecked = 0
        """How many readings could not be set against a usual battery."""

    def turn_to(self, billed: BilledDay) -> None:
        if not self._needed:
            return
        day, known = billed.plan.day, self._midnight_soc.get(billed.date, {})
        demand, generation, _ = billed.sent
        self._planned, self._lived, ends = np.empty_like(day.net), np.empty((2, *day.net.shape)), {}
        for row, (home, storage) in enumerate(zip(day.homes, day.storage, strict=True)):
            start = known.get(home, np.nan)
            self._planned[row] = usual_day(storage, start, day.net[row]).load
            load, offer, ends[home] = usual_day(storage, start, demand[row] - generation[row])
            self._lived[:, row] = np.nan if "tariff_unknown" in billed.flags[row] else (load, offer)
        self._midnight_soc = {billed.date + timedelta(days=1): ends}

    def check_plan(self, billed: BilledDay, check: DayCheck) -> None:
        day = billed.plan.day
        if day.usual is None:
            return
        check_usual_range(day, check)
        # The utility assumes no battery where a forecast was missing or refused, or had no usual load.
        doubtful = [
            home in billed.plan.frozen or bool(flags)
            for home, flags in zip(day.homes, billed.flags, strict=True)
        ]
        assumed = np.array(doubtful) & np.isclose(day.usual, np.maximum(day.net, 0)).all(axis=1)
        check.same(
            "usual_load_kwh", day.usual, np.where(assumed[:, None], np.nan, self._planned), basis=_BATTERY
        )

    def check_lived(
        self, billed: BilledDay, day: Day, read: Flags, current: Flags, check: DayCheck
    ) -> Floats:
        """Returns each home's usual bill, as a column. It is NaN where there is none, or none can be known.

        `read` marks the rows that are readings, and `current` the homes whose bill is the ledger's latest.
        """
        if day.usual is None or billed.usual is None:
            return np.full((len(day.homes), 1), np.nan)
        most = np.maximum([day.net, -day.net], 0)
        recorded_load, recorded_offer = np.where(current, np.minimum(billed.usual, most), np.nan)
        load, offer = np.where(read, self._lived, np.nan)
        check_usual_range(day, check)
        check.same("usual_load_kwh", day.usual, load, day.rounding, _BATTERY)
        check.same("usual_load_kwh", day.usual, recorded_load, day.rounding, "the ledger")
        check.same("the ledger's usual offer", recorded_offer, offer, day.rounding, _BATTERY)
        self.unchecked += int((read & np.isnan(load))[[bool(each) for each in day.storage]].sum())
        offer = np.where(current, recorded_offer, offer)
        cost = day.tariff.bill(day.usual, offer, day.mismatch - day.usual, day.usual)
        return np.asarray(cost.sum(axis=1, keepdims=True))
