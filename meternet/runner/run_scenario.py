"""Runs a scenario into a ledger, from the start or from where an earlier run of it was stopped."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from energy_data.forecast import Forecaster
from meter_agent.store import MeterStore
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.files import check_folder, write_text
from meternet.output.feeder_log import FeederLog
from meternet.output.run_folder import LEDGER, METERS, RUN_FILES, DayTaker, write_games, write_tables
from meternet.report.run import write_report
from meternet.report.run_data import RunData
from meternet.runner.launch import LaunchOptions, launch
from meternet.scenarios.community import Community
from meternet.scenarios.given_values import INPUTS, as_files, found_in
from meternet.scenarios.schema import Scenario
from protocol.database import StorageError
from utility_broker.ledger import Ledger
from utility_broker.memory_ledger import MemoryLedger


def stored_scenario(folder: Path) -> Scenario | None:
    """The scenario that the run in `folder` was begun with, if there is one."""
    if not (folder / LEDGER).is_file():
        return None
    with Ledger(folder / LEDGER) as ledger:
        stored = ledger.fact("scenario")
    return stored and found_in(Scenario.model_validate(stored), folder)


def refuse_to_overwrite(folder: Path) -> None:
    check_folder(folder)
    if (folder / LEDGER).exists():
        raise InputError(
            f"{folder}: there is a run here already; give another --out, or add --resume if it is unfinished"
        )
    if found := next((name for name in RUN_FILES if (folder / name).exists()), None):
        raise InputError(f"{folder}: holds a {found} already; give another --out")


@contextmanager
def running(
    community: Community,
    launch_options: LaunchOptions,
    folder: Path | None,
    *,
    resume: bool = False,
    day_seconds: float = 0,
    forecaster: Forecaster | Mapping[str, Forecaster] | None = None,
    strategy: Strategy | Mapping[str, Strategy] | None = None,
) -> Iterator[Ledger]:
    """Live all of the community's days, and yield the ledger. With no folder, nothing touches the disk."""
    homes, plant = list(community.homes(forecaster, strategy)), community.plant()
    if community.scenario.tariff.needs_prices:
        community.prices().check()
    feeder = community.feeder_facts()
    recorded, inputs = as_files(community.scenario, community.sources, folder) if folder else (None, {})
    if folder and not (resume and (folder / LEDGER).exists()):
        refuse_to_overwrite(folder)
    with ExitStack() as stack:
        if folder:
            stack.enter_context(_removed_if_unused(folder, [path for path in inputs if not path.exists()]))
        ledger = stack.enter_context(Ledger(folder / LEDGER) if folder else MemoryLedger())
        store = stack.enter_context(MeterStore(folder / METERS)) if folder else None
        for database in filter(None, (ledger, store)):
            database.skip_disk_sync()
        if recorded:
            _check_same_run(recorded, inputs, ledger, store)
        for path, text in inputs.items():
            write_text(path, text)
        equipment = {spec.id: (spec.battery.model_dump(), spec.inverter_efficiency) for spec, _ in homes}
        ledger.note(**community.provenance(recorded), **feeder, equipment=equipment)
        launch(
            launch_options,
            replace(community.settings(), day_seconds=day_seconds),
            plant,
            homes,
            ledger,
            store,
        )
        yield ledger


def write_folder(
    ledger: Ledger, folder: Path, *others: DayTaker, save_games: bool = False, feeder: FeederLog | None = None
) -> dict[str, Any]:
    """Write a run's files from its ledger, and return its summary. `others` are shown each day too.

    `feeder` is the caller's own log of the ledger's feeder, which is then filled.
    """
    with ledger.snapshot():
        digest, feeder = RunData(ledger), feeder or FeederLog.of(ledger)
        summary = write_tables(ledger, folder, digest.add, *others, feeder=feeder)
        write_report(digest, ledger, folder, feeder)
    if save_games:
        write_games(ledger, folder)
    return summary


@contextmanager
def _removed_if_unused(folder: Path, inputs: list[Path]) -> Iterator[None]:
    """A new run that fails before its first plan leaves nothing in the way of the next try."""
    new, made = not (folder / LEDGER).exists(), not folder.exists()
    try:
        yield
    except Exception:
        with suppress(StorageError, OSError):
            with Ledger(folder / LEDGER) as ledger:
                unused = new and not ledger.days()
            for name in (LEDGER, METERS) if unused else ():
                (folder / name).unlink(missing_ok=True)
                (folder / f"{name}.lock").unlink(missing_ok=True)
            for path in inputs if unused else ():
                path.unlink(missing_ok=True)
            if unused and inputs:
                (folder / INPUTS).rmdir()
            if unused and made:
                folder.rmdir()
        raise


def _check_same_run(
    scenario: Scenario, inputs: dict[Path, str], ledger: Ledger, store: MeterStore | None
) -> None:
    """A run may be resumed for more days, on another network or from another folder, but as no other run."""
    unread = None if scenario.tariff.needs_prices else scenario.tariff
    files = [table.file for table in scenario.data_tables() if table.file and table is not unread]
    files += [scenario.feeder.file] if scenario.feeder and scenario.feeder.file else []
    contents = (inputs[file].encode() if file in inputs else file.read_bytes() for file in files)
    digests = [hashlib.sha256(content).hexdigest() for content in contents]
    if ledger.days():
        if ledger.fact("file_digests") is None:
            raise InputError(f"{ledger.path}: this is a utility's ledger; carry it on with meternet utility")
        begun, now = (
            _deciding_settings(Scenario.model_validate(ledger.fact("scenario"))),
            _deciding_settings(scenario),
        )
        differing = [
            f"'game.{key}', which was {'not set' if was is None else was}"
            for key, was in begun["game"].items()
            if was != now["game"][key]
        ] + [repr(key) for key in now if begun[key] != now[key]]
        if differing or ledger.fact("file_digests") != digests:
            what = differing[0] if differing else "data file or array" if inputs else "data file"
            raise InputError(
                f"{ledger.path}: this run was begun with another {what}; "
                "resume it with the same scenario, flags and files, or give another --out"
            )
        if store and not store.sql.execute("SELECT 1 FROM meters").fetchone():
            raise InputError(f"{store.path}: the meters' state is missing, so the run cannot be resumed")
    ledger.note(file_digests=digests)


def _deciding_settings(scenario: Scenario) -> dict[str, Any]:
    home = {"file": True, "link": True, "car": {"file"}}
    free = {"days": True, "network": True, "households": {"__all__": home}}
    free |= {"utility": {"file"}, "tariff": {"file"}, "feeder": {"file"}}
    return scenario.model_dump(mode="json", exclude=free)  # type: ignore[arg-type]
