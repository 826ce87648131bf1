"""A house's own Mosquitto, which wants a login and keeps a log of all that its clients do."""

import getpass
import re

from meternet.access.logins import Login, password_file
from meternet.runner.embedded_broker import find_mosquitto, free_port
from tests.helpers.processes import require, wait_until
from tests.meternet.access.clients import Client


class HouseBroker:
    """`reader` is meternet's login, and `device` the test's. `more` are lines of its configuration."""

    def __init__(self, commands, more=""):
        self._commands, self._runs, self.port = commands, [], free_port()
        self._logins = {name: Login.new("meter") for name in ("reader", "device")}
        self.password = self._logins["reader"].password
        (commands.folder / "house.passwords").write_text(password_file(self._logins))
        (commands.folder / "house.password").write_text(f"{self.password}\n")
        (commands.folder / "house.conf").write_text(
            f"user {getpass.getuser()}\npassword_file house.passwords\nlog_type all\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n{more}"
        )
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.keys = f'broker = "{self.url}"\nusername = "reader"\npassword_file = "house.password"\n'

    def start(self):
        process = self._commands.start("-c", "house.conf", program=[require(find_mosquitto(), "Mosquitto")])
        self._runs.append(process)
        wait_until(lambda: " running" in process.output() or process.poll() is not None, "Mosquitto")
        assert process.poll() is None, process.output()
        return self

    def stop(self):
        self._runs[-1].kill()
        self._runs[-1].wait()

    def device(self):
        return Client(self.port, "device", self._logins["device"].password)

    def await_subscriptions(self, count=1):
        """Until meternet has subscribed so many times since the last start."""
        wait_until(lambda: self._runs[-1].output().count("SUBACK to meternet") >= count, "a subscription")

    def log(self):
        return "".join(run.output() for run in self._runs)

    def assert_only_read(self):
        log = self.log()
        assert set(re.findall(r" as meternet\w+ \(.*u'(\w+)'", log)) == {"reader"}
        assert "Received PUBLISH from auto-" in log
        assert "Received PUBLISH from meternet" not in log
        assert "No will message specified" in log and "Will message specified" not in log
