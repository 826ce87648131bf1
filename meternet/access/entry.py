"""The containers' entry point: `python -m meternet.access.entry meter|fleet|utility [ARGUMENTS]`.

It finds out what Compose cannot tell a container, and then runs that `meternet` command. A replica asks the
registrar who it is, for as long as that takes; no password appears in its arguments or its container's
settings. The utility counts the replicas, so that the first day waits for them all. Each service
runs the scenario that `meternet.access.choice` picks, on the state that belongs to it.

Docker starts a container again whenever it ends, so that the stack survives a reboot. A command that has
finished its work must not run again and again, so its container stays up, idle, until it is stopped.
"""

import contextlib
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NamedTuple

from meternet.access.choice import any_is_own, choose
from meternet.access.layout import REGISTRAR_PORT, Layout, write_file
from meternet.access.running import mark_running
from meternet.access.state_folder import StateFolder
from meternet.errors import InputError
from meternet.runner import signals
from meternet.scenarios.examples import what_to_look_for

_OWN_SCENARIO = "/scenarios/community.toml"
_REGISTRAR = ("registrar", REGISTRAR_PORT)
_PAUSE_SECONDS = 1.0
_MOVE_CHECK_SECONDS = 3.0
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_STOPPED_WHILE_STARTING = {code for number in _STOP_SIGNALS for code in (-number, 128 + number)}


def _own_file(name: str) -> Path:
    """A file that lasts through a restart of this container, and ends with it."""
    return Path(tempfile.gettempdir(), name)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Start(NamedTuple):
    """What a service finds out before it runs its command."""

    flags: list[str]
    folder: str | None
    own_was_used: bool
    """Whether the volumes hold days that were lived on community.toml."""


class _Replica:
    """This container's dealings with the registrar."""

    def __init__(self, command: str) -> None:
        self._command, self._fleets = command, int(os.environ.get("METERNET_FLEETS", "1"))
        if not (path := _own_file("replica-key")).exists():
            write_file(path, secrets.token_hex(16))
        self._key = path.read_text()
        self._lock: int | None = None

    def start(self) -> _Start:
        """Wait to be admitted. The flags say who this replica is."""
        said = None
        while isinstance(answer := self._ask(f"/admit/{self._fleets}", timeout=120), str):
            if answer != said:
                _say(f"waiting: {answer}")
            said = answer
            time.sleep(_PAUSE_SECONDS)
        secret = _own_file("login")
        if self._command == "meter":
            [(meter, password)] = answer["passwords"].items()
            write_file(secret, password)
            own = ["--id", meter, "--username", meter, "--password-file", str(secret)]
        else:
            write_file(secret, "".join(f"{meter}:{word}\n" for meter, word in answer["passwords"].items()))
            own = ["--shard", f"{answer['number']}/{self._fleets}", "--logins", str(secret)]
        return _Start([*own, "--state", answer["folder"]], answer["folder"], answer.get("own_was_used", True))

    def must_move(self) -> bool:
        answer = self._ask("/move", timeout=5) if self._command == "meter" else ""
        if home := isinstance(answer, dict) and answer["to"]:
            _say(f"the scenario's home {home} has no replica, so this one takes it over")
        return bool(home)

    def _ask(self, route: str, timeout: float) -> dict[str, Any] | str:
        """The registrar's answer, or the reason that there is none."""
        connection, layout = HTTPConnection(*_REGISTRAR, timeout=timeout), Layout()
        try:
            if self._lock is None:
                self._lock = mark_running(layout.running, self._key)
            connection.request("GET", route, headers={"Token": layout.token.read_text(), "Key": self._key})
            response = connection.getresponse()
            return dict(json.load(response)) if response.status == 200 else response.read().decode()
        except (OSError, HTTPException, ValueError) as error:
            return f"cannot reach the registrar ({getattr(error, 'strerror', None) or error})"
        finally:
            connection.close()


def _addresses(host: str) -> list[str]:
    try:
        return socket.gethostbyname_ex(host)[2]
    except OSError:
        return []


def _is_one_off(service: str) -> bool:
    """Whether `compose run` made this container. It is never restarted, and lacks the service's name."""
    return set(_addresses(socket.gethostname())).isdisjoint(_addresses(service))


def _utility_start() -> _Start:
    folder = os.environ.get("METERNET_LEDGER")
    used = not folder or any_is_own(StateFolder(Path(folder), "utility").names())
    return _Start(["--wait-for", str(len(_addresses("meter")) or 1)], folder, used)


class _Supervisor:
    def __init__(self, command: str, arguments: tuple[str, ...]) -> None:
        self._command, self._arguments = command, arguments
        self._child: subprocess.Popen[bytes] | None = None

    def run(self) -> int:
        """Returns the exit code once the container should end."""
        replica = None if self._command == "utility" else _Replica(self._command)
        one_off = not replica and _is_one_off(self._command)
        finished = _own_file("finished")  # the health check looks for it
        while True:
            finished.unlink(missing_ok=True)
            arguments = self._prepare(replica.start() if replica else _utility_start())
            command = [sys.executable, "-P", "-m", "meternet", self._command, *arguments]
            with signals.held():  # a stop must find the child noted here, or it would be left running
                self._child = subprocess.Popen(command, start_new_session=True)  # or it gets Ctrl-C twice
            while True:
                code = self._wait(self._child)
                if code is not None and (code or one_off):
                    return code
                if code == 0 and not finished.exists():
                    finished.touch()
                    _say(f"the {self._command} has finished; its container stays idle until it is stopped")
                if replica and replica.must_move():
                    break
            self.stop()

    def _prepare(self, start: _Start) -> list[str]:
        """Put the chosen scenario's state in place, and return the command's arguments."""
        choice = choose(os.environ, Path(_OWN_SCENARIO), own_was_used=start.own_was_used)
        if start.folder and (aside := StateFolder(Path(start.folder), self._command).switch_to(choice.name)):
            _say(f"the scenario or the clock has changed; the state from before is kept in {aside}")
        if choice.example and self._command == "utility" and _OWN_SCENARIO in self._arguments:
            _say(f"This is the example {choice.example!r}. {what_to_look_for(choice.example)}")
        chosen = (str(choice.scenario) if word == _OWN_SCENARIO else word for word in self._arguments)
        return [*start.flags, *chosen]

    def stop(self) -> int:
        """Let the command say goodbye, and return its exit code."""
        if self._child is None:
            return 0
        self._child.terminate()
        code = self._child.wait()
        self._child = None
        return 0 if code in _STOPPED_WHILE_STARTING else code

    @staticmethod
    def _wait(child: "subprocess.Popen[bytes]") -> int | None:
        if child.returncode is not None:
            time.sleep(_MOVE_CHECK_SECONDS)
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_MOVE_CHECK_SECONDS)
        return child.returncode


def _interrupt(*_: object) -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)  # one request to stop is enough
    raise KeyboardInterrupt


def main(command: str, *arguments: str) -> None:
    supervisor = _Supervisor(command, arguments)
    try:
        for number in _STOP_SIGNALS:
            signal.signal(number, _interrupt)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)  # the Compose file blocks them until here
        code = supervisor.run()
    except KeyboardInterrupt:
        code = supervisor.stop()
    except InputError as error:
        _say(str(error))
        code = 2
    sys.exit(code if code >= 0 else 128 - code)


if __name__ == "__main__":
    main(*sys.argv[1:])
