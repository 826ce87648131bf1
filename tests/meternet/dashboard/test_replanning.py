"""The dashboard in a community that plans again during the day, and has cars."""

import json
from functools import cache

import numpy as np
import pytest

from meternet.dashboard import views
from meternet.dashboard.observed_home import STAYS_KEPT
from meternet.dashboard.observer import Observer
from meternet.dashboard.revisions import GAMES_LISTED
from protocol.arrays import rms
from protocol.transport.endpoint import Packet
from tests.helpers import bad_packets
from tests.helpers.browser import open_page
from tests.helpers.processes import wait_until
from tests.helpers.recorded_community import REPLANNING, TOPICS, RecordedCommunity
from tests.meternet.dashboard.served_page import dashboard, plotted, relay, state
from tests.meternet.dashboard.test_observed_community import observe, view


def replanning():
    town = RecordedCommunity(cars=["rose", "shop"], whole_days=["flat"], **REPLANNING)
    return town.start_utility(timeout_seconds=0.5)


@pytest.fixture(scope="module")
def evening():
    """At 20:00 on the second day, with an observer that has heard everything."""
    town = replanning()
    town.observer = observe(town)
    town.until("utility/billed")
    town.log.clear()
    town.until("utility/lived", through=20)
    return town


def joined(messages, field):
    """Each message's list as far as the next one's start, six intervals later."""
    return [value for each in messages[:-1] for value in each[field][:6]] + messages[-1][field]


def read(town, meter, field):
    return np.array([reading[field][0] for reading in town.sent(f"{meter}/reading")])


def test_each_interval_shows_the_last_game_that_covered_it(evening):
    outlooks, outcomes = evening.sent("horizon_outlook"), evening.sent("horizon_outcome")
    game, living = (view(evening.observer)[section] for section in ("game", "living"))
    assert (game["first"], game["count"], game["intervals"]) == (18, 24, 24)
    assert game["generation_kwh"] == joined(outlooks, "utility_generation_kwh")
    assert game["plan"]["load_kwh"] == joined(outcomes, "load_kwh")
    assert living["plan"]["price"] == joined(outcomes, "price")[:24]
    assert game["rounds"] == outcomes[-1]["history"]


def test_the_days_games_are_listed_with_what_they_replaced(evening):
    outcomes, revisions = evening.sent("horizon_outcome"), view(evening.observer)["game"]["revisions"]
    loads = np.array([each["load_kwh"] for each in outcomes])
    moved = np.abs(loads[1:, :18] - loads[:-1, 6:]).sum(axis=1)
    assert [each["moved_kwh"] for each in revisions["games"]] == pytest.approx([None, *moved])
    assert [(x["first"], x["rounds"]) for x in revisions["games"]] == [
        (x["first"], x["rounds"]) for x in outcomes
    ]
    assert revisions["first_load_kwh"] == outcomes[0]["load_kwh"]
    assert revisions["first_generation_kwh"] == evening.sent("utility/outlook")[0]["utility_generation_kwh"]
    assert [each["load_kwh"] for each in revisions["earlier"]] == loads[1:3].tolist()


def test_a_home_keeps_the_earlier_part_of_its_plan_and_shows_its_car(evening):
    plans, seen = evening.sent("rose/plan"), view(evening.observer)
    home = seen["home"]
    assert home["plan"]["load_kwh"] == pytest.approx(joined(plans, "load_kwh"), abs=1e-4)
    assert home["plan"]["first_load_kwh"] == pytest.approx(plans[0]["load_kwh"], abs=1e-4)
    assert home["plan"]["car_kwh"] == pytest.approx(joined(plans, "device_kwh"), abs=1e-4)
    fields = ("demand_kwh", "device_kwh", "usual_device_kwh", "generation_kwh")
    demand, car, usual, generation = (read(evening, "rose", field) for field in fields)
    assert home["actual"]["car_kwh"] == pytest.approx(car, abs=1e-4)
    no_scheme = np.maximum(demand - car + usual - generation, 0)
    assert home["actual"]["no_scheme_kwh"] == pytest.approx(no_scheme, abs=1e-4)
    assert [(x["end"], x["delivered_kwh"]) for x in home["stays"]] == [
        ("2025-05-06T07:15:00Z", pytest.approx(20))
    ]
    assert [row["id"] for row in seen["homes"]["rows"] if row["has_car"]] == ["rose", "shop"]
    both = usual + read(evening, "shop", "usual_device_kwh")
    assert seen["cars"]["actual"]["usual_car_kwh"] == pytest.approx(both, abs=1e-4) and both.any()


def test_a_meter_of_whole_days_is_not_called_frozen(evening):
    seen = view(evening.observer)
    assert evening.sent("horizon_outcome")[-1]["frozen"] == ["flat"]
    assert (seen["game"]["outcome"]["frozen"], seen["homes"]["states"]) == (0, {"online": 4})


def test_a_meter_that_misses_a_later_game_is_frozen_until_the_next():
    town = replanning()
    observer = observe(town)
    town.until("utility/lived", through=5)
    town.detach(town.meters["mill"], clean=False)
    town.until("utility/lived", through=7)
    town.start_meter("mill")
    town.until("utility/lived", through=9)
    seen = view(observer)
    assert (seen["game"]["outcome"]["frozen"], seen["homes"]["states"]) == (1, {"online": 3, "frozen": 1})
    town.until("utility/lived", through=13)
    assert view(observer)["homes"]["states"] == {"online": 4}


@pytest.mark.parametrize("order", [1, -1])
def test_retained_messages_give_the_plan_ahead_and_admit_what_they_lack(evening, order):
    late = Observer(None)
    for topic, payload in list(evening.retained.items())[::order]:
        late.receive(Packet(topic, payload, retain=True), 0)
    seen, whole = view(late), view(evening.observer)
    assert seen["game"]["plan"]["load_kwh"][18:] == whole["game"]["plan"]["load_kwh"][18:]
    assert seen["home"]["plan"]["load_kwh"] == [None] * 18 + whole["home"]["plan"]["load_kwh"][18:]
    revisions = seen["game"]["revisions"]
    assert [(x["first"], x["moved_kwh"]) for x in revisions["games"]] == [(0, None), (18, None)]
    assert not revisions["heard_all"] and whole["game"]["revisions"]["heard_all"]


@pytest.mark.parametrize("watching", ["all along", "from between the runs", "from the new run's evening"])
def test_later_games_of_another_run_on_the_same_day_are_not_shown(watching):
    town = replanning()
    observer = observe(town) if watching == "all along" else None
    town.until("utility/lived", through=7)
    town.detach(town.utility, clean=True)
    town.detach(town.meters["shop"], clean=True)  # its plan stays retained
    observer = observe(town) if watching == "from between the runs" else observer
    town.start_utility(horizons=()).until("utility/lived", through=20)
    seen, outcome = view(observer or observe(town)), town.sent("utility/outcome")[-1]
    assert json.loads(town.retained[TOPICS.utility("horizon_outcome")])["day"] == outcome["day"]
    assert seen["game"]["plan"]["load_kwh"] == seen["living"]["plan"]["load_kwh"] == outcome["load_kwh"]
    assert (seen["game"]["has_horizon"], len(seen["home"]["plan"]["load_kwh"])) == (False, 24)


def test_a_game_in_progress_is_laid_over_the_standing_plan_and_changes_no_home(evening):
    observer, last = Observer(None), evening.sent("horizon_outcome")[-1]
    for packet in evening.log:
        if packet.topic.endswith("horizon_outcome") and last["game"].encode() in packet.payload:
            break
        observer.receive(packet._replace(retain=False), 0)
    seen = view(observer)
    assert (seen["game"]["first"], seen["game"]["outcome"]) == (18, None)
    assert seen["game"]["rounds"] == last["history"]
    assert seen["game"]["plan"]["load_kwh"] == joined(evening.sent("horizon_outcome"), "load_kwh")
    assert seen["home"]["plan"]["first"] == 12


def test_a_game_in_each_of_288_intervals_keeps_memory_and_the_view_small(evening):
    observer, sent = Observer(None), cache(evening.sent)

    def hear(topic, like, **changes):
        message = sent(like)[-1]
        long = {key: [1.0] * changes.get("count", 576) for key in message if key.endswith("_kwh")}
        observer.receive(Packet(topic, json.dumps(message | long | changes).encode()), 0)

    for kind in ("outlook", "outcome"):
        hear(TOPICS.utility(kind), f"utility/{kind}", count=288)
    for run in "ab":
        for first in range(1, 288):
            for kind in ("horizon_outlook", "horizon_outcome"):
                hear(TOPICS.utility(kind), kind, first=first, game=f"{run}{first}")
    for day in range(1, 20):
        job = {
            "start": f"2025-04-{day:02}T10:00Z",
            "end": "2025-05-01T00:00Z",
            "wanted_kwh": 1,
            "delivered_kwh": 1,
        }
        hear(TOPICS.from_meter("rose", "reading"), "rose/reading", count=1, jobs=[job])
    revisions = views.game(observer.observed)["revisions"]
    assert (revisions["count"], len(revisions["games"]), len(revisions["earlier"])) == (288, GAMES_LISTED, 6)
    assert len(observer.observed._horizon.outcomes) == 287
    assert len(view(observer)["home"]["stays"]) == STAYS_KEPT


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_no_payload_breaks_the_picture(evening):
    observer = Observer(None)
    for packet in evening.log:
        observer.receive(packet._replace(retain=False), 0)
    new = [x for x in evening.log if "horizon" in x.topic or x.topic.endswith(("/plan", "/reading"))]
    for odd, original in bad_packets.mutants(new):
        observer.receive(odd, 0)
        (line,) = observer.observed.feed.latest(1, "")
        assert line.text.isprintable() and (line.bad or view(observer))
        observer.receive(original, 0)


@pytest.mark.slow
def test_a_phone_shows_now_the_plan_past_midnight_and_the_car(mosquitto):
    town = replanning()
    with dashboard(mosquitto) as url, open_page(url, viewport={"width": 360, "height": 740}) as page:
        wait_until(lambda: state(url)["broker_connected"], "the broker")
        town.until("utility/billed")
        relay(town, mosquitto)
        lived = town.until("utility/lived", through=20)
        outcomes, car = town.sent("horizon_outcome"), read(town, "rose", "device_kwh").tolist()
        generation = joined(town.sent("horizon_outlook"), "utility_generation_kwh")
        relay(town, mosquitto)
        plotted(page, "game", "Load as lived", lived["load_kwh"])
        plotted(page, "game", "Planned load", [None] * 20 + outcomes[-1]["load_kwh"][2:])
        plotted(page, "game", "First plan", outcomes[0]["load_kwh"])
        assert page.locator("#game .xtick text").all_text_contents() == ["6 May", "12:00", "7 May", "12:00"]
        assert page.locator("#games td:first-child").all_inner_texts() == ["18:00", "12:00", "06:00", "00:00"]
        assert "frozen" not in page.inner_text("#game-note") and page.is_hidden("#home-car-part")
        load = np.array(lived["load_kwh"] + outcomes[-1]["load_kwh"][2:])
        assert page.inner_text("#mismatch") == f"{rms((load - generation)[:24]):.2f} kWh"
        page.click("#homes tr[data-id=rose]")
        plotted(page, "home-car", "Charged", car)
        assert page.locator("#stays td").all_inner_texts() == ["5 May 17:30", "6 May 07:15", "20.0", "20.0"]
        for figure in ("game", "cars", "flows", "home-car"):
            now = "(plot) => plot.layout.shapes.find((shape) => shape.name === 'now').x0"
            assert page.locator(f"#{figure} .js-plotly-plot").evaluate(now) == 20
        assert page.evaluate("document.documentElement.scrollWidth") == 360
