"""A feeder in runs, studies and their reports."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import meternet
from meternet.cli import app
from meternet.cli.report import report
from meternet.feeder.pandapower_file import read_network
from meternet.feeder.power_flow import PowerFlow
from meternet.feeder.synthetic import synthetic_street
from meternet.output.metrics import FEEDER_COLUMNS
from meternet.report import street_map
from tests.helpers.browser import chromium, open_page
from tests.helpers.feeders import VARIANTS, write_feeder

HTML = "</script><img src=x onerror=alert(1)>"
SCENARIO = """
days = 2
intervals = 8
[feeder]
file = "f.json"
[[households]]
id = "z"
generator = "pv"
generator_kw = 30
[[households]]
id = "a"
daily_kwh = 150
generator = "none"
"""


def command(*words):
    result = CliRunner().invoke(app, [str(word) for word in words])
    assert result.exit_code == 0, result.output or result.exception
    return result.output


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def scenario(tmp_path):
    write_feeder(tmp_path / "f.json", bus={12: {"name": HTML}}, line={3: {"name": HTML}})
    (tmp_path / "s.toml").write_text(SCENARIO)
    return tmp_path / "s.toml"


def test_a_run_solves_each_homes_load_less_its_share_at_its_own_bus(scenario, tmp_path):
    run = meternet.run(scenario, out=tmp_path / "run")
    network, _ = read_network(tmp_path / "f.json")
    assert run.share_kwh.min() < 0 < run.share_kwh.max()
    buses = [network.loads["za".index(home)] for home in run.households]
    expected = PowerFlow(network, buses).series(run.load_kwh - run.share_kwh, 3)._asdict()
    table = rows(tmp_path / "run" / "feeder.csv")
    header = "timestamp,min_voltage_pu,max_voltage_pu,transformer_loading,line_loading,losses_kwh,converged"
    assert ",".join(table[0]) == header
    assert [row["timestamp"] for row in table] == [at.isoformat() for at in run.timestamps]
    stored = meternet.load_run(tmp_path / "run")
    for name, values in expected.items():
        assert [float(row[name]) for row in table] == approx(values)
        assert run.feeder[name] == approx(values) == stored.feeder[name]
    assert run.summary["feeder"]["peak_line_loading"] == approx(expected["line_loading"].max())


def test_a_run_is_reported_and_resumed_after_its_folder_and_its_feeder_have_moved(scenario, tmp_path):
    whole = meternet.run(scenario)
    meternet.run(scenario, days=1, out=tmp_path / "run")
    moved, table = (tmp_path / "run").rename(tmp_path / "moved"), tmp_path / "moved" / "feeder.csv"
    first = table.read_text()
    (tmp_path / "f.json").rename(tmp_path / "g.json")
    table.unlink()
    report(moved)
    assert table.read_text() == first
    write_feeder(tmp_path / "f.json", f_hz=60)
    with pytest.raises(meternet.InputError, match="begun with another data file"):
        meternet.run(scenario, out=moved, resume=True)
    scenario.write_text(SCENARIO.replace("f.json", "g.json"))
    said = command("run", scenario, "--out", moved, "--resume", "--broker", "memory")
    assert f"{whole.summary['feeder']['min_voltage_pu']:.3f} to" in said
    assert [float(row["losses_kwh"]) for row in rows(table)] == approx(whole.feeder["losses_kwh"])


@pytest.mark.parametrize("demand", [[3, 1e5, 3, 3], [1e5] * 4])
def test_intervals_that_do_not_converge_are_marked_and_counted(demand, tmp_path):
    scenario = {"days": 1, "intervals": 4, "feeder": {}, "households": [{"demand_kwh": demand}]}
    run = meternet.run(scenario | {"forecast": "perfect", "connection_kw": 1e6}, out=tmp_path)
    for row, kwh in zip(rows(tmp_path / "feeder.csv"), demand, strict=True):
        assert (row["converged"] == "true") == bool(row["line_loading"]) == (kwh == 3)
    assert run.summary["feeder"]["unconverged_intervals"] == demand.count(1e5)
    assert run.summary["feeder"]["synthetic"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"did not converge in {demand.count(1e5)} of" in page
    assert "The synthetic feeder" in page


def test_studies_give_the_figures_that_a_run_gives(scenario, tmp_path):
    expected = meternet.run(scenario).summary["feeder"]
    said = command("compare", scenario, "--scheme", "paper,planner", "--out", tmp_path / "c", "--jobs", 1)
    assert f"{100 * expected['peak_line_loading']:.1f} %" in said
    command("sweep", scenario, "--vary", "scheme=none,paper", "--out", tmp_path / "s", "--jobs", 1)
    schemes = json.loads((tmp_path / "c" / "comparison.json").read_text())["schemes"]
    (_, paper, planner), (none, swept) = (
        rows(tmp_path / "c" / "schemes.csv"),
        rows(tmp_path / "s" / "sweep.csv"),
    )
    for name in FEEDER_COLUMNS:
        assert [schemes["paper"][name], float(paper[name]), float(swept[name])] == approx(
            [expected[name]] * 3
        )
        assert float(none[name]) == approx(schemes["none"][name])
        assert planner[name] == ""
    assert set(FEEDER_COLUMNS) < {row["metric"] for row in rows(tmp_path / "s" / "sweep-means.csv")}


def test_without_a_feeder_no_file_speaks_of_one(tmp_path):
    scenario = {"days": 1, "intervals": 4, "households": [{}]}
    assert meternet.run(scenario, out=tmp_path / "r").feeder is None
    meternet.compare(scenario, schemes="battery", out=tmp_path / "c", jobs=1)
    meternet.sweep(scenario, vary={"scheme": ["none"]}, out=tmp_path / "s", jobs=1)
    for path in tmp_path.rglob("*.*"):
        assert b"feeder" not in path.read_bytes().lower(), path


def test_power_grid_model_is_imported_only_when_a_feeder_is_solved():
    code = "import sys, meternet.api, meternet.studies.comparing; sys.exit('power_grid_model' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code]) == 0


def test_a_large_street_is_drawn_in_part_with_its_worst_bus(monkeypatch):
    monkeypatch.setattr(street_map, "MOST_BUSES", 30)
    street, power = synthetic_street(500), np.ones((500, 1))
    power[399] = 80
    drawn = street_map.data(street, PowerFlow(street, street.loads).state(power), {"heavy": 400})
    assert len(drawn["branches"]) + 1 == len(drawn["names"]) < 60
    assert drawn["homes"][np.argmin(drawn["voltage"])] == "heavy"


@pytest.mark.slow
def test_reports_draw_the_feeder(scenario, tmp_path, monkeypatch):
    run = meternet.run(scenario, out=tmp_path / "r")
    monkeypatch.setattr("meternet.report.feeder._MOST_STEPS", 10)
    compared = meternet.compare(scenario, schemes="battery", out=tmp_path / "c", jobs=1)
    worst = [at.isoformat() for at in run.timestamps].index(run.summary["feeder"]["worst_interval"])

    def trace(figure, name):
        return page.evaluate(f"document.getElementById('{figure}').data.find(t => t.name === '{name}')")

    with chromium() as browser:
        with open_page((tmp_path / "r" / "report.html").as_uri(), browser) as page:
            assert trace("feeder-voltage", "lowest")["y"] == approx(run.feeder["min_voltage_pu"], abs=1e-4)
            buses = trace("street-voltage", "buses")
            assert min(buses["marker"]["color"]) == approx(run.feeder["min_voltage_pu"][worst], abs=1e-4)
            assert any("&lt;img" in text for text in buses["hovertext"])
            (text,) = trace("street-loading", "transformers")["hovertext"]
            assert f"{100 * run.feeder['transformer_loading'][worst]:.1f} %" in text
        with open_page((tmp_path / "c" / "report.html").as_uri(), browser) as page:
            daily = trace("feeder-line_loading", "battery")["y"]
            assert len(daily) == 2
            assert max(daily) == approx(100 * compared.schemes["battery"].peak_line_loading, abs=0.01)


def test_the_cap_bounds_the_g_that_homes_follow_and_not_the_g_that_the_utility_pays_for(tmp_path):
    scenario = {
        **{"days": 1, "intervals": 12, "forecast": "perfect", "tariff": {"kind": "reward"}},
        "utility": {"generation_kwh": [0] * 4 + [300] + [0] * 7},
        "households": [{"demand_kwh": [30] * 12, "battery": {"capacity_kwh": 400}, "connection_kw": 500}],
    }
    free = meternet.run(scenario | {"feeder": {}}).summary["feeder"]
    scenario["feeder"] = {"generation_cap": 0.8}
    run = meternet.run(scenario, out=tmp_path)
    capped = run.summary["feeder"]
    assert 0.75 * 50 < capped["generation_cap_kw"] < 0.8 * 50
    assert run.utility_generation_kwh.max() == approx(2 * capped["generation_cap_kw"])
    assert (run.actual_utility_generation_kwh.max(), capped["hours_capped"]) == (300, 2)
    assert capped["peak_transformer_loading"] < 1 < free["peak_transformer_loading"]
    assert f"at most {capped['generation_cap_kw']} kW" in (tmp_path / "report.html").read_text("utf-8")
    studied, load = meternet.compare(scenario, schemes="reward", jobs=1).schemes["reward"], run.load_kwh[0]
    assert studied.mismatch_rms_kwh == approx(run.summary["mismatch_rms_kwh"])
    assert studied.utility_cost == approx(0.3 * (load.sum() - load[4]) - 0.05 * (300 - load[4]))


@pytest.mark.parametrize(("cap", "message"), [(250, "a share of the"), (True, "has no transformer")])
def test_a_cap_that_cannot_be_worked_out_is_refused(cap, message, tmp_path):
    file = write_feeder(tmp_path / "f.json", **VARIANTS["no transformer"])
    with pytest.raises(meternet.InputError, match=message):
        meternet.run({"feeder": {"file": file, "generation_cap": cap}, "households": [{}]})
