"""The page says which meters are flagged, and why."""

import json

import pytest

from meternet.dashboard import page, views
from meternet.dashboard.observer import Observer
from protocol.transport.endpoint import Packet
from tests.helpers.browser import open_page
from tests.helpers.mistakes import Mistaken
from tests.helpers.processes import wait_until
from tests.helpers.recorded_community import HTML, TOPICS, RecordedCommunity
from tests.meternet.dashboard.served_page import dashboard, publish, relay, state


def community_with_a_mistake():
    community = RecordedCommunity()
    community.start_meter("shop", lambda meter: Mistaken(meter, "readings in Wh"))
    return community.start_utility()


def test_a_flag_shows_at_once_also_to_a_late_observer_and_goes_with_a_clean_day():
    community, early, late = community_with_a_mistake(), Observer(None), Observer(None)
    community.attach(early)
    community.until("utility/lived", through=2)
    shown = page.sections(early.observed, {"state": "flagged"})
    assert [(flag["id"], flag["kind"]) for flag in shown["flags"]] == [("shop", "reading_refused")]
    assert [row["id"] for row in shown["homes"]["rows"]] == ["shop"]
    assert not any(kwh > 45 for kwh in shown["home"]["actual"]["demand_kwh"])
    community.until("utility/billed")
    community.meters["shop"].mistake = None
    community.attach(late)
    community.until("utility/outcome")
    assert views.state(late.observed, connected=True)["meters_flagged"] == 1
    community.until("utility/billed")
    assert page.sections(early.observed, {})["flags"] == page.sections(late.observed, {})["flags"] == []


@pytest.mark.slow
def test_the_page_shows_a_flag_as_text(mosquitto):
    community = community_with_a_mistake()
    community.until("utility/billed")
    with dashboard(mosquitto) as url, open_page(url) as shown:
        wait_until(lambda: state(url)["broker_connected"], "the broker")
        assert shown.is_hidden("#flags")
        relay(community, mosquitto)
        shown.locator("#flags", has_text="shop, reading refused on 5 May").wait_for()
        assert "Wh sent as kWh" in shown.inner_text("#flags")
        shown.locator("#homes tr[data-id=shop]", has_text="flagged").wait_for()
        refusal = {"refused": "move", "reason": "rules", "detail": HTML, "estimated_day": "2025-05-06"}
        publish(mosquitto, [Packet(TOPICS.to_meter("mill", "refusal"), json.dumps(refusal).encode())])
        shown.locator("#flags", has_text=HTML).wait_for()
