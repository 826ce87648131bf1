"""The page in Chromium, fed by a real community through Mosquitto. Any console error fails a test."""

import re
import subprocess
from contextlib import contextmanager

import pytest

from meternet.runner.embedded_broker import find_mosquitto, free_port
from meternet.watching.events import read
from protocol.transport.broker import Broker
from protocol.transport.endpoint import Packet
from tests.helpers import bad_packets
from tests.helpers.browser import chromium, open_page
from tests.helpers.processes import require, wait_until
from tests.helpers.recorded_community import HTML, RecordedCommunity
from tests.meternet.dashboard.served_page import dashboard, get, plotted, publish, relay, sees, state


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def url(mosquitto):
    with dashboard(mosquitto) as url:
        wait_until(lambda: state(url)["broker_connected"], "the broker")
        yield url


@pytest.fixture
def town():
    return RecordedCommunity().start_utility()


def test_a_day_from_the_empty_page_to_a_corrected_bill(browser, mosquitto, url, town):
    with open_page(url, browser) as page:
        sees(page, "#notice", "No community is running yet")
        sees(page, "#game", "No game has been heard yet")

        for number in (1, 2):
            played = town.until("utility/round", round=number)
            outlook = town.sent("utility/outlook")
            relay(town, mosquitto)
            plotted(page, "game", "Planned load L", played["load_kwh"])
            if outlook:
                plotted(page, "game", "Utility generation g", outlook[0]["utility_generation_kwh"])
                plotted(page, "game", "Load with no scheme", outlook[0]["no_scheme_load_kwh"])
                plotted(page, "price", "Planned", played["price"])
                plotted(page, "pool", "Drawn", played["drawn_kwh"])
                assert any(played["drawn_kwh"])
        page.hover("#game .nsewdrag", position={"x": 10, "y": 100}, force=True)
        sees(page, "#game .hoverlayer", "00:00–01:00")
        sees(page, "#game .ytitle", "kWh per hour")
        sees(page, "#synthetic", "Synthetic data: homes and utility generation")
        assert page.inner_text("#notice").strip() == ""

        outcome = town.until("utility/outcome")
        lived = town.until("utility/lived", through=12)
        charge = [reading["soc_kwh"][0] for reading in town.sent("rose/reading")]
        relay(town, mosquitto)
        sees(page, "#phase", "12:00")
        sees(page, "#opening-headline", "Today the scheme")
        plotted(page, "movers", "Changed their schedule", [each["changed"] for each in outcome["history"]])
        sees(page, "#game .annotation", "now")
        assert page.is_hidden("#games-card") and page.is_hidden("#cars-card")
        plotted(page, "actual", "Planned load", outcome["load_kwh"])
        plotted(page, "actual", "Actual load", lived["load_kwh"])

        page.get_by_role("button", name=HTML).press("Enter")
        sees(page, "#home-name", HTML)
        plotted(page, "charge", "Battery", charge)
        assert page.evaluate("document.activeElement.textContent") == HTML
        page.fill("#topic", "rose/presence")
        sees(page, "#feed li:first-child:has-text('rose/presence')", HTML)
        assert page.locator("main img, main b").count() == 0
        page.locator("#actual button").press("Enter")
        sees(page, "#actual tr:has-text('11:00–12:00')", f"{lived['load_kwh'][11]:.3f}")

        town.detach(town.meters["mill"], clean=False)
        town.until("utility/billed", estimated=1)
        relay(town, mosquitto)
        sees(page, "#billed", "1 estimated")
        sees(page, "#homes tr[data-id=mill]:has-text('Offline')", "estimated")
        assert (page.inner_text("#online"), page.inner_text("#days-billed")) == ("3", "1")

        town.start_meter("mill")
        bill = town.until("mill/bill", revision=2)
        relay(town, mosquitto)
        sees(page, "#homes tr[data-id=mill]", f"{bill['amount']:.2f}corrected")
        sees(page, "#billed", "corrected")
        sees(page, "#homes tr[data-id=mill] .flat", f"{bill['flat_bill']:.2f}")
        sees(page, "#opening-bills", "on a flat tariff")


@pytest.mark.slow
def test_a_dark_phone_that_opens_at_noon_among_1000_homes(browser, mosquitto, url, town):
    town.until("utility/billed")
    lived = town.until("utility/lived", through=12)
    own = {packet.topic: packet for packet in town.log if "/shop/" in packet.topic and packet.retain}
    relay(town, mosquitto)
    copies = [
        Packet(topic.replace("shop", f"h-{n}"), payload.replace(b"shop", b"h-%d" % n), retain)
        for n in range(996)
        for topic, payload, retain in own.values()
    ]
    publish(mosquitto, copies)
    wait_until(lambda: state(url)["meters_online"] == 1000, "all the homes")
    assert len(get(f"{url}view.json").body) < 20_000
    phone = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}
    with open_page(url, browser, **phone) as page:
        plotted(page, "actual", "Actual load", lived["load_kwh"])
        sees(page, "#online", "1,000")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.click("#next")
        sees(page, "#range", "9–16 of 1,000")
        page.fill("#search", "h-995")
        sees(page, "#home-name", "h-995")

        ink = "getComputedStyle(document.querySelector('#game .ytitle')).fill"
        dark = page.evaluate(ink)
        page.click("#theme")
        wait_until(lambda: page.evaluate(ink) != dark, "the charts to turn light")
        assert page.get_attribute("html", "data-theme") == "light"


@contextmanager
def broker_on(port, folder):
    config = folder / "mosquitto.conf"
    config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_dest none\n")
    with subprocess.Popen([require(find_mosquitto(), "Mosquitto"), "-c", config]) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.mark.slow
def test_the_page_says_which_link_is_down_and_recovers(browser, town, tmp_path):
    broker, port = Broker(port=free_port()), free_port()
    url = f"http://127.0.0.1:{port}/"
    town.until("utility/billed")
    with open_page("about:blank", browser) as page:
        with dashboard(broker, port=port):
            for _ in range(2):
                with broker_on(broker.port, tmp_path):
                    wait_until(lambda: state(url)["broker_connected"], "the broker")
                    assert state(url)["meters_online"] == 0
                    publish(broker, [Packet(*kept, True) for kept in town.retained.items()])
                    if page.url != url:
                        page.goto(url)
                    sees(page, "#link", "Live")
                    sees(page, "#online", "4")
                    publish(broker, [town.utility.will])
                    sees(page, "#notice", "The utility is offline")
                sees(page, "#notice", f"The broker at {broker} cannot be reached")
                assert (page.inner_text("#online"), page.inner_text("#days-billed")) == ("–", "1")
            assert not page.problems
        sees(page, "#notice", "server is not answering")
        with dashboard(broker, port=port):
            sees(page, "#link", "No broker")
        page.close()
        page.problems[:] = [each for each in page.problems if "net::ERR_" not in each]


@pytest.mark.slow
def test_hostile_payloads_leave_the_page_standing(browser, mosquitto, url, town):
    town.until("utility/billed")
    odd = [packet for packet, _ in bad_packets.mutants(town.log) if read(packet).message]
    log = list(town.log)
    relay(town, mosquitto)
    with open_page(url, browser) as page:
        page.click("#homes tr[data-id=rose]")
        publish(mosquitto, bad_packets.garbage())
        sees(page, "#feed .bad", "unreadable")
        for field in ("_kwh", "price"):
            extreme = [p for p in odd if re.search(rf'{field}": \[-?1e\+308', p.payload.decode())]
            publish(mosquitto, [*extreme, Packet(log[0].topic + field, b"done")])
            sees(page, "#feed", field)
        publish(mosquitto, [*odd, Packet(log[0].topic, b"the end")])
        sees(page, "#feed", "the end")
        page.evaluate("new Promise((drawn) => setTimeout(drawn))")
        assert page.locator("main img, main b").count() == 0


@pytest.mark.slow
def test_an_axis_shows_any_size_of_number_without_a_style_that_the_page_forbids(browser, url):
    draw = """async (value) => {
        const { dayAxis, plot } = await import("./plot.js");
        const node = document.body.appendChild(document.createElement("div"));
        node.style.height = "200px";
        const series = [{ colour: "text", style: "line", y: [0, value] }];
        plot(node, { axis: dayAxis(2), unit: "kWh", series });
        return [...node.querySelectorAll(".ytick")].map((tick) => tick.textContent);
    }"""
    with open_page(url, browser) as page:
        page.wait_for_function("() => window.Plotly")
        for value, label in {1e20: "1e+20", 1e-20: "1e−20", 20_000: "20,000", 0.2: "0.2"}.items():
            assert label in page.evaluate(draw, value)
