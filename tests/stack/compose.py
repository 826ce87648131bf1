"""The real Compose stack, under a project name and on ports of its own."""

import json
import os
import re
import secrets
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.request import urlopen

import pytest

from meternet.scenarios.community import Community
from meternet.scenarios.schema import load_scenario
from tests.helpers.invariants import check_ledger
from tests.helpers.processes import require, wait_until
from tests.helpers.shared import ROOT
from tests.meternet.access.clients import Client, free_port

MARKS = [pytest.mark.stack, pytest.mark.timeout(1200)]  # the first test also waits for the build
SIX = [f"meter-{number}" for number in range(1, 7)]
DAY_SECONDS = 4
POLL_SECONDS = 0.2  # waiting must not take the processor from the stack

_COPY_LEDGER = """
import sqlite3, sys
copy = sqlite3.connect(":memory:")
sqlite3.connect("file:/var/lib/meternet/ledger/ledger.sqlite?mode=ro", uri=True).backup(copy)
sys.stdout.buffer.write(copy.serialize())
"""


def call(*command, expect=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, **{"text": True} | options)
    assert expect is None or done.returncode == expect, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def find_compose():
    require(shutil.which("docker") and not call("docker", "info", expect=None).returncode, "Docker")
    if not call("docker", "compose", "version", expect=None).returncode:
        return ["docker", "compose"]
    return [require(shutil.which("docker-compose"), "Compose")]


def find_compose_v1():
    program = shutil.which("docker-compose")
    require(program and call(program, "version", "--short").stdout.startswith("1.29"), "Compose 1.29")
    return [program]


def _smaller_scenarios(folder):
    """The stack's own, with a fifth of the fleets' homes."""
    shutil.copytree(ROOT / "docker/scenarios", folder)
    large = folder / "large.toml"
    large.write_text(re.sub(r"(?<=count = )\d+", lambda count: str(int(count[0]) // 5), large.read_text()))
    return folder


class Home(NamedTuple):
    container: str
    state: str


class Stack:
    def __init__(self, folder, program):
        self.folder, self.project = folder, f"meternet-test-{secrets.token_hex(3)}"
        self.mqtt_port, self.http_port = free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.http_port}"
        (folder / "empty.env").touch()
        self.scenarios = _smaller_scenarios(folder / "scenarios")
        self._compose = [*program, "--project-name", self.project, "--env-file", folder / "empty.env"]
        self.environment = {key: value for key, value in os.environ.items() if "METERNET_" not in key} | {
            "METERNET_MQTT_PORT": str(self.mqtt_port),
            "METERNET_HTTP_PORT": str(self.http_port),
            "METERNET_DAY_SECONDS": str(DAY_SECONDS),
            "METERNET_PATIENCE_SECONDS": "3",
            "METERNET_SCENARIOS": str(self.scenarios),
            "METERNET_IMAGE": f"{self.project}:latest",
            "COMPOSE_HTTP_TIMEOUT": "300",
        }

    def compose(self, *arguments, **options):
        return call(*self._compose, *arguments, cwd=ROOT, env=self.environment, **options)

    @contextmanager
    def running(self):
        try:
            self.compose("up", "--detach")
            self.wait_online(6)
            yield self
        finally:
            print(self.compose("logs", "--no-color", "--tail", 40, expect=None).stdout)
            self.remove()

    def remove(self):
        """The images' layers stay, as the next build's cache."""
        images = call("docker", "images", "--format", "{{.Repository}}", f"{self.project}*").stdout.split()
        self.compose("--profile", "large", "down", "--volumes", "--remove-orphans", "--timeout", 0)
        if images:
            call("docker", "rmi", "--no-prune", *images)

    def containers(self):
        """What Docker knows of each container, by service and number, such as `meter-3`."""
        ids = call("docker", "ps", "-aq", "--filter", f"label=com.docker.compose.project={self.project}")
        found = json.loads(call("docker", "inspect", *ids.stdout.split()).stdout)
        name = "{0[com.docker.compose.service]}-{0[com.docker.compose.container-number]}".format
        return {name(each["Config"]["Labels"]): each for each in found}

    def id(self, container):
        return self.containers()[container]["Id"]

    def homes(self):
        """The container and the state folder of each home that a replica of `meter` is running."""
        homes = {}
        for name, each in self.containers().items():
            if name.startswith("meter-"):
                processes = call("docker", "top", each["Id"], expect=None).stdout
                if flags := re.search(r"--id (\S+) .* --state (\S+)", processes):
                    homes[flags[1]] = Home(each["Id"], flags[2])
        return homes

    def wait_homes(self, meters):
        def settled():
            time.sleep(5 * POLL_SECONDS)
            homes = self.homes()
            return set(homes) == set(meters) and homes

        return wait_until(settled, f"the homes {meters}", 240)

    def inside(self, container, *command, **options):
        return call("docker", "exec", "-i", self.id(container), *command, **{"input": ""} | options)

    def log(self, container):
        return call("docker", "logs", self.id(container)).stderr

    def meternet(self, *arguments, **options):
        """Run a command in the registrar, and return what it prints."""
        return self.inside("registrar-1", "meternet", *arguments, **options).stdout.strip()

    def passwords(self):
        roll = json.loads(self.inside("registrar-1", "cat", "/var/lib/meternet/secrets/logins.json").stdout)
        return {name: login[1] for name, login in roll["logins"].items()}

    def client(self, *login, **options):
        return Client(self.mqtt_port, *login, **options)

    def tls_port(self):
        return int(self.containers()["mosquitto-1"]["NetworkSettings"]["Ports"]["8883/tcp"][0]["HostPort"])

    def state(self):
        """The dashboard's state, or an empty one while it is down."""
        time.sleep(POLL_SECONDS)
        try:
            with urlopen(f"{self.url}/api/state", timeout=30) as response:
                return json.load(response)
        except OSError:
            return {"meters_online": 0, "days_billed": 0}

    def wait_online(self, count, seconds=240):
        wait_until(lambda: self.state()["meters_online"] == count, f"{count} meters online", seconds)

    def ledger(self):
        """The path of a copy of the ledger as it now stands."""
        path = self.folder / f"ledger-{secrets.token_hex(4)}.sqlite"
        path.write_bytes(self.inside("utility-1", "python", "-c", _COPY_LEDGER, text=False, input=b"").stdout)
        return path

    def check_batteries(self, ledger=None):
        """The invariants hold, and no charge of the six has jumped. Returns the number of days billed."""
        homes = Community(load_scenario(self.scenarios / "community.toml")).homes()
        return check_ledger(ledger or self.ledger(), {spec.id: spec.battery for spec, _ in homes})

    def check_books(self):
        """As `check_batteries`, and none of the six has lost a day or a reading."""
        path = self.ledger()
        days = self.check_batteries(path)
        query = "SELECT min(day), count(*), sum(intervals_missing) FROM accounts"
        for meter in SIX:
            [(first, billed, missing)] = rows(path, f"{query} WHERE meter = ? AND amount NOT NULL", meter)
            [(before,)] = rows(path, "SELECT count(*) FROM days WHERE day < ?", first)
            assert (billed, missing) == (days - before, 0), meter


def rows(ledger, query, *values):
    with closing(sqlite3.connect(ledger)) as sql:
        return sql.execute(query, values).fetchall()


def whole_day(observer, homes, seconds=240):
    """Wait until a new game with so many homes, none frozen, has been lived and billed with no estimate."""
    since = len(observer.heard)

    def billed():
        time.sleep(POLL_SECONDS)
        games = {o["game"] for o in observer.news("utility/outlook", since) if o["homes"] == homes}
        outcomes = observer.news("utility/outcome", since)
        days = {o["day"] for o in outcomes if o["game"] in games and not o["frozen"]}
        bills = observer.news("utility/billed", since)
        return next((bill for bill in bills if bill["day"] in days and not bill["estimated"]), None)

    return wait_until(billed, f"a whole day of {homes} homes", seconds)
