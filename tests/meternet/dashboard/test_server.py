"""The dashboard's routes and its life as a process."""

import signal
import socket

import pytest

from meternet.runner.embedded_broker import free_port
from protocol.transport.broker import Broker
from tests.helpers.processes import wait_until
from tests.meternet.dashboard.served_page import dashboard, get, state


@pytest.fixture(scope="module")
def url():
    with dashboard(Broker(port=free_port()), allow_hosts=["Pi.Local"]) as url:
        yield url


def test_without_a_broker_it_serves_and_says_that_it_is_unhealthy(url):
    assert get(f"{url}healthz").status == 503
    assert state(url).items() >= {"broker_connected": False, "meters_online": 0, "days_billed": 0}.items()


@pytest.mark.parametrize("host", ["localhost:8080", "LOCALHOST.", "192.0.2.7:80", "[::1]:8080", "pi.local:1"])
def test_it_answers_to_localhost_addresses_and_allowed_names(url, host):
    assert get(url, Host=host).status == 200


@pytest.mark.parametrize(
    "host", ["evil.example", "localhost.evil.example", "127.0.0.1.evil.example", "evil.example@localhost", ""]
)
@pytest.mark.parametrize("path", ["", "api/state", "view.json"])
def test_it_refuses_any_other_name(url, host, path):
    response = get(url + path, Host=host)
    assert response.status == 403 and b"--allow-host" in response.body


def test_the_policy_allows_nothing_inline_or_foreign(url):
    policy = get(url).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "script-src 'self';" in policy and "unsafe" not in policy


@pytest.mark.parametrize("query", ["page=-1", "page=" + "9" * 5000, "page=%C2%B2", "home=%00&search=%ff("])
def test_an_odd_query_gets_an_answer(url, query):
    assert get(f"{url}view.json?{query}").status == 200


@pytest.mark.parametrize("path", ["../app.py", "%2e%2e/app.py", "plotly/../__init__.py", "%00"])
def test_no_other_file_is_served(url, path):
    assert get(url + path).status == 404


def test_a_port_in_use_is_one_line(commands, mosquitto):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = commands.run("dashboard", "--broker", mosquitto, "--port", taken.getsockname()[1], expect=2)
    assert done.stderr.count("\n") == 1 and "in use" in done.stderr


@pytest.mark.slow
def test_run_serves_the_page_and_stops_quietly(commands, mosquitto):
    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    flags = ["--days", 1000, "--day-seconds", 0.5, "--broker", mosquitto]
    run = commands.start("run", "--dashboard", "--port", port, *flags)
    wait_until(lambda: state(url).get("days_billed"), "a bill")
    assert state(url)["meters_online"] == state(url)["meters"] > 0
    assert get(f"{url}healthz").status == 200
    run.send_signal(signal.SIGINT)
    assert run.wait(30) == 130
    assert url in run.output() and "Traceback" not in run.output() and "error" not in run.output()
