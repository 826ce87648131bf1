"""The dashboard under reward, prices and a user's own tariff."""

import pytest

from meternet.dashboard import page as view
from meternet.dashboard.observer import Observer
from tests.helpers.browser import open_page
from tests.helpers.other_tariffs import PRICES, REWARD, NeverNamesTheTariff, recorded_under_own_tariff
from tests.helpers.processes import wait_until
from tests.helpers.recorded_community import RecordedCommunity
from tests.meternet.dashboard.served_page import dashboard, plotted, relay, sees, state


def sections(town, **asked):
    observer = Observer(None)
    for packet in town.log:
        observer.receive(packet, 0)
    return view.sections(observer.observed, asked)


def shown(amount):
    return f"{amount:z.2f}".replace("-", "−")


def test_a_users_own_tariff_is_shown_without_its_class():
    town = recorded_under_own_tariff()
    found, (outlook,) = sections(town), town.sent("utility/outlook")
    assert found["game"]["generation_kwh"] == outlook["utility_generation_kwh"]
    assert {"kind": "stepped", "feed_in_price": 0.03}.items() <= found["game"]["tariff"].items()
    assert found["game"]["plan"]["price"][:2] == [0.2, 0.3]
    assert not any(line["bad"] for line in found["feed"])
    assert found["losers"] is None


def test_losers_are_counted_and_can_be_listed_first():
    town = RecordedCommunity().start_utility(**REWARD)
    town.until("utility/billed")
    rewards = {meter: town.sent(f"{meter}/bill")[0]["reward"] for meter in town.homes}
    found = sections(town, order="reward")
    assert [row["id"] for row in found["homes"]["rows"]] == sorted(rewards, key=rewards.get)
    assert 0 < found["losers"]["count"] == sum(reward < 0 for reward in rewards.values()) < 4


def test_a_meter_that_does_not_know_the_tariff_is_flagged_before_its_bill_and_by_it():
    town = RecordedCommunity()
    town.start_meter("shop", NeverNamesTheTariff)
    town.start_utility(**PRICES)
    for moment in ("utility/outcome", "utility/billed"):
        town.until(moment)
        (flag,) = sections(town)["flags"]
        assert (flag["id"], flag["words"]) == ("shop", "tariff not known to its meter")
        assert "planned as idle" in flag["detail"]


@pytest.mark.slow
def test_a_phone_shows_negative_prices_and_then_both_parts_of_each_bill(mosquitto):
    town = RecordedCommunity().start_utility(**PRICES)
    town.until("utility/billed")
    with dashboard(mosquitto) as url, open_page(url, viewport={"width": 360, "height": 740}) as page:
        wait_until(lambda: state(url)["broker_connected"], "the broker")
        relay(town, mosquitto)
        sees(page, "#price-note", "below zero, a home is paid to buy")
        sees(page, "#pool-note", "an offer earns 0.050 per kWh")
        sees(page, "#billed", "5 May")
        assert "reward" not in page.inner_text("main").lower()

        town.detach(town.utility, clean=True)
        town.start_utility(**REWARD).until("utility/lived", through=12)
        relay(town, mosquitto)
        sees(page, "#price-now-note", "provisional")
        billed = town.until("utility/billed")
        (bill,), price = town.sent("rose/bill"), town.sent("utility/lived")[-1]["price"]
        relay(town, mosquitto)
        plotted(page, "price", "Actual", price)
        assert "provisional" not in page.inner_text("#price-now-note")

        page.click("#homes tr[data-id=rose]")
        plotted(page, "home-rewards", "Negative reward", [bill["reward"]])
        plotted(page, "home-bills", "Usual bill", [bill["usual_bill"]])
        parts = [shown(bill[key]) for key in ("usual_bill", "reward", "amount")]
        assert page.locator("#home-parts .number").all_inner_texts() == parts
        assert page.locator("#homes tr[data-id=rose] .number:visible").all_inner_texts() == parts
        usual, paid = billed["usual_revenue"] / 4, billed["revenue"] / 4
        assert page.locator("#billed .number").all_inner_texts()[:3] == [
            *map(shown, (usual, usual - paid, paid))
        ]
        sees(page, "#billed-note", "1 of 4 homes paid more than usual on 5 May")
        assert page.is_visible("#parts-explained")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
