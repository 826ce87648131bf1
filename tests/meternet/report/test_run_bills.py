"""Bills in real money, in a run's report and in the terminal."""

import html
import re

import numpy as np
import pytest
import tomli_w
from pytest import approx

import meternet
from meternet.report import thinning
from meternet.report.run import write_report
from meternet.report.run_data import RunData
from tests.helpers.browser import open_page
from tests.helpers.other_tariffs import DAY_AHEAD, REWARD, NeverNamesTheTariff, own_tariff
from tests.helpers.recorded_community import RecordedCommunity
from utility_broker.ledger import Ledger
from utility_broker.settings import TariffRule

WORN = {"capacity_kwh": 8, "wear_per_kwh": 0.04}
HOMES = [
    {"id": "flat", "generator": "none", "battery": False},
    {"id": "shop", "generator": "none", "battery": WORN},
    {"id": "sun", "generator": "pv", "generator_kw": 9, "battery": WORN},
]
SMALL = {"days": 2, "intervals": 12, "warmup_days": 3, "households": HOMES}
ONLY_FOR_INCENTIVES = ("which prices follow", "arbitrary", "everyone's price")


def report(folder):
    """The page's text, and the columns of its table of bills."""
    body = re.sub(r"(?s)<script.*?</script>", "", (folder / "report.html").read_text("utf-8"))
    table = body.split("<h2>Bills</h2>")[1].split("</table>")[0]
    rows = [re.findall(r"<t[hd][^>]*>([^<]*)", row) for row in table.split("<tr>")[1:]]
    columns = list(zip(*rows, strict=True))[1:]
    return html.unescape(body), {html.unescape(name): [*map(float, cells)] for name, *cells in columns}


def about(values):
    return approx(list(values), rel=6e-3, abs=1e-4)


def wear_of(run):
    return 0.04 * np.maximum(-run.battery_kwh, 0).sum(axis=1) / (0.96 * 0.958)


def flat_bills(run):
    net = run.demand_kwh - run.generation_kwh
    return (0.2 * np.maximum(net, 0) - 0.05 * np.maximum(-net, 0)).sum(axis=1)


def run_command(printed, folder, tariff):
    (folder / "s.toml").write_text(tomli_w.dumps(SMALL | {"tariff": tariff}))
    said = printed("run", folder / "s.toml", "--broker", "memory", "--out", folder / "run")
    return said, meternet.load_run(folder / "run")


def test_reward_shows_both_parts_and_wear_and_losers(printed, tmp_path):
    said, run = run_command(printed, tmp_path, {"kind": "reward"})
    text, columns = report(tmp_path / "run")
    usual, bills = run.usual_cost.sum(axis=1), run.cost.sum(axis=1)
    rewards = usual - bills
    need = np.maximum(run.demand_kwh - run.generation_kwh, 0)
    usual_wear = 0.04 * (need - run.usual_load_kwh).sum(axis=1) / (0.96 * 0.958)
    assert usual_wear[2] > 0 == approx(usual_wear[1])
    assert columns == {
        "Flat tariff": about(flat_bills(run)),
        "Usual bill": about(usual),
        "Reward": about(rewards),
        "Bill": about(bills),
        "Wear": about(wear_of(run)),
        "Usual wear": about(usual_wear),
        "Gain after wear": about(rewards - wear_of(run) + usual_wear),
    }
    for words in (text, said):
        assert f"{(rewards < 0).sum()} of 3 homes paid more than usual; sun lost the most" in words
        assert "the usual bill less the reward" in words
        assert not any(phrase in words for phrase in (*ONLY_FOR_INCENTIVES, "Same prices"))
    for label, values in {"Usual bills": usual, "Rewards": rewards, "Battery wear": wear_of(run)}.items():
        assert f"{label:<15}{values.mean():.2f} per home ({values.min():.2f} to {values.max():.2f})" in said

    said = printed("void", "sun", "2025-05-05", "--out", tmp_path / "run")
    run = meternet.load_run(tmp_path / "run")
    usual, bill = run.usual_cost[2, :12].sum(), run.cost[2, :12].sum()
    assert f"{bill:.2f} (usual {usual:.2f} less reward {usual - bill:.2f}), was" in said


def test_prices_sets_each_bill_and_its_wear_against_the_flat_tariff(printed, tmp_path):
    said, run = run_command(printed, tmp_path, {"kind": "prices", "by_hour": DAY_AHEAD.tolist()})
    text, columns = report(tmp_path / "run")
    net, bills = run.demand_kwh - run.generation_kwh, run.cost.sum(axis=1)
    idle = (run.price * np.maximum(net, 0) - 0.05 * np.maximum(-net, 0)).sum(axis=1)
    assert bills[2] < 0
    assert columns == {
        "Bill": about(bills),
        "Flat tariff": about(flat_bills(run)),
        "Same prices, battery idle": about(idle),
        "Wear": about(wear_of(run)),
        "Gain": about(flat_bills(run) - bills - wear_of(run)),
    }
    assert "feed-in price of 0.05 per kWh" in text and "less the feed-in that it pays" in text
    assert "real money" in said
    assert not any(phrase in text + said for phrase in (*ONLY_FOR_INCENTIVES, "Usual"))


def test_nothing_is_claimed_of_a_users_own_tariff(tmp_path):
    with own_tariff() as stepped:
        meternet.run(SMALL | {"days": 1, "households": HOMES[:1], "tariff": stepped()}, out=tmp_path)
    text, columns = report(tmp_path)
    assert "“stepped” is a Python class of your own" in text
    assert list(columns) == ["Bill", "Flat tariff", "Gain"]
    assert not any(phrase in text for phrase in (*ONLY_FOR_INCENTIVES, "An offer to the pool earns"))


def test_a_live_ledger_with_a_changed_tariff_and_a_meter_that_does_not_know_it(tmp_path, monkeypatch):
    town, ledger = RecordedCommunity(), Ledger()
    town.start_meter("shop", NeverNamesTheTariff)
    town.start_utility(ledger, tariff=TariffRule(kind="marginal")).until("utility/billed")
    town.detach(town.utility, clean=True)
    town.start_utility(ledger, **REWARD).until("utility/billed", days_billed=3)
    data = RunData(ledger)
    for book in ledger.books():
        data.add(book, book.settle())
    write_report(data, ledger, tmp_path)
    text, columns = report(tmp_path)
    _, usual, reward, other, bill = map(np.array, columns.values())
    assert bill == approx(usual - reward + other, rel=0.02, abs=0.02)
    assert other.all() and "only the days under reward have the two parts" in text
    assert "shop, tariff not known to its meter on" in text and "did not know the tariff or" in text

    monkeypatch.setattr(thinning, "MOST_NAMED_HOMES", 3)
    write_report(data, ledger, tmp_path)
    assert report(tmp_path)[1]["Reward"] == about(
        [reward.min(), data.bills.sums["reward"].mean(), reward.max()]
    )


@pytest.mark.slow
def test_the_figures_draw_the_usual_bills_and_the_rewards(tmp_path):
    run = meternet.run(SMALL | {"tariff": {"kind": "reward"}}, out=tmp_path)
    usual, bills = run.usual_cost.sum(axis=1), run.cost.sum(axis=1)
    with open_page((tmp_path / "report.html").as_uri(), viewport={"width": 360, "height": 740}) as page:

        def drawn(figure):
            return dict(page.evaluate(f"document.getElementById('{figure}').data.map(t => [t.name, t.y])"))

        assert drawn("bills") == {
            "bill": about(bills),
            "usual bill": about(usual),
            "flat tariff": about(flat_bills(run)),
        }
        assert drawn("gains")["reward"] == about(usual - bills)
        assert "actual generation" in drawn("outcome")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
