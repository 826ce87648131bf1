"""The stack's broker without Docker: its configuration and start script, moved to a folder and loopback."""

import getpass
import os
import signal
import socket
import sys
from types import SimpleNamespace

import pytest

from meternet.access.certificates import Certificates
from meternet.access.layout import Layout
from meternet.access.registry import Registry
from meternet.runner.embedded_broker import find_mosquitto
from tests.helpers.processes import require, wait_until
from tests.helpers.shared import ROOT
from tests.meternet.access.clients import free_port

NEW_SESSION = [sys.executable, "-c", "import os, sys; os.setsid(); os.execvp('sh', ['sh', sys.argv[1]])"]


@pytest.fixture
def registry(tmp_path, monkeypatch):
    """Set up for a broker that is not running."""
    monkeypatch.setenv("METERNET_STACK_DIR", str(tmp_path / "stack"))
    layout = Layout()
    for name in ("secrets", "broker", "homes", "utility-login", "dashboard-login"):
        (layout.root / name).mkdir(parents=True)
    registry = Registry(layout)
    registry.set_up(f"mqtt://127.0.0.1:{free_port()}", "community")
    return registry


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def locked(registry, commands, tmp_path):
    """That broker, running."""
    program, url, tls_port = require(find_mosquitto(), "Mosquitto"), registry.read().broker, free_port()
    port = int(url.rpartition(":")[2])
    Certificates(registry.layout).issue([])
    moves = {
        "/mosquitto/access": registry.layout.broker,
        "/mosquitto/config": tmp_path,
        "/usr/sbin/mosquitto": program,
        "listener 1883": f"user {getpass.getuser()}\nlistener {port} 127.0.0.1",
        "listener 8883": f"listener {tls_port} 127.0.0.1",
    }
    for name in ("mosquitto.conf", "start.sh"):
        text = (ROOT / "mosquitto" / name).read_text()
        for old, new in moves.items():
            text = text.replace(old, str(new))
        (tmp_path / name).write_text(text)
    process = commands.start(tmp_path / "start.sh", program=NEW_SESSION)
    wait_until(lambda: process.poll() is not None or listening(tls_port), "Mosquitto")
    assert process.poll() is None, process.output()
    yield SimpleNamespace(url=url, port=port, tls_port=tls_port)
    os.killpg(process.pid, signal.SIGKILL)
