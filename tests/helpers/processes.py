"""Running real processes from tests."""

import os
import subprocess
import sys
import time

import pytest

METERNET = [sys.executable, "-m", "meternet"]


def require(found, what):
    """Skip for want of a service or a browser, except in CI, where that is a failure."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def wait_until(check, what, seconds=90):
    """The first true value of `check()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


class Commands:
    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def run(self, *arguments, expect=0, env=None):
        """Run `meternet` to its end, and check its exit code and that it printed no traceback."""
        done = subprocess.run(
            [*METERNET, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
            timeout=240,
        )
        assert done.returncode == expect, done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def start(self, *arguments, program=METERNET, env=None):
        """Start a process in the background. Its `output()` is all that it has printed so far."""
        log = self.folder / f"process-{len(self._started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [*program, *map(str, arguments)],
                cwd=self.folder,
                env=os.environ | (env or {}),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
            )
        process.output = log.read_text
        self._started.append(process)
        return process

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
