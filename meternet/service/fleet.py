"""A share of a scenario's homes, in one process or several. Shards of one scenario meet at the broker."""

import logging
import math
import multiprocessing
import os
import shlex
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from pathlib import Path
from typing import NamedTuple

from meter_agent.store import MeterStore
from meternet import logs
from meternet.errors import InputError, user_errors
from meternet.runner import garbage, signals
from meternet.runner.event_loop import processes_needed
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from meternet.service.serve import Service, serve_homes

log = logging.getLogger(__name__)

_MOST_AWAITED = 60  # Windows waits for no more processes in one call


class Shard(NamedTuple):
    """Every `of`th home of the roster, from the one at `number`, counting from 1."""

    number: int
    of: int

    def split(self, parts: int) -> list["Shard"]:
        return [Shard(self.number + part * self.of, self.of * parts) for part in range(parts)]


def run_fleet(
    service: Service, scenario: Scenario, shards: list[Shard], state: Path, *, stop_with_utility: bool
) -> None:
    """Run each shard in a process of its own. With several, each takes the next metrics port.

    Shards with more homes than one process can connect are split further.
    """
    parts = processes_needed(math.ceil(scenario.homes / shards[0].of))
    shards = [part for shard in shards for part in shard.split(parts)]
    shards = [shard for shard in shards if shard.number <= scenario.homes]
    if not shards:
        raise InputError(f"--shard: the scenario has only {scenario.homes} homes, so this shard is empty")
    if len(scenario.feeds) == scenario.homes:
        raise InputError("every household of the scenario has a feed; run each with meternet meter")
    for meter in scenario.feeds:
        log.info(
            "%s has a feed, so it is left out; run it with meternet meter --id %s", meter, shlex.quote(meter)
        )
    community = Community(scenario)
    for note in community.check(utility=False):
        log.info("%s", note)
    jobs = []
    for offset, shard in enumerate(shards):
        own = (
            service
            if service.metrics_port is None
            else replace(service, metrics_port=service.metrics_port + offset)
        )
        jobs.append(partial(_serve_shard, own, shard=shard, state=state, stop_with_utility=stop_with_utility))
    if len(jobs) == 1:
        jobs[0](community)
    else:
        _supervise([partial(_child, job, community.scenario, logs.current()) for job in jobs])


def _serve_shard(
    service: Service, community: Community, *, shard: Shard, state: Path, stop_with_utility: bool
) -> None:
    roster = islice(community.scenario.roster(), shard.number - 1, None, shard.of)
    homes = [community.home(meter, table) for meter, table in roster if not table.feed]
    if not homes:
        return
    if service.passwords is not None:
        listed, homes = len(homes), [home for home in homes if home[0].id in service.passwords]
        if not homes:
            raise InputError("--logins: names no home of this shard; add a line id:password for each")
        if len(homes) < listed:
            log.warning("%d of %d homes have no login, and are left out", listed - len(homes), listed)
    if len(homes) > 1:  # a line for each bill would drown the rest
        logging.getLogger("meter_agent").setLevel(max(logging.WARNING, log.getEffectiveLevel()))
    path = state / f"fleet-{shard.number}-of-{shard.of}.sqlite"
    with MeterStore(path) as store:  # homes bring their charge along when the fleet is split another way
        store.skip_disk_sync()
        for other in sorted(
            set(state.glob("fleet-*.sqlite")) - set(state.glob(f"fleet-*-of-{shard.of}.sqlite"))
        ):
            store.take_over(other, (spec.id for spec, _ in homes))
    serve_homes(service, homes, path, seed=community.scenario.seed, stop_with_utility=stop_with_utility)


def _child(job: Callable[[Community], None], scenario: Scenario, set_up_logs: Callable[[], None]) -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    signals.install(service=True)
    garbage.collect_seldom()
    set_up_logs()
    threading.Thread(target=follow_parent, daemon=True).start()
    try:
        job(Community(scenario))
    except user_errors() as error:
        log.error("%s", error)
        sys.exit(2)


def _supervise(jobs: list[partial[None]]) -> None:
    """Wait for every process. If one fails, or this one is told to stop, stop the rest."""
    children = [multiprocessing.get_context("spawn").Process(target=job) for job in jobs]
    stopped = False

    def stop() -> None:
        nonlocal stopped
        stopped = True

    if sys.platform != "win32":
        resource_tracker.ensure_running()  # the first child would start it, and that undoes `signals.held`
    with signals.on_stop(stop):
        signals.finish_undisturbed()
        try:
            for child in children:
                if not stopped:
                    with signals.held():
                        child.start()
            while not stopped and not any(child.exitcode for child in children):
                if not (running := [child.sentinel for child in children if child.is_alive()]):
                    break
                wait(running[:_MOST_AWAITED], timeout=0.2)
        finally:
            for child in children:
                if child.is_alive():
                    child.terminate()
            for child in children:
                if child.pid:
                    child.join()
    if not stopped and any(child.exitcode for child in children):
        raise InputError("a process of the fleet failed; its message is above")
