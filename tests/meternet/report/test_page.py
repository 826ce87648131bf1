"""Reports as a browser with no network shows them."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import meternet
from meternet.cli.report import report
from tests.helpers import replanned
from tests.helpers.browser import chromium, open_page

HTML = "</script><b>x</b><img src=x onerror=alert(1)>&amp;$data"


@pytest.fixture(scope="module")
def opened():
    @contextmanager
    def open_report(folder, **options):
        with open_page((folder / "report.html").as_uri(), browser, offline=True, **options) as page:
            assert page.locator(".plot").count() == page.locator(".plot .cartesianlayer").count() > 0
            yield page

    with chromium() as browser:
        yield open_report


def curve(page, figure, name):
    return page.evaluate(
        f"document.getElementById('{figure}').data.find(t => t.name === {json.dumps(name)}).y"
    )


def test_a_run_shows_its_days_and_can_be_repeated_from_its_report(opened, tmp_path):
    scenario = {"days": 3, "intervals": 12, "seed": 7, "households": [{"name": HTML}, {"count": 2}]}
    run = meternet.run(scenario, out=tmp_path)
    load = run.load_kwh.sum(axis=0)
    with opened(tmp_path) as page:
        assert "Synthetic data" in page.inner_text("main > header")
        assert f"{run.summary['mismatch_rms_kwh']:.3g}" in page.inner_text(".cards")
        page.locator("#days select").first.select_option(index=1)
        page.click("text=Later")
        assert curve(page, "outcome", "load, as lived") == approx(load[24:], abs=1e-3)
        page.locator("#days select").last.select_option("a week")
        assert curve(page, "outcome", "utility's forecast") == approx(run.utility_generation_kwh, abs=1e-3)
        with page.expect_download() as download:
            page.click("figure:has(#outcome) button")
        svg = Path(download.value.path()).read_text("utf-8")
        assert "kWh per 120 min" in svg
        assert "synthetic data" in svg
        again = tomllib.loads(page.text_content("#scenario"))
    assert again["households"][0]["name"] == HTML
    assert meternet.run(again).summary["bills"] == run.summary["bills"]


def check_figure_fits_a_phone(page, figure):
    def box(part):
        return page.eval_on_selector(f"{figure} {part}", "part => part.getBoundingClientRect().toJSON()")

    plot, legend = box(".nsewdrag"), box(".legend .bg")
    assert plot["height"] > 1.5 * legend["height"] and plot["width"] > 240
    title, mark = ".xtitle .line:first-child", ".xtitle .line:last-child"
    assert page.text_content(f"{figure} {mark}") == "synthetic data"
    assert box(title)["bottom"] - 1 <= box(mark)["top"] < box(mark)["bottom"] <= box("")["bottom"] + 1


def is_light(page):
    """Whether the page is, and whether its figures are."""
    background = page.eval_on_selector("body", "part => getComputedStyle(part).backgroundColor")
    plot_filter = page.eval_on_selector(".plot", "part => getComputedStyle(part).filter")
    return background == "rgb(255, 255, 255)", plot_filter == "none"


@pytest.mark.slow
def test_a_comparison_shows_every_scheme_on_a_dark_phone_and_prints_in_light(opened, compared):
    folder, comparison = compared
    with opened(folder, viewport={"width": 360, "height": 740}, color_scheme="dark") as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        for figure in ("#loads", "#daily", "#gains"):
            check_figure_fits_a_phone(page, figure)
        assert "planner (bound)" in page.locator("#mismatch .ytick").all_text_contents()
        assert curve(page, "gains", "marginal") == approx(
            [*comparison.schemes["marginal"].gains.values()], abs=0.01
        )
        for name in ("reward", "trading"):
            gains = comparison.schemes[name].gains_over_battery
            if name != "reward":
                page.get_by_label("Scheme", exact=True).select_option(name)
            assert curve(page, "over-battery", "with its share") == approx([*gains.values()], abs=0.01)
        assert is_light(page) == (False, False)
        page.emulate_media(media="print")
        assert is_light(page) == (True, True)


@pytest.mark.slow
def test_a_sweep_shows_means_and_its_values_stay_text(opened, small, tmp_path):
    vary = {"name": [HTML, "plain"], "battery.capacity_kwh": [4, 1], "scheme": ["none", "battery"]}
    rows = meternet.sweep(small, vary=vary, seeds=[1, 2], days=1, out=tmp_path, jobs=1)
    with opened(tmp_path) as page:
        assert page.locator("#plot-0 .legendtext").first.text_content() == HTML
        assert page.locator("tbody th").first.text_content() == HTML
        page.locator("#axes select").last.select_option("battery")
        page.locator("h3 select").first.select_option("Bought (kWh)")
        bought = [row["bought_kwh"] for row in rows if row["scheme"] == "battery"]
        assert curve(page, "plot-0", "plain") == approx([np.mean(bought[2:4]), np.mean(bought[:2])], rel=1e-4)
        whiskers = page.evaluate("document.getElementById('plot-0').data[0].error_y.array")
        assert whiskers[1] == approx(12.706 * abs(bought[0] - bought[1]) / 2, rel=1e-3)


@pytest.mark.slow
def test_a_live_utility_with_many_changing_members_and_no_charges(opened, tmp_path):
    scenario = {"days": 2, "intervals": 4, "households": [{"count": 32, "battery": False}]}
    meternet.run(scenario, out=tmp_path / "run")
    live = tmp_path / "live"
    live.mkdir()
    with closing(sqlite3.connect(shutil.copy(tmp_path / "run/ledger.sqlite", live))) as sql, sql:
        sql.execute("DELETE FROM facts WHERE name = 'equipment'")
        sql.execute("UPDATE readings SET soc_kwh = NULL")
        for table in ("accounts", "plans", "readings"):
            sql.execute(f"DELETE FROM {table} WHERE meter = 'home-0001' AND day = '2025-05-05'")
    report(live)
    assert len((live / "bills.csv").read_text().splitlines()) == 1 + 31 + 32
    bills = np.nansum(meternet.load_run(live).cost, axis=1)
    with opened(live) as page:
        assert "Nothing to show" in page.text_content("#charge")
        assert curve(page, "bills", "bill")[::100] == approx([bills.min(), bills.max()], rel=1e-3, abs=1e-2)
        assert "not on record" in page.inner_text("main")


@pytest.mark.slow
def test_a_run_shows_its_plans_and_its_cars(opened, tmp_path):
    run = meternet.run(replanned.scenario(tmp_path), out=tmp_path / "run")
    later = [outcome.rounds for outcome in run.later_outcomes.values()]
    off = (run.first_planned_load_kwh - run.actual_utility_generation_kwh).reshape(2, 12)
    with opened(tmp_path / "run") as page:
        for day in (0, 1):
            page.locator("#days select").first.select_option(index=day)
            first = run.first_planned_load_kwh.reshape(2, 12)[day]
            assert curve(page, "plans", "first plan") == approx(first, abs=1e-3)
        assert curve(page, "games", "equilibrium")[::3] == [run.outcomes[1].rounds, *later[3:]]
        assert curve(page, "plans-daily", "first plan") == approx(np.sqrt((off**2).mean(axis=1)), abs=1e-3)
        assert curve(page, "later-rounds", "equilibrium") == approx(
            np.reshape(later, (2, 3)).mean(axis=1), abs=1e-3
        )
        assert curve(page, "charging", "as usual")[:12] == [0, 0, 0, 0, 0, 0, 2, 0, 1, 2, 2, 2]
        assert curve(page, "charging", "as lived")[:12] == approx(
            run.car_kwh[0].reshape(2, 12).mean(axis=0), abs=1e-3
        )
        assert "8 of 8" in page.inner_text(".cards")
        assert page.locator("section:has(#charging) td").all_text_contents() == [
            "2",
            "1",
            "2.00",
            "12.0",
            "10.0",
        ]


@pytest.mark.slow
def test_a_live_utility_that_began_to_plan_again(opened, tmp_path):
    report(replanned.live_ledger(tmp_path))
    with opened(tmp_path) as page:
        warnings = " ".join(page.locator(".warning").all_text_contents())
        assert "later games ended with no equilibrium" in warnings
        assert "kept their plans: b." in warnings
        assert curve(page, "later-rounds", "unsettled") == [None, 1]
        for words in ("on 1 of the 2 days", "only at midnight: c.", "synthetic is not on record"):
            assert words in page.inner_text("main")
