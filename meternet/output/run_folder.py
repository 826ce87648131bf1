"""A run's folder. The ledger is the record; every other file is written from it, a day at a time."""

import csv
import io
import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from energy_data.files import replacing
from energy_data.text import spreadsheet_text
from meter_agent.battery import Battery
from meternet.errors import InputError
from meternet.files import write_text
from meternet.output.cars import CarSession, sessions_of
from meternet.output.feeder_log import FEEDER_CSV, FeederLog
from meternet.output.replanning import first_plan, played_at, replans
from meternet.output.run_evidence import tariff_table
from meternet.output.summary import Summary
from meternet.scenarios.played_games import game_of, result_of
from protocol.arrays import Floats
from protocol.tariff import over
from utility_broker.book import Book, Settlement
from utility_broker.ledger import Ledger

DayTaker = Callable[[Book, Settlement], None]

LEDGER = "ledger.sqlite"
METERS = "meters.sqlite"
RUN_FILES = (
    LEDGER,
    METERS,
    "intervals.csv",
    "bills.csv",
    "community.csv",
    "cars.csv",
    FEEDER_CSV,
    "plans.csv",
    "summary.json",
    "report.html",
    "games",
)

_INTERVALS = "timestamp,household,demand_kwh,generation_kwh,battery_kwh,share_kwh,load_kwh,soc_kwh,price,cost"
_BILLS = "date,household,load_kwh,bill,estimated,revision"
_PLANS = "played_at,timestamp,utility_generation_kwh,planned_load_kwh,price\n"
_COMMUNITY = (
    "timestamp,utility_generation_kwh,actual_utility_generation_kwh,no_scheme_load_kwh,planned_load_kwh,"
    "load_kwh,pool_kwh,drawn_kwh,price"
)
_FIRST_PLAN = ",first_planned_load_kwh,first_utility_generation_kwh"
_ROWS_AT_ONCE = 5000  # a whole day of 10,000 homes would take 100 MB


def equipment(ledger: Ledger) -> dict[str, tuple[Battery, float]]:
    """Each home's battery and inverter efficiency. Only a run knows them; a utility alone does not."""
    known = ledger.fact("equipment") or {}
    return {meter: (Battery(**battery), inverter) for meter, (battery, inverter) in known.items()}


def write_tables(
    ledger: Ledger, folder: Path, *others: DayTaker, feeder: FeederLog | None = None
) -> dict[str, Any]:
    """Write the CSV files and summary.json, and return the summary. `others` are shown each day too."""
    feeder = feeder or FeederLog.of(ledger)
    summary, usual, cars = Summary(feeder, tariff_table(ledger)), ledger.has_usual_loads, ledger.has_devices
    horizons, replanning = ledger.has_horizons, replans(ledger)
    with (
        replacing(folder / "intervals.csv", InputError) as intervals,
        replacing(folder / "bills.csv", InputError) as bills,
        replacing(folder / "community.csv", InputError) as community,
        _only_if(cars, folder / "cars.csv") as sessions,
        _only_if(horizons, folder / "plans.csv") as plans,
    ):
        intervals.write(_INTERVALS + ",usual_load_kwh" * usual + ",car_kwh" * cars + "\n")
        sessions.write(",".join(CarSession._fields) + "\n")
        plans.write(_PLANS)
        bills.write(_BILLS + ",usual_bill" * usual + "\n")
        community.write(_COMMUNITY + _FIRST_PLAN * replanning + "\n")
        for book in ledger.books():
            lived, names = book.settle(), [_cell(meter) for meter in book.meters]
            stamps = [at.isoformat() for at in book.timestamps]
            for take in (summary.add, *others):
                take(book, lived)
            intervals.writelines(_interval_rows(lived, stamps, names, usual=usual, cars=cars))
            sessions.writelines(_car_rows(book))
            plans.writelines(_plan_rows(book) if horizons else ())
            bills.writelines(_bill_rows(book, lived, names, usual=usual))
            community.writelines(_community_rows(book, lived, stamps, replanning=replanning))
    if feeder:
        with replacing(folder / FEEDER_CSV, InputError) as file:
            file.writelines(_feeder_rows(feeder))
    figures = summary.figures(ledger)
    write_text(folder / "summary.json", json.dumps(figures, indent=2) + "\n")
    return figures


def write_games(ledger: Ledger, folder: Path) -> None:
    """Write each game as a game file and its result. The name of a later game has its time of day too."""
    homes, epsilon = equipment(ledger), ledger.fact("scenario")["game"]["epsilon"]
    for book in ledger.books():
        for played in book.games:
            game, time = game_of(played, book.meters, homes), played.span.clock().replace(":", "")
            name = f"{book.day}T{time}" if played.span.first else book.day
            result = result_of(game, played, book.meters, epsilon)
            for home, soc in (
                zip(result.households, played.start_soc, strict=True) if book.horizon_games else ()
            ):
                refused = book.flags.get(home.id, {}).keys() & {"forecast_refused", "move_refused"}
                home.estimated = bool(refused or np.isnan(soc)) or None
            for kind, content in (("game", game), ("result", result)):
                write_text(folder / "games" / f"{name}.{kind}.json", content.model_dump_json() + "\n")


def _only_if(used: bool, path: Path) -> AbstractContextManager[TextIO]:
    return replacing(path, InputError) if used else io.StringIO()


def _cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([spreadsheet_text(text)])
    return line.getvalue()


def _numbers(values: Floats) -> Iterator[str]:
    """Each row as CSV cells, to ten decimals. A missing value is an empty cell."""
    pattern = ",".join(["%.15g"] * values.shape[1])
    return ((pattern % tuple(row)).replace("nan", "") for row in (values.round(10) + 0.0).tolist())


def _interval_rows(
    lived: Settlement, stamps: list[str], names: list[str], *, usual: bool, cars: bool
) -> Iterator[str]:
    price = np.broadcast_to(lived.price, lived.load.shape)
    columns = (
        lived.demand,
        lived.generation,
        lived.battery,
        lived.share,
        lived.load,
        lived.soc,
        price,
        lived.cost,
        *[_or_missing(lived.usual_load, lived)] * usual,
        *[0 * lived.load if lived.device is None else lived.device] * cars,
    )
    step = max(1, _ROWS_AT_ONCE // len(names))
    for first in range(0, len(stamps), step):
        part = slice(first, first + step)
        rows = _numbers(np.array([column[:, part] for column in columns]).T.reshape(-1, len(columns)))
        yield from (f"{stamp},{name},{next(rows)}\n" for stamp in stamps[part] for name in names)


def _bill_rows(book: Book, lived: Settlement, names: list[str], *, usual: bool) -> Iterator[str]:
    rows = _numbers(np.column_stack([lived.load.sum(axis=1), lived.cost.sum(axis=1)]))
    usual_bills = _numbers(_or_missing(lived.usual_cost, lived).sum(axis=1, keepdims=True))
    for name, numbers, estimated in zip(names, rows, book.estimated, strict=True):
        last = f",{next(usual_bills)}" if usual else ""
        yield f"{book.day},{name},{numbers},{'true' if estimated else 'false'},{book.revision}{last}\n"


def _car_rows(book: Book) -> Iterator[str]:
    for meter, arrive, depart, *energies in sessions_of(book):
        numbers = next(_numbers(np.array([energies])))
        yield f"{_cell(meter)},{arrive.isoformat()},{depart.isoformat()},{numbers}\n"


def _plan_rows(book: Book) -> Iterator[str]:
    for game in book.games:
        played, g, load = played_at(book, game).isoformat(), game.generation, game.total_load
        rows = _numbers(np.column_stack([g, load, over(game.outlook.tariff, game.span).price(load - g)]))
        for at, numbers in zip(game.span.starts(book.day, book.outlook.utc_offset), rows, strict=True):
            yield f"{played},{at.isoformat()},{numbers}\n"


def _or_missing(values: Floats | None, lived: Settlement) -> Floats:
    return np.full_like(lived.load, np.nan) if values is None else values


def _community_rows(book: Book, lived: Settlement, stamps: list[str], *, replanning: bool) -> Iterator[str]:
    g, actual = book.utility_generation, book.actual_utility_generation
    loads = (lived.no_scheme_load, book.planned_mismatch + g, lived.load.sum(axis=0))
    first = first_plan(book) if replanning else ()
    rows = _numbers(np.column_stack([g, actual, *loads, lived.pool, lived.drawn, lived.price, *first]))
    return (f"{stamp},{numbers}\n" for stamp, numbers in zip(stamps, rows, strict=True))


def _feeder_rows(feeder: FeederLog) -> Iterator[str]:
    series = feeder.series
    yield f"timestamp,{','.join(series._fields)},converged\n"
    rows = _numbers(np.column_stack(series))
    for at, numbers, converged in zip(feeder.timestamps, rows, series.converged, strict=True):
        yield f"{at.isoformat()},{numbers},{'true' if converged else 'false'}\n"
