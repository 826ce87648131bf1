"""`meternet feed` against a house's Mosquitto."""

import json
import threading
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from meternet.access.certificates import Certificates
from meternet.access.layout import Layout
from meternet.cli import app
from tests.helpers.house_broker import HouseBroker


@pytest.fixture
def trial(tmp_path, monkeypatch):
    """Returns the exit code or the error, and what was printed."""
    monkeypatch.setattr("meternet.logs.set_up", lambda *_, **__: None)
    monkeypatch.chdir(tmp_path)

    def run(keys, *flags, topic="house/power"):
        grid = f'grid = {{ topic = "{topic}", field = "w", unit = "W" }}'
        (tmp_path / "s.toml").write_text(f'[[households]]\nid = "live"\n[households.feed]\n{grid}\n{keys}')
        before = set(tmp_path.rglob("*"))
        done = CliRunner().invoke(app, ["feed", "s.toml", "--seconds", "1", *flags])
        assert set(tmp_path.rglob("*")) == before
        error = None if isinstance(done.exception, SystemExit) else done.exception
        return str(error) if error else done.exit_code, done.stdout

    return run


@contextmanager
def sending(house, payload):
    over = threading.Event()

    def send():
        while not over.wait(0.05):
            device.send("house/power", json.dumps(payload))

    with house.device() as device:
        thread = threading.Thread(target=send)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()


@pytest.mark.slow
def test_it_shows_what_it_hears_or_where_to_look_and_publishes_nothing(commands, trial):
    house = HouseBroker(commands).start()
    with sending(house, {"w": 840, "serial": "private"}):
        code, said = trial(house.keys)
        assert code == 0 and "grid power (w) 840 W: used" in said and "importing 0.840 kW" in said
        assert "private" not in said
        code, said = trial(house.keys, topic="home/power")
        assert code == 1 and "These topics do carry messages: house/power." in said
    with sending(house, {"\x1b[2J[red]": 1}):
        code, said = trial(house.keys)
        assert code == 1 and r"the fields with numbers are \x1b[2J[red]." in said and "\x1b" not in said
    house.assert_only_read()


def test_it_says_why_it_cannot_listen(commands, trial):
    house = HouseBroker(commands)
    assert f"s.toml: feed: cannot reach the broker at {house.url}" in trial(house.keys)[0]
    house.start()
    assert "refused a client with no login" in trial(f'broker = "{house.url}"')[0]
    assert "which are live" in trial(house.keys, "--id", "other")[0]
    assert "Listening" not in trial(house.keys, "--seconds", "nan")[1]


@pytest.mark.slow
def test_an_encrypted_broker_is_trusted_through_the_feeds_ca_file(commands, trial, tmp_path):
    layout = Layout(tmp_path)
    for folder in (layout.secrets, layout.broker):
        folder.mkdir()
    certificates = Certificates(layout)
    certificates.issue([])
    (tmp_path / "ca.pem").write_text(certificates.ca())
    server = layout.broker / "server.pem"
    house = HouseBroker(commands, f"certfile {server}\nkeyfile {server}\n").start()
    keys = house.keys.replace("mqtt:", "mqtts:")
    assert "give its CA with ca_file" in trial(keys)[0]
    assert "no message came" in trial(keys + 'ca_file = "ca.pem"', "--seconds", "0.1")[1]
