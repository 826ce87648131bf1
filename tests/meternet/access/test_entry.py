"""The containers' entry point as a real process, with a real registrar and broker on loopback."""

import signal
import sys
import threading

import psutil
import pytest

from meternet.access.registrar import Registrar, Server
from tests.helpers.processes import wait_until
from tests.meternet.access.clients import free_port

# What Docker's DNS would say is given here: the registrar's address, and who is in the service.
ENTRY = """
import os, sys
from meternet.access import entry
entry._REGISTRAR = ("127.0.0.1", int(os.environ["REGISTRAR_PORT"]))
entry._addresses = lambda host: [] if host == os.environ.get("NOT_IN_SERVICE") else ["127.0.0.1"]
entry._MOVE_CHECK_SECONDS = 0.1
entry.main(*sys.argv[1:])
"""

STOPPED_AT_THE_START = """
import signal, subprocess
class Popen(subprocess.Popen):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        print(self.pid, flush=True)
        signal.raise_signal(signal.SIGTERM)
subprocess.Popen = Popen
"""


@pytest.fixture
def entry(commands, tmp_path):
    started = []

    def start(*arguments, port=None, before="", **env):
        env |= {"REGISTRAR_PORT": str(port or free_port()), "TMPDIR": str(tmp_path)}
        started.append(commands.start(*arguments, program=[sys.executable, "-c", before + ENTRY], env=env))
        return started[-1]

    yield start
    for process in started:  # this also ends its command, which a kill would not
        process.terminate()
        process.wait(60)


@pytest.fixture
def registrar_port(registry, tmp_path):
    class OneContainer(Server):
        def container_at(self, address):
            return "demo-meter-1.demo_default"

    with OneContainer(("127.0.0.1", 0), Registrar(registry, tmp_path / "large.toml")) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield server.server_address[1]
        server.shutdown()


def child_of(process):
    return wait_until(psutil.Process(process.pid).children, "the command")[0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_replica_stopped_while_it_waits_exits_quietly(registry, entry, number):
    process = entry("meter")
    wait_until(lambda: "waiting: cannot reach the registrar" in process.output(), "the wait")
    process.send_signal(number)
    assert process.wait(30) == 0
    assert len(process.output().splitlines()) == 1


def test_a_stop_that_came_before_python_was_ready_is_answered_quietly(registry, entry):
    held = "import signal; signal.pthread_sigmask(signal.SIG_BLOCK, [15]); signal.raise_signal(15)"
    process = entry("meter", before=held)
    assert (process.wait(30), process.output()) == (0, "")


def test_a_stop_that_comes_just_as_the_command_starts_ends_the_command_too(registry, registrar_port, entry):
    process = entry("meter", "--help", port=registrar_port, before=STOPPED_AT_THE_START)
    assert process.wait(30) == 0
    assert not psutil.pid_exists(int(process.output()))


def test_a_replica_stopped_while_its_command_loads_exits_quietly(registry, registrar_port, entry):
    process = entry("meter", "--broker", registry.read().broker, port=registrar_port)
    child = child_of(process)
    wait_until(lambda: "--state" in child.cmdline() and child.cpu_times().user > 0.05, "the command to load")
    process.terminate()
    assert process.wait(30) == 0
    assert "Traceback" not in process.output()
    assert not child.is_running()


@pytest.mark.slow
def test_a_command_that_has_finished_is_not_run_again(registrar_port, entry, tmp_path):
    process = entry("meter", "--help", port=registrar_port)
    wait_until(lambda: "the meter has finished" in process.output(), "the end")
    assert (tmp_path / "finished").exists()
    with pytest.raises(psutil.TimeoutExpired):
        psutil.Process(process.pid).wait(1)
    process.terminate()
    assert process.wait(30) == 0
    assert process.output().count("Usage:") == process.output().count("has finished") == 1


@pytest.mark.slow
def test_a_one_off_container_ends_with_its_command(entry):
    assert entry("utility", "--help", NOT_IN_SERVICE="utility").wait(60) == 0


@pytest.mark.slow
def test_a_command_that_fails_ends_the_container_with_its_code(entry, tmp_path):
    (tmp_path / "finished").touch()
    process = entry("utility", "missing.toml")
    assert process.wait(60) == 2
    assert "missing.toml" in process.output()
    assert not (tmp_path / "finished").exists()


def test_a_command_that_is_killed_ends_the_container(registry, entry):
    process = entry("utility", "--broker", registry.read().broker)
    child_of(process).kill()
    assert process.wait(30) == 128 + signal.SIGKILL
