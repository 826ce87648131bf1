"""What the dashboard concludes from the wire."""

import json

import pytest
from pydantic_core import to_json

from meternet.dashboard import home_views, page, views
from meternet.dashboard.observer import COMMUNITIES_KEPT, Observer
from protocol.codec import encode
from protocol.messages import Presence, Status
from protocol.topics import Topics
from protocol.transport.endpoint import Packet
from tests.helpers import bad_packets
from tests.helpers.recorded_community import TOPICS, RecordedCommunity


@pytest.fixture
def town():
    return RecordedCommunity().start_utility()


def observe(town, community=None):
    observer = Observer(community)
    town.attach(observer)
    town.run(until=lambda: not town._in_flight)
    return observer


def counts(observer):
    state = views.state(observer.observed, connected=True)
    return state["meters_online"], state["days_billed"]


def view(observer):
    return json.loads(to_json(page.sections(observer.observed, {"home": "rose"}), inf_nan_mode="null"))


def test_a_late_observer_has_the_same_picture_as_one_that_saw_everything(town):
    early = observe(town)
    town.until("utility/billed")
    town.until("utility/lived", through=12)
    late = observe(town)
    assert counts(early) == counts(late) == (4, 1)
    for section in ("game", "living", "billed"):
        assert view(late)[section] == view(early)[section] is not None
    lived = town.until("utility/lived", through=13)
    assert view(late)["living"]["actual"]["load_kwh"] == lived["load_kwh"]
    charge = [reading["soc_kwh"][0] for reading in town.sent("rose/reading")[24:]]
    assert view(early)["home"]["actual"]["soc_kwh"] == pytest.approx(charge, abs=1e-4)
    assert view(late)["home"]["actual"]["soc_kwh"] == [None] * 12 + [pytest.approx(charge[12], abs=1e-4)]


def test_a_homes_draws_are_shown_as_settled_and_not_as_asked(town):
    observer = observe(town)
    town.until("utility/billed")
    cut = 0
    for meter in town.homes:
        (bill,), actual = town.sent(f"{meter}/bill"), home_views.detail(observer.observed, meter)["actual"]
        assert actual["load_kwh"] == pytest.approx(bill["load_kwh"], abs=1e-4)
        assert actual["share_kwh"] == pytest.approx(bill["share_kwh"], abs=1e-4)
        cut += sum(bill["share_kwh"]) - sum(each["share_kwh"][0] for each in town.sent(f"{meter}/reading"))
    assert cut > 0.1


def test_yesterdays_retained_messages_are_not_shown_as_todays(town):
    town.until("utility/billed")
    outlook = town.until("utility/outlook")
    seen = view(observe(town))
    assert (seen["game"]["day"], seen["game"]["plan"], seen["game"]["rounds"]) == (outlook["day"], None, [])
    assert seen["living"]["day"] < outlook["day"]


@pytest.mark.parametrize("watching", ["all along", "from between the runs", "from the new run's noon"])
def test_a_new_run_does_not_inherit_the_old_one(town, watching):
    observer = observe(town) if watching == "all along" else None
    town.until("utility/billed", days_billed=2)
    town.detach(town.utility, clean=True)
    observer = observe(town) if watching == "from between the runs" else observer
    town.start_utility().until("utility/lived", through=12)
    observer = observer or observe(town)
    assert counts(observer) == (4, 0)
    town.until("utility/lived", through=13)
    seen = view(observer)
    assert (seen["billed"], seen["home"]["bills"]) == ([], [])
    assert seen["game"]["outcome"] and len(seen["living"]["actual"]["load_kwh"]) == 13


def test_a_meter_that_dies_with_the_broker_is_not_counted(town):
    observer = observe(town)
    town.until("utility/billed")
    for endpoint in town.crash():
        if endpoint is not town.meters["mill"]:
            town.attach(endpoint)
    town.until("utility/outlook")
    assert counts(observer) == counts(observe(town)) == (3, 1)


def test_a_retained_online_is_not_believed_of_a_meter_that_is_frozen_and_silent(town):
    observer = observe(town)
    town.until("utility/billed")
    town.meters["mill"].will = None
    town.detach(town.meters["mill"], clean=False)
    assert town.until("utility/outcome")["frozen"] == ["mill"]
    assert counts(observer) == counts(observe(town)) == (3, 1)
    town.start_meter("mill")
    town.until("utility/billed")
    assert view(observer)["homes"]["states"] == {"online": 3, "frozen": 1}
    town.until("utility/round")
    assert view(observer)["homes"]["states"] == {"online": 4}


def test_a_removed_meter_stays_gone_when_its_last_bill_is_sent(town):
    observer = observe(town)
    town.until("utility/lived", through=3)
    town.detach(town.meters["mill"], clean=True)
    town.publish(Packet(TOPICS.from_meter("mill", "presence"), b"", retain=True))
    town.until("mill/bill")
    assert [row["id"] for row in view(observer)["homes"]["rows"]] == ["flat", "rose", "shop"]


def test_data_is_still_called_synthetic_once_everyone_has_gone(town):
    observer = observe(town)
    town.until("utility/billed")
    for endpoint in (town.utility, *town.meters.values()):
        town.detach(endpoint, clean=True)
    town.run(until=lambda: not town._in_flight)
    state = views.state(observer.observed, connected=True)
    assert (state["meters"], state["synthetic_meters"], state["synthetic_generation"]) == (0, 4, True)


def test_it_follows_a_live_community_and_stays_with_it():
    observer = Observer(None)

    def hear(community, state):
        observer.receive(Packet(Topics(community).utility("status"), encode(Status(state=state))), 0)
        return observer.observed.community

    assert [hear("old", "finished"), hear("a/b", "running"), hear("c", "running")] == ["old", "a/b", "a/b"]
    assert hear("a/b", "offline") == hear("c", "offline") == "c"
    assert {hear(f"run-{number}", "finished") for number in range(100)} == {"c"}
    assert hear("new", "waiting") == "new"
    assert len(observer._communities) == COMMUNITIES_KEPT


def test_the_list_of_homes_is_searched_ordered_and_paged():
    observer = Observer("town")
    for number in range(1000, 0, -1):
        presence = Presence(meter=f"home-{number}", state="online" if number % 100 else "offline")
        observer.receive(Packet(TOPICS.from_meter(presence.meter, "presence"), encode(presence)), 0)

    def numbers(search="", state="", page=0):
        rows = home_views.listing(observer.observed, search=search, state=state, order="", page=page)["rows"]
        return [int(row["id"].removeprefix("home-")) for row in rows]

    assert numbers(page=1) == list(range(9, 17))
    assert numbers(search="E-100") == [100, 1000]
    assert numbers(state="offline", page=99) == [900, 1000]


@pytest.mark.filterwarnings("error")
def test_no_payload_breaks_the_picture(town):
    observer = observe(town)
    town.until("utility/billed")
    before = view(observer)
    for packet in bad_packets.garbage():
        observer.receive(packet, 0)
    after = view(observer)
    assert all(after[section] == before[section] for section in ("game", "living", "billed", "homes", "home"))
    for odd, original in bad_packets.mutants(town.log):
        observer.receive(odd, 0)
        (line,) = observer.observed.feed.latest(1, "")
        assert line.text.isprintable() and (line.bad or view(observer))
        observer.receive(original, 0)
