"""Every output leads with the same plain facts, and has one flat tariff."""

import html
import json
import re

import pytest
from pytest import approx

import meternet
from meternet.output.comparison_lead import comparison_lead
from meternet.output.key_labels import key_label, key_labels
from meternet.output.metrics import Metrics
from meternet.output.study_records import Loads, Point, Sweep, read_record
from meternet.output.sweep_lead import sweep_lead
from meternet.studies.varying import KEYS

TINY = {"days": 1, "intervals": 6, "warmup_days": 1, "households": [{"count": 2}, {"generator": "none"}]}
SYMBOLS = re.compile(r"(?<![\w.-])[Lg](?![\w-])")


def text_of(folder):
    page = re.sub(r"(?s)<(script|style|pre).*?</\1>", "", (folder / "report.html").read_text("utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    "tariff",
    [
        {"kind": "marginal", "base_price": 0.4},
        {"kind": "paper", "feed_in_price": 0},
        {"kind": "reward", "base_price": 0.3},
        {"kind": "prices", "base_price": 0.3, "feed_in_price": 0.01, "by_hour": [0.1, 0.3] * 12},
    ],
    ids=lambda tariff: tariff["kind"],
)
def test_run_and_compare_have_the_same_flat_tariff(tariff):
    scenario = TINY | {"tariff": tariff, "households": [*TINY["households"], {"car": True}]}
    summary = meternet.run(scenario).summary
    study = meternet.compare(scenario, schemes=["battery"], jobs=1)
    assert summary["flat_bills"] == approx(study.schemes["none"].bills)
    assert summary["mean_flat_bill"] == approx(study.schemes["none"].mean_bill)
    assert summary["flat_tariff"] == study.prices.model_dump(exclude={"backup_price"})
    assert summary.get("usual_bills") == (
        approx(study.schemes["battery"].bills) if tariff["kind"] == "reward" else None
    )


def test_run_and_compare_tell_the_same_story(printed, small, compared, tmp_path):
    folder, study = compared
    said = printed("run", small, "--broker", "memory", "--out", tmp_path, "--save-games")
    summary, paper = json.loads((tmp_path / "summary.json").read_text()), study.schemes["paper"]
    studied = " ".join(comparison_lead(study, read_record(Loads, folder / "loads.json")))
    for lead in (summary["lead"], studied):
        assert f"{abs(1 - paper.mismatch_ratio) * 100:.0f} % " in lead
        assert f"pays {paper.mean_bill:.2f}, against {study.schemes['none'].mean_bill:.2f} on a flat" in lead
        assert f"{paper.losers} of 3 homes pay" in lead
    assert said.index(summary["lead"]) < said.index("Mismatch")
    assert f"{summary['no_scheme_mean_bill']:.2f}" not in said
    assert summary["lead"] in text_of(tmp_path)
    assert studied in text_of(folder)

    game, result = (tmp_path / "games" / f"2025-05-05.{kind}.json" for kind in ("game", "result"))
    played = printed("play", game, "--broker", "memory", "--out", result)
    found = json.loads(result.read_text())
    assert f"{abs(1 - found['mismatch_rms_kwh'] / found['no_scheme_rms_kwh']) * 100:.0f} % " in played
    for words in (said, played, text_of(tmp_path), text_of(folder)):
        assert not SYMBOLS.search(words)


def test_studies_lead_in_the_terminal_and_show_no_raw_keys(printed, small, tmp_path):
    flags = (small, "--days", 1, "--jobs", 1, "--out")
    compared = printed("compare", *flags, tmp_path / "compare", "--scheme", "battery")
    assert compared.index("The scheme “battery”") < compared.index("none (flat tariff)")
    vary = ("--vary", "scheme=battery", "--vary", "battery.capacity_kwh=0,5")
    swept = printed("sweep", *flags, tmp_path / "sweep", *vary)
    assert not SYMBOLS.search(compared)
    for words in (swept, text_of(tmp_path / "sweep")):
        assert "Battery capacity (kWh) = 5" in words
        assert "capacity_kwh" not in words and not SYMBOLS.search(words)


def test_a_run_without_batteries_says_so():
    homes = [{"count": 2, "generator": "none", "battery": False}]
    lead = meternet.run(TINY | {"households": homes}).summary["lead"]
    assert lead.startswith("The scheme makes little difference.")
    assert "No home has a battery" in lead


def lead_of(ratios, seeds):
    """Of a sweep over capacities of 0 and 5 kWh, whose runs have these mismatches over no scheme's."""
    sweep = Sweep(
        **{"meternet": "1", "description": "", "synthetic": True, "scenario": {"tariff": {"kind": "paper"}}},
        **{"retail_price": None, "feed_in_price": None, "data": {}},
        vary=[("households.battery.capacity_kwh", [0, 5])],
        seeds=seeds,
    )
    required = {name: 1 for name, field in Metrics.model_fields.items() if field.is_required()}
    points = {}
    for number, ratio in enumerate(ratios):
        figures = {"mismatch_ratio": ratio, "battery_cycles": 1 if number >= len(seeds) else None}
        points[number] = Point(households=2, metrics=Metrics(**required | figures))
    return " ".join(sweep_lead(sweep, sweep.table(points)))


def test_a_sweep_names_its_best_and_worst_settings():
    lead = lead_of([1.1, 0.6], [1])
    assert re.match(r"The best setting is “Battery capacity \(kWh\) = 5”. There [^.]* 40 % smaller", lead)
    assert "worst is “Battery capacity (kWh) = 0”, where it is 10 % larger" in lead
    assert "At 1 of 2 settings" in lead and "no home has a battery" in lead
    assert "pays 1.00, against 2.00 on a flat tariff" in lead and "not real money" in lead
    assert "overlap" not in lead + lead_of([0.8, 0.801, 0.5, 0.501], [1, 2])
    assert "overlap" in lead_of([0.8, 0.6, 0.7, 0.5], [1, 2])
    mixed = lead_of([0.5, 1.2], [1])
    assert "At 1 of 2 settings the scheme does worse" in mixed and "little difference" not in mixed
    assert "hardly differs" in lead_of([0.5, 0.5], [1])
    assert lead_of([], [1]).startswith("No run")


def test_every_key_has_a_plain_label_with_its_unit():
    for key in KEYS:
        assert not re.search(r"[._]", key_label(key))
        assert "kW" in key_label(key) or "_kw" not in key
    assert key_label("households[1].car.charger_kw") == "Car charger (kW), in households[1]"
    assert len(set(key_labels(["network.drop", "households.link.drop"]))) == 2
