"""A study that plans again counts its later games, and shows the mismatch against the actual g."""

import json
import re

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.report.labels import number
from tests.helpers import replanned


class Stubborn:
    """Never settles in the games at noon."""

    horizon = True

    def __call__(self, situation):
        if situation.household.span.first == 6 and situation.round % 2:
            return situation.household.idle()
        return situation.best_response()


def test_later_games_count(tmp_path):
    keys = replanned.scenario(tmp_path) | {"days": 1, "game": replanned.EVERY_SIX_HOURS | {"max_rounds": 8}}
    run = meternet.run(keys, strategy=Stubborn())
    games = [*run.outcomes, *run.later_outcomes.values()]
    assert [game.status == "equilibrium" for game in games] == [True, True, False, True]
    [row] = meternet.sweep(keys, seeds=[1], strategy=Stubborn(), jobs=1)
    assert row["mean_rounds"] == approx(np.mean([game.rounds for game in games]))
    assert row["unsettled_days"] == 1


@pytest.mark.parametrize("vary", ["game.replan_hours=12,24", "feeder.generation_cap=false,0.05"])
def test_a_sweep_that_changes_g_shows_the_mismatch_against_the_actual_g(printed, small, tmp_path, vary):
    text = printed("sweep", small, "--vary", vary, "--days", 1, "--jobs", 1, "--out", tmp_path)
    for point in tmp_path.glob("points/*.json"):
        found = json.loads(point.read_text())["metrics"]
        assert number(found["actual_mismatch_rms_kwh"]) in text
    assert "= 1)" not in text
    plotted = json.loads(re.search(r'"plotted":(\[.*?])', (tmp_path / "report.html").read_text("utf-8"))[1])
    assert plotted[0] == "actual_mismatch_rms_kwh"
    assert not {"mismatch_rms_kwh", "mismatch_ratio"} & set(plotted)


def test_a_comparison_adds_the_ratio_against_the_actual_g(printed, small, compared, tmp_path):
    flags = ("--replan-hours", 12, "--scheme", "battery", "--jobs", 1)
    text = printed("compare", small, *flags, "--out", tmp_path)
    # Neither scheme plays a game, so re-planning changes their g and not their load.
    once = {name: compared[1].schemes[name].actual_mismatch_rms_kwh for name in ("none", "battery")}
    cells = number(once["battery"]), number(once["battery"] / once["none"])
    assert re.search(r"battery +{} +{}\n".format(*cells), text)
    assert "<td>{}</td><td>{}</td>".format(*cells) in (tmp_path / "report.html").read_text("utf-8")
    assert "later game revises" in text
    assert "later game revises" not in (compared[0] / "report.html").read_text("utf-8")
