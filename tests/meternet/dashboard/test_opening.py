"""The plain sentences at the top of the page, and what it shows under the wall clock."""

import numpy as np
import pytest

from meternet.dashboard import opening, page, views
from meternet.dashboard.observer import Observer
from meternet.output.verdict import change
from meternet.watching.events import read
from meternet.watching.summaries import summary
from tests.helpers.recorded_community import RecordedCommunity
from tests.helpers.wall_world import House, WallWorld


def shown(observer, home=""):
    return page.sections(observer.observed, {"home": home})


def test_a_finished_day_is_told_with_the_figures_of_its_bills():
    town, observer = RecordedCommunity(tariff={"feed_in_price": 0.08}), Observer(None)
    town.attach(observer)
    billed = town.start_utility().until("utility/billed")
    today, bills = (shown(observer)[key] for key in ("today", "last_bills"))
    mismatches = [billed["mismatch_rms_kwh"], billed["no_scheme_rms_kwh"]]
    assert [today["mismatch_kwh"], today["no_scheme_mismatch_kwh"]] == pytest.approx(mismatches, abs=1e-3)
    assert change(*mismatches) in today["outcome"]

    def flat_bill(home):
        readings = town.sent(f"{home}/reading")
        net = np.concatenate([np.subtract(x["demand_kwh"], x["generation_kwh"]) for x in readings])
        return np.where(net > 0, 0.2 * net, 0.08 * net).sum()

    flat = [flat_bill(home) for home in town.homes]
    assert [town.sent(f"{home}/bill")[0]["flat_bill"] for home in town.homes] == pytest.approx(flat, abs=1e-5)
    means = f"The average home pays {billed['revenue'] / 4:.2f}, against {np.mean(flat):.2f} on a flat tariff"
    assert bills["text"].startswith(means)
    assert "more than on the flat tariff" in bills["text"]

    del observer.observed.homes["mill"]
    partly_heard = shown(observer)["last_bills"]["text"]
    assert partly_heard.startswith(means)
    assert "more than" not in partly_heard


def day_of(load, no_scheme, generation, kind="paper", lived=None):
    plan = {"load_kwh": load, "price": [0.2] * 4}
    game = {"day": None, "intervals": 4, "first": 0, "outcome": {"rounds": 1}, "tariff": {"kind": kind}}
    curves = {"plan": plan, "no_scheme_kwh": no_scheme, "generation_kwh": generation}
    return opening.today(game | curves, lived and {"day": None, "actual": {"load_kwh": lived}}, None)


def test_a_plan_at_zero_in_a_surplus_is_explained_even_on_a_good_day():
    good = day_of([2, 0, 2, 2], [2, 0, 9, 2], [2, 2, 2, 2], lived=[2, 1])
    assert (good["grade"], good["mismatch_kwh"]) == ("better", 0.5)
    assert good["reasons"].startswith("For 6 hours the homes plan to buy almost nothing")
    assert "paper's price" in good["reasons"]
    assert "paper" not in day_of([2, 0, 2, 2], [2, 0, 9, 2], [2, 2, 2, 2], "reward")["reasons"]
    assert day_of([2, 0, 2, 2], [2, 0, 9, 2], [2, 0, 2, 2])["reasons"] == ""


def test_a_day_that_is_worse_than_nothing_gives_its_reason_once():
    bad = day_of([0, 0, 0, 0], [2, 2, 2, 2], [5, 5, 5, 5])
    assert (bad["grade"], bad["reasons"].count("paper's price")) == ("worse", 1)


@pytest.mark.parametrize("load", [[1, 1, 1], [1, 1, 1, 1e308], [1, 1, 1, np.nan]])
def test_curves_that_cannot_be_true_give_no_verdict(load):
    assert day_of(load, [2] * 4, [5] * 4) is None


def test_a_home_that_joins_at_midday_and_then_corrects_an_estimate():
    house, observer = House(since=13, gaps=[14, 15]), Observer(None)
    world = WallWorld(12.2).feed("m-1", house)
    world.hub.attach(observer)
    world.start_without("m-1").at(13.5).start_meter("m-1")
    world.wait().at(14, 15, 16)
    view = shown(observer, "m-1")
    state = views.state(observer.observed, connected=True)
    assert (state["clock"], state["meters_online"], state["meters_frozen"]) == ("wall", 3, 0)
    assert (view["game"]["first"], view["game"]["homes"], bool(view["today"])) == (13, 3, True)
    assert np.isnan(view["home"]["plan"]["load_kwh"]).tolist() == [True] * 13 + [False] * 11
    assert (view["home"]["estimated"], view["home"]["estimating"]) == ([14, 15], True)
    lines = [summary(read(packet)) for packet in world.tap.packets if packet.topic.endswith("m-1/reading")]
    assert [line.endswith(", estimated") for line in lines[-3:]] == [False, True, True]

    house.recovers = True
    world.at(17)
    home = shown(observer, "m-1")["home"]
    assert (home["estimated"], home["estimating"]) == ([], False)
    assert home["actual"]["demand_kwh"][13:] == [1] * 4
    world.hub.publish(world.utility.will)
    world.wait()
    assert views.state(observer.observed, connected=True)["clock"] == "wall"
