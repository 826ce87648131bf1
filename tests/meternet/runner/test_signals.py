"""Ctrl-C and SIGTERM at awkward moments, in real processes."""

import os
import signal
import socket
import sys
import time
from contextlib import suppress

import psutil
import pytest

from meternet.runner.embedded_broker import free_port
from tests.helpers.processes import wait_until

SIGNALLED_AT = """
import os, sys
event, name, number = sys.argv[1:4]
del sys.argv[1:4]

def send(happened, arguments):
    if happened == event and name in str(arguments):
        os.kill(os.getpid(), int(number))

sys.addaudithook(send)
from meternet.__main__ import start
start()
"""
"""Runs meternet, and signals it at each audit event of this kind that mentions this name."""

OWN_GROUP = "import os; os.setsid(); os.execv(os.sys.executable, os.sys.orig_argv[:1] + os.sys.argv[1:])"
METER = ["meter", "--id", "ann"]
slow = pytest.mark.slow


def assert_quiet(process):
    for complaint in ("Traceback", "Warning", "error", "Task was destroyed", "never", "Exception"):
        assert complaint not in process.output()


@pytest.mark.parametrize(
    ("command", "event", "name", "number", "code"),
    [
        (METER, "import", "typer", signal.SIGTERM, 0),
        (["utility"], "import", "typer", signal.SIGINT, 0),
        (["fleet"], "import", "numpy", signal.SIGTERM, 0),
        (["watch"], "import", "aiomqtt", signal.SIGTERM, 0),
        (["dashboard"], "import", "uvicorn", signal.SIGINT, 0),
        (METER, "import", "llvmlite", signal.SIGINT, 0),
        (["utility"], "sqlite3.connect", "ledger", signal.SIGTERM, 0),
        (["utility"], "import", "uvloop", signal.SIGTERM, 0),
        (["utility"], "socket.connect", "127.0.0.1", signal.SIGTERM, 0),
        pytest.param(METER, "import", "uvloop", signal.SIGTERM, 0, marks=slow),
        pytest.param(METER, "socket.connect", "127.0.0.1", signal.SIGINT, 0, marks=slow),
        (["run"], "import", "typer", signal.SIGTERM, 130),
        (["run"], "import", "uvloop", signal.SIGINT, 130),
    ],
)
def test_a_stop_during_the_start_is_quiet(commands, mosquitto, command, event, name, number, code):
    program = [sys.executable, "-c", SIGNALLED_AT, event, name, str(int(number))]
    process = commands.start(*command, "--broker", mosquitto, program=program)
    assert process.wait(120) == code
    assert_quiet(process)


@slow
@pytest.mark.parametrize("moment", ["starting", "connected"])
def test_ctrl_c_reaches_every_process_of_a_fleet_and_all_end_quietly(commands, mosquitto, moment):
    heard = commands.start("-p", mosquitto.port, "-t", "meternet/#", program=["mosquitto_sub"])
    (commands.folder / "s.toml").write_text("[[households]]\ncount = 4")
    program = [sys.executable, "-c", OWN_GROUP, "-m", "meternet"]
    fleet = commands.start("fleet", "s.toml", "--processes", 2, "--broker", mosquitto, program=program)
    wait_until(lambda: len(psutil.Process(fleet.pid).children()) == 3, "two workers and the resource tracker")
    children = psutil.Process(fleet.pid).children()
    if moment == "connected":
        wait_until(lambda: fleet.output().count("2 meters connected") == 2, "the connections")
    os.killpg(fleet.pid, signal.SIGINT)
    assert fleet.wait(60) == 0
    wait_until(lambda: not any(map(alive, children)), "the workers to end")
    assert_quiet(fleet)
    if moment == "connected":
        wait_until(lambda: heard.output().count('"left"') == 4, "the goodbyes")


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def interrupt_until_it_ends(process):
    def ended():
        for _ in range(20):
            process.send_signal(signal.SIGINT)
            time.sleep(0.001)
        return process.poll() is not None

    wait_until(ended, "the end")


@pytest.mark.parametrize(
    ("command", "sign", "code"),
    [
        (["utility"], "connected", 0),
        pytest.param(METER, "connected", 0, marks=slow),
        pytest.param(["run", "--days", 9, "--day-seconds", 1], "day 1 of", 130, marks=slow),
    ],
)
def test_ctrl_c_again_and_again_is_quiet(commands, mosquitto, command, sign, code):
    process = commands.start(*command, "--broker", mosquitto)
    wait_until(lambda: sign in process.output(), sign)
    interrupt_until_it_ends(process)
    assert process.returncode == code
    assert_quiet(process)


def test_a_later_ctrl_c_ends_a_process_that_is_stuck(commands):
    stuck = (
        "from meternet.runner import event_loop, signals\n"
        "import time\n"
        "async def work(): print('stuck', flush=True); time.sleep(1000)\n"
        "signals.install(service=False); event_loop.run_to_end(work())"
    )
    process = commands.start(program=[sys.executable, "-c", stuck])
    wait_until(process.output, "the start")
    interrupt_until_it_ends(process)
    assert (process.returncode, process.output()) == (130, "stuck\n")


def test_a_service_that_waits_for_its_broker_stops_quietly(commands):
    with socket.create_server(("127.0.0.1", port := free_port())) as silent:
        utility = commands.start("utility", "--broker", f"mqtt://127.0.0.1:{port}")
        with silent.accept()[0]:
            utility.terminate()
            assert utility.wait(60) == 0
    assert_quiet(utility)
