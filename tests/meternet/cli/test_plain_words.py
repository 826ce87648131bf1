"""Help, errors and network counts are fit for a person to read."""

import re

import pytest
import typer

import meternet
from meternet.cli import app
from meternet.cli.printing import network_rows
from meternet.output.summary import network_counts
from meternet.scenarios.game_file import load_game
from utility_broker.ledger import Ledger


def test_no_help_shows_a_switchs_type_or_a_huge_bound(capsys):
    group = typer.main.get_command(app)
    commands = [[name] for name in group.commands]
    assert ["run"] in commands and ["remove"] in commands
    for words in ([], *commands):
        group.main([*words, "--help"], standalone_mode=False)
        text = capsys.readouterr().out
        assert "--help" in text
        assert not re.search(r"(?i)\bbool|\d{10}|Usage.*\[\[", text), words


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tariff": {"scale": 0}}, "tariff.scale: should be greater than 1e-40, or"),
        ({"tariff": {"scale": 1e30}}, "less than or equal to 1e+24, or"),
        ({"tariff": {"base_price": 0}}, "greater than or equal to 1e-09, not 0"),
        ({"connection_kw": 1e10}, "less than or equal to 1,000,000,000, not"),
        ({"seed": 2**63}, "seed: should be less than 9.22e+18, not"),
        ({"start": "1800-01-01"}, "greater than or equal to 1900-01-01"),
        ({"game": {"replan_hours": True}}, "game.replan_hours: should be a number, not true"),
        ({"days": True}, "days: should be a number, not true"),
        (
            {"households": [{"car": True}, {"battery": {"capacity_kwh": True}}]},
            "households[1].battery.capacity_kwh: should be a number, not true",
        ),
    ],
)
def test_a_wrong_number_is_explained(keys, message):
    with pytest.raises(meternet.InputError, match=re.escape(message)):
        meternet.Scenario().changed(**keys)


def test_true_is_no_energy_in_a_game_file():
    home = {"id": "a", "demand_kwh": [1.5, True], "dc_generation_kwh": [0, 0]}
    with pytest.raises(meternet.InputError, match=r"households\[0\].demand_kwh\[1\]: should be a number"):
        load_game({"tariff": {}, "utility_generation_kwh": [1, 1], "households": [home]})


def test_routine_repeats_are_not_shown_and_real_refusals_are():
    with Ledger() as ledger:
        busy = network_counts(ledger) | {"retries": 102, "refused": {"replayed": 90, "stale": 2}}
    assert dict(network_rows(busy)) == {"Network": "0 messages, 0.0 MB"}
    rows = dict(network_rows(busy | {"refused": {"replayed": 90, "rules": 3}, "timeouts": 2, "dropped": 7}))
    assert rows["Refused"] == "3 messages that broke the rules"
    assert rows["Timeouts"].startswith("2; ")
    assert rows["Network"].endswith("links dropped 7")


def test_false_still_stands_for_zero():
    assert meternet.Scenario().changed(network={"drop": False}).network.drop == 0
