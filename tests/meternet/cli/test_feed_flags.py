"""What `meternet meter` and `meternet fleet` make of a household with a feed."""

import math

import pytest
from typer.testing import CliRunner

from meternet.cli import app
from meternet.errors import InputError


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Runs a command, and returns the service that it would have started."""
    services = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("meternet.logs.set_up", lambda *_, **__: None)
    monkeypatch.setattr(
        "meternet.service.lone_meter.serve_meter", lambda first, *a, **k: services.append(first)
    )

    def run(words, name="live", keys=""):
        feed = f'[households.feed]\npreset = "evcc"\n{keys}'
        (tmp_path / "s.toml").write_text(f'[[households]]\nid = "{name}"\n{feed}')
        CliRunner().invoke(app, words.split(), catch_exceptions=False)
        return services.pop()

    return run


def test_a_house_waits_for_the_communitys_broker_for_ever_unless_it_is_told(served):
    assert served("meter --scenario s.toml --id live").connect_seconds == math.inf
    assert served("meter --scenario s.toml --id live --connect-seconds 30").connect_seconds == 30
    assert served("meter --id other").connect_seconds == 30


@pytest.mark.parametrize(
    ("words", "more", "complaint"),
    [
        ("meter --scenario s.toml --id live --forecast perfect", {}, "whose future nobody knows"),
        ("meter --scenario s.toml --id live --generator pv", {}, "generator cannot go with a feed"),
        (
            "meter --scenario s.toml --id a.b",
            {"name": "a.b", "keys": "publish = true"},
            r"feed\.publish: Home",
        ),
        ("fleet s.toml", {}, "every household of the scenario has a feed"),
    ],
)
def test_what_cannot_go_with_a_feed_is_refused(served, words, more, complaint):
    with pytest.raises(InputError, match=complaint):
        served(words, **more)
