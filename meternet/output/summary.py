"""A run's headline figures, added up a day at a time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from meternet.output.cars import CarSummary
from meternet.output.feeder_log import FeederLog
from meternet.output.replanning import ReplanningSummary, replans
from meternet.output.run_evidence import RunEvidence
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

FORMAT_VERSION = 1


def network_counts(ledger: Ledger) -> dict[str, Any]:
    """What the utility counted, and what the emulated links did."""
    counters, links = ledger.counters(), ledger.fact("links") or {}
    return {
        "messages": counters.messages_sent + counters.messages_received,
        "bytes": counters.bytes_sent + counters.bytes_received,
        **counters.totals(),
        **{key: links.get(key, 0) for key in ("dropped", "duplicated", "reordered")},
        "refused": dict(counters.refused),
    }


class FlagSummary:
    """Each kind of flag that each household has had, with its days and its latest detail."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], dict[str, Any]] = {}

    def add(self, book: Book) -> None:
        day = book.day.isoformat()
        for meter, flags in book.flags.items():
            for kind, detail in flags.items():
                first = {"household": meter, "kind": kind, "days": 0, "first_day": day}
                row = self._rows.setdefault((meter, kind), first)
                row |= {"days": row["days"] + 1, "last_day": day, "detail": detail}

    def rows(self) -> list[dict[str, Any]]:
        return [self._rows[key] for key in sorted(self._rows)]


class Summary:
    def __init__(
        self, feeder: FeederLog | None = None, tariff_table: Mapping[str, Any] | None = None
    ) -> None:
        self._feeder, self._evidence = feeder, RunEvidence(tariff_table)
        self._sums = defaultdict[str, float](float)
        self._no_scheme_bills: dict[str, float] = {}
        self._games: list[dict[str, Any]] = []
        self._flags, self._replanning, self._cars = FlagSummary(), ReplanningSummary(), CarSummary()

    def add(self, book: Book, lived: Settlement) -> None:
        g, outcome = book.utility_generation, book.outcome
        no_scheme = lived.no_scheme_load - g
        today = {
            "steps": book.intervals,
            "lived": np.square(lived.load.sum(axis=0) - g).sum(),
            "planned": np.square(book.planned_mismatch).sum(),
            "no_scheme": np.square(no_scheme).sum(),
            "shared": lived.drawn.sum(),
            "spilled": (lived.pool - lived.drawn).sum(),
            "estimated": book.estimated.sum(),
        }
        _add(self._sums, today, today.values())
        _add(self._no_scheme_bills, book.meters, book.idle_cost(lived).sum(axis=1).tolist())
        self._evidence.add(book, lived)
        self._flags.add(book)
        if self._feeder:
            self._feeder.add(book, lived)
        self._replanning.add(book, lived)
        self._cars.add(book, lived)
        keys = {"status", "rounds", "restarts", "turns", "seconds", "max_gain", "frozen"}
        self._games.append({"day": book.day.isoformat(), **outcome.model_dump(include=keys)})

    def figures(self, ledger: Ledger) -> dict[str, Any]:
        """The content of summary.json."""
        evidence, verdict = self._evidence, self._evidence.verdict(ledger, self._feeder)
        bills, flat_bills, usual_bills = map(
            dict, (evidence.bills, evidence.flat_bills, evidence.usual_bills)
        )
        sums, games, homes = self._sums, self._games, max(1, len(bills))
        lived, planned, no_scheme = (
            math.sqrt(sums[key] / max(1, sums["steps"])) for key in ("lived", "planned", "no_scheme")
        )
        settled = [game for game in games if game["status"] == "equilibrium"]
        usual = {"mean_usual_bill": sum(usual_bills.values()) / homes, "usual_bills": usual_bills}
        return {
            "version": FORMAT_VERSION,
            "meternet": ledger.fact("meternet") or version("meternet"),
            "lead": verdict.text if verdict else None,
            "description": ledger.fact("description"),
            "synthetic": ledger.fact("synthetic"),
            "days": len(games),
            "households": len(bills),
            "equilibria": len(settled),
            "mean_rounds": _mean(game["rounds"] for game in games),
            "mean_seconds_to_equilibrium": _mean(game["seconds"] for game in settled),
            "mismatch_rms_kwh": lived,
            "planned_mismatch_rms_kwh": planned,
            "no_scheme_rms_kwh": no_scheme,
            "mismatch_ratio": lived / no_scheme if no_scheme else None,
            "shared_kwh": sums["shared"],
            "spilled_kwh": max(0, sums["spilled"]),
            "mean_bill": sum(bills.values()) / homes,
            "no_scheme_mean_bill": sum(self._no_scheme_bills.values()) / homes,
            "mean_flat_bill": sum(flat_bills.values()) / homes,
            "flat_tariff": evidence.flat_tariff._asdict() if evidence.flat_tariff else None,
            "estimated_bills": int(sums["estimated"]),
            **({"replanning": self._replanning.figures(ledger)} if replans(ledger) else {}),
            **({"cars": self._cars.figures(ledger)} if ledger.has_devices else {}),
            "flags": self._flags.rows(),
            "network": network_counts(ledger),
            **({"feeder": self._feeder.figures()} if self._feeder else {}),
            "bills": bills,
            "flat_bills": flat_bills,
            **(usual if usual_bills else {}),
            "games": games,
            "scenario": ledger.fact("scenario"),
        }


def _add(totals: dict[str, float], keys: Iterable[str], amounts: Iterable[Any]) -> None:
    for key, amount in zip(keys, amounts, strict=True):
        totals[key] = totals.get(key, 0) + float(amount)


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return sum(listed) / len(listed) if listed else None
