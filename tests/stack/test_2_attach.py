"""Joining and leaving a community that is running, and watching it happen."""

import math
import re
import sys
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import open_page
from tests.helpers.manual import TUTORIAL, shell_lines
from tests.helpers.processes import wait_until
from tests.helpers.shared import ROOT
from tests.stack.compose import MARKS, SIX, rows, whole_day

pytestmark = MARKS
HTML = '<img src=x onerror="alert(1)"><b>Mine</b>'


@pytest.fixture(scope="module", autouse=True)
def back_to_six(stack):
    yield
    stack.compose("up", "--detach")
    stack.wait_online(6)


def write_series(path):
    start, lines = datetime(2024, 6, 1, tzinfo=UTC), ["timestamp,demand_kwh,generation_kwh"]
    for hour in range(24 * 200):
        sun = max(0, 2 * math.sin(math.pi * (hour % 24 - 6) / 12))
        lines.append(f"{(start + timedelta(hours=hour)).isoformat()},0.625,{sun:.3f}")
    path.write_text("\n".join(lines))
    return path


def check_dashboard(url):
    with open_page(url) as page:
        expect(page.locator(".js-plotly-plot .scatterlayer .trace").first).to_be_attached(timeout=60_000)
        page.fill("#search", "mine")
        page.get_by_role("button", name=HTML).click(timeout=60_000)
        expect(page.locator("#home")).to_contain_text(HTML, timeout=60_000)
        assert page.locator("img[src=x]").count() == page.locator("b:text-is('Mine')").count() == 0


def test_replicas_a_host_meter_and_the_example_all_join_the_next_game(stack, observer, commands, tmp_path):
    before = {name: (each["Id"], each["State"]["StartedAt"]) for name, each in stack.containers().items()}
    (tmp_path / "ca.pem").write_text(stack.meternet("certificate"))
    (tmp_path / "password").write_text(stack.meternet("enrol", "mine"))
    command = ["meter", "--id", "mine", "--username", "mine", "--password-file", "password"]
    command += ["--broker", f"mqtts://localhost:{stack.tls_port()}", "--ca-file", "ca.pem"]
    home = ["--file", write_series(tmp_path / "home.csv"), "--file-start", "2024-06-15", "--battery-kwh", 8]
    mine = commands.start(*command, *home, "--name", HTML, "--home-assistant")
    example = commands.start(
        *("--id", "shed", "--port", stack.mqtt_port),
        program=[sys.executable, ROOT / "examples/paho_meter.py"],
        env={"METERNET_PASSWORD": stack.meternet("enrol", "shed")},
    )
    stack.compose("up", "--detach", "--scale", "meter=10")
    stack.wait_online(12)
    day = whole_day(observer, 12)["day"]

    ledger, newcomers = stack.ledger(), ["meter-7", "meter-8", "meter-9", "meter-10"]
    players = rows(ledger, "SELECT meter FROM accounts WHERE day = ? AND played", day)
    assert {meter for (meter,) in players} == {*SIX, *newcomers, "mine", "shed"}
    assert rows(ledger, "SELECT DISTINCT demand_kwh FROM readings WHERE meter = 'mine'") == [(0.625,)]
    after = {name: (each["Id"], each["State"]["StartedAt"]) for name, each in stack.containers().items()}
    assert before.items() < after.items()
    check_dashboard(stack.url)

    twin = commands.run(*command, "--state", "elsewhere", expect=2)
    assert "another meter with the id 'mine' is already online" in twin.stderr
    assert mine.poll() is None

    check_revoking(stack, mine)
    example.terminate()
    assert example.wait(30) == 0
    assert f"the bill for {day} is" in example.output()
    assert "refused" not in example.output()
    stack.compose("up", "--detach", "--scale", "meter=7")
    stack.wait_online(7)
    assert retained_for(stack, "meter-10")
    assert stack.meternet("remove", "meter-10") == "meter-10 is removed"
    assert not retained_for(stack, "meter-10")
    observer.wait_for("utility/outlook", lambda outlook: outlook["homes"] == 7)


def retained_for(stack, meter):
    with stack.client("observer", stack.passwords()["observer"]) as client:
        return {topic for topic in client.retained() if f"/{meter}/" in topic}


def check_revoking(stack, process):
    kinds = {topic.rpartition("/")[2] for topic in retained_for(stack, "mine")}
    assert kinds >= {"presence", "plan", "bill", "config"}
    stack.meternet("revoke", "mine")
    assert process.wait(30) == 2
    assert "refused the login 'mine'" in process.output()
    assert not retained_for(stack, "mine")


def test_a_revoked_replica_stays_out_until_it_is_enrolled_again(stack):
    stack.compose("up", "--detach", "--scale", "meter=7")
    stack.wait_online(7)
    stack.meternet("revoke", "meter-7")
    wait_until(lambda: "meter-7 is revoked" in stack.log("meter-7"), "the replica's explanation")
    assert not retained_for(stack, "meter-7")
    stack.meternet("enrol", "meter-7")
    stack.wait_online(7)


def test_the_tutorials_commands_show_bills_and_join_the_community(stack, commands, tmp_path):
    def arguments(pattern):
        [found] = [match[1] for line in shell_lines(TUTORIAL) if (match := re.search(pattern, line))]
        return found.replace("mine", "learner").replace("examples/", f"{ROOT}/examples/").split()

    watched = stack.compose("exec", "-T", *arguments(r"^docker compose exec (dashboard .*)"), timeout=120)
    assert watched.stdout.count("/bill ") == 6
    commands.run(*arguments(r"^meternet (import .*)"))
    password = stack.compose(*arguments(r"\$\(docker compose (.*)\)")).stdout.strip()
    environment = {"METERNET_PASSWORD": password, "METERNET_BROKER": f"mqtt://127.0.0.1:{stack.mqtt_port}"}
    meter = commands.start(*arguments(r"^meternet (meter .*)"), env=environment)
    wait_until(lambda: "learner: the bill for" in meter.output(), "the learner's first bill", 120)
    meter.terminate()
    assert meter.wait(30) == 0
    stack.meternet("revoke", "learner")
