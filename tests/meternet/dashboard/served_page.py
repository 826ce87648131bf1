"""Puts packets on a real broker, and serves the real dashboard from a thread."""

import asyncio
import json
import re
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import pytest
from paho.mqtt.publish import multiple

from meternet.dashboard import serve
from meternet.runner.embedded_broker import free_port
from tests.helpers.processes import wait_until


def publish(broker, packets):
    """Only the last waits for the broker's acknowledgement, by when it has taken them all."""
    last = len(packets) - 1
    messages = [(p.topic, p.payload, int(n == last), p.retain) for n, p in enumerate(packets)]
    multiple(messages, hostname=broker.host, port=broker.port)


def relay(town, broker):
    """Publish what the town has published since the last time."""
    publish(broker, town.log)
    town.log.clear()


def get(url, **headers):
    """The response, whatever its status. None if nothing listens."""
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        response = opener.open(urllib.request.Request(url, headers=headers), timeout=30)
    except urllib.error.HTTPError as error:
        response = error
    except OSError:
        return None
    with response:
        response.body = response.read()
    return response


def state(url):
    response = get(f"{url}api/state")
    return json.loads(response.body) if response else {}


def sees(page, selector, text):
    page.locator(selector).filter(has_text=re.compile(re.escape(text))).first.wait_for()


def plotted(page, figure, name, values):
    """Wait until a figure's series holds exactly these values."""
    script = "(plot, name) => plot.data.find((series) => series.name === name)?.y"
    plot = page.locator(f"#{figure} .js-plotly-plot")
    wait_until(lambda: plot.evaluate(script, name) == pytest.approx(values, abs=1e-4), f"{name} in {figure}")


@contextmanager
def dashboard(broker, community=None, port=None, **options):
    port, loop = port or free_port(), asyncio.SelectorEventLoop()
    task = loop.create_task(serve(broker, community, host="127.0.0.1", port=port, **options))

    def run():
        with suppress(asyncio.CancelledError):
            loop.run_until_complete(task)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        url = f"http://127.0.0.1:{port}/"
        wait_until(lambda: get(f"{url}healthz"), "the dashboard")
        yield url
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()
    assert task.cancelled()
