"""A private broker on loopback for one run: Mosquitto where it is installed, and otherwise amqtt."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from protocol.transport.broker import Broker
from protocol.transport.endpoint import LinkError

Kind = Literal["auto", "mosquitto", "amqtt"]
_START_SECONDS = 60
_USUAL_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin", r"C:\Program Files\mosquitto")


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto", path=os.pathsep.join([os.environ.get("PATH", ""), *_USUAL_FOLDERS]))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def embedded_broker(kind: Kind = "auto") -> Iterator[Broker]:
    mosquitto = None if kind == "amqtt" else find_mosquitto()
    if kind == "mosquitto" and not mosquitto:
        raise LinkError("Mosquitto is not installed; install it, or use --broker amqtt")
    # A second try mends a port that was taken meanwhile, or a Mosquitto that the system confines.
    programs = [mosquitto, mosquitto if kind == "mosquitto" else None]
    with ExitStack() as stack:
        try:
            broker = stack.enter_context(_serve(programs[0]))
        except LinkError:
            broker = stack.enter_context(_serve(programs[1]))
        yield broker


@contextmanager
def _serve(mosquitto: str | None) -> Iterator[Broker]:
    port = free_port()
    script = Path(__file__).with_name("broker_process.py")
    command = [sys.executable, "-P", str(script), str(port), *filter(None, [mosquitto])]
    # A session of its own keeps Ctrl-C from reaching the broker before its clients have gone.
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
        ) as child,
    ):
        deadline = time.monotonic() + _START_SECONDS
        while not _listening(port):
            if child.poll() is not None or time.monotonic() > deadline:
                log.seek(0)
                said = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise LinkError(
                    f"the embedded broker did not start ({said}); use --broker memory or your own"
                )
            time.sleep(0.01)
        yield Broker(port=port)


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
