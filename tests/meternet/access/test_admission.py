"""The registrar with real locks and files: who gets a home's login, and volumes of an earlier release."""

import itertools
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from meter_agent.store import MeterStore
from meternet.access.numbering import GRACE_SECONDS
from meternet.access.registrar import Registrar
from meternet.access.running import mark_running, running_keys
from meternet.errors import InputError
from protocol.transport.endpoint import LinkError

RELEASED = Path(__file__).with_name("volumes_v1")


@pytest.fixture
def new_registrar(registry, tmp_path):
    """Each starts afresh from the volumes. Its clock passes the grace between any two questions."""
    (tmp_path / "large.toml").write_text('[[households]]\nid = "flat"\ncount = 5\n')
    (tmp_path / "community.toml").write_text('[[households]]\nid = "meter"\ncount = 2\n')
    clock = itertools.count(step=GRACE_SECONDS).__next__
    return lambda: Registrar(registry, tmp_path / "large.toml", tmp_path / "community.toml", clock)


@pytest.fixture
def replicas(registry):
    class Replicas(dict):
        def start(self, registrar, name, fleets=1):
            self[name] = mark_running(registry.layout.running, name)
            try:
                return registrar.admit(f"demo-{name}.demo_default", fleets, name)
            except InputError as error:
                if "a few seconds" not in str(error):
                    raise
            return registrar.admit(f"demo-{name}.demo_default", fleets, name)

        def stop(self, name):
            os.close(self.pop(name))

    replicas = Replicas()
    yield replicas
    for name in list(replicas):
        replicas.stop(name)


def test_a_replica_runs_until_its_lock_is_gone(tmp_path):
    ann, bob = mark_running(tmp_path, "ann"), mark_running(tmp_path, "bob")
    assert running_keys(tmp_path) == running_keys(tmp_path) == {"ann", "bob"}
    os.close(ann)
    assert running_keys(tmp_path) == {"bob"}
    os.close(bob)
    assert running_keys(tmp_path) == set()
    assert list(tmp_path.iterdir()) == []


def test_a_home_keeps_its_login_and_folder_in_another_container(new_registrar, replicas):
    registrar = new_registrar()
    first = replicas.start(registrar, "meter-1")
    replicas.stop("meter-1")
    assert replicas.start(registrar, "meter-8") == first


def test_a_registrar_that_restarts_gives_away_no_running_home(new_registrar, replicas):
    assert replicas.start(new_registrar(), "meter-8")["number"] == 1
    registrar = new_registrar()
    with pytest.raises(InputError, match="meter-1 runs in another container"):
        registrar.admit("demo-meter-1", 1)
    assert replicas.start(registrar, "meter-1")["number"] == 2


def test_a_container_has_one_home_and_needs_its_lock(registry, new_registrar, replicas):
    registrar = new_registrar()
    replicas.start(registrar, "meter-1")
    with pytest.raises(InputError, match="does not see this replica's lock"):
        registrar.admit("demo-meter-1", 1, "second")
    replicas["second"] = mark_running(registry.layout.running, "second")
    with pytest.raises(InputError, match="still running in a container named demo-meter-1"):
        registrar.admit("demo-meter-1", 1, "second")


def test_a_revoked_replica_does_not_become_another_home(registry, new_registrar, replicas):
    registrar = new_registrar()
    replicas.start(registrar, "meter-5")
    with pytest.raises(LinkError, match="meter-1 is revoked, but"):  # no broker is there to clear its topics
        registry.revoke("meter-1")
    replicas.stop("meter-5")
    for name in ("meter-5", "meter-6"):
        with pytest.raises(InputError, match="meter-1 is revoked"):
            replicas.start(registrar, name)
        replicas.stop(name)


def test_only_a_readable_scenario_moves_a_replica(new_registrar, replicas, tmp_path):
    registrar, scenario = new_registrar(), tmp_path / "community.toml"
    for number in (1, 2, 3):
        replicas.start(registrar, f"meter-{number}")
    replicas.stop("meter-1")
    text = scenario.read_text()
    scenario.write_text("[[house")
    assert [registrar.move_for("demo-meter-3", "meter-3") for _ in range(3)] == [None] * 3
    scenario.write_text(text)
    assert registrar.move_for("demo-meter-2", "meter-2") is None
    assert registrar.move_for("demo-meter-3", "meter-3") == "meter-1"
    assert list(registrar.admit("demo-meter-3", 1, "meter-3")["passwords"]) == ["meter-1"]


def test_fleets_of_any_numbers_run_every_shard(new_registrar, replicas):
    registrar = new_registrar()
    shards = [list(replicas.start(registrar, f"fleet-{number}", 2)["passwords"]) for number in (4, 3)]
    assert shards == [["flat-1", "flat-3", "flat-5"], ["flat-2", "flat-4"]]
    with pytest.raises(InputError, match="no shard 3 of 2; set METERNET_FLEETS"):
        replicas.start(registrar, "fleet-1", 2)


def test_a_damaged_list_of_replicas_is_named(registry, new_registrar):
    registry.layout.holders.write_text("{")
    with pytest.raises(InputError, match=r"replicas\.json: is damaged.*delete this file"):
        new_registrar()


def test_the_first_releases_volumes_keep_each_homes_login_and_charge(registry, new_registrar, replicas):
    """`volumes_v1` is from a discarded stack of that release, with databases as SQL. Never edit it."""
    root, broker = registry.layout.root, registry.read().broker
    shutil.copytree(RELEASED, root, dirs_exist_ok=True)
    for dump in root.glob("homes/*/*.sql"):
        with closing(sqlite3.connect(dump.with_suffix(".sqlite"))) as database:
            database.executescript(dump.read_text())
    logins = json.loads((RELEASED / "secrets/logins.json").read_text())["logins"]
    registry.set_up(broker, "community")
    registrar, charges = new_registrar(), {}
    for number in (9, 8, 7):
        answer = replicas.start(registrar, f"meter-{number}")
        [(meter, password)] = answer["passwords"].items()
        assert password == logins[meter][1]
        with MeterStore(Path(answer["folder"], f"meter-{meter}.sqlite")) as store:
            charges[meter] = [*store.load(meter).records.values()][-1].soc
    assert charges == pytest.approx({"meter-1": 3.8982347, "meter-2": 3.0097450, "meter-3": 3.4402893})
