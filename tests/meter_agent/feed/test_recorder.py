import json
import math
import random
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from meter_agent.feed import recorder as recorder_module
from meter_agent.feed.recorder import Measured, Recorder
from meter_agent.feed.settings import FeedSettings
from protocol.database import StorageError
from tests.helpers.feed_devices import iso
from tests.helpers.feed_week import HOUR, JUNK, MIDNIGHT, killed

POWER, COUNTER = {"topic": "a", "unit": "W"}, {"topic": "a", "unit": "kWh"}
STAMPED = COUNTER | {"field": "kwh", "time_field": "t"}


class House:
    """A recorder whose times count from midnight."""

    def __init__(self, grid=None, path=None, **keys):
        self.settings = FeedSettings.model_validate({"grid": grid, **keys})
        self.recorder = Recorder(self.settings, path)

    def hear(self, second, value, topic="a", retained=False):
        payload = value if isinstance(value, bytes) else json.dumps(value).encode()
        return self.recorder.hear(topic, payload, retained, MIDNIGHT + second)

    def run(self, first, last, value=None, step=60, **topics):
        for second in range(first, last + 1, step):
            self.recorder.alive(MIDNIGHT + second)
            for topic, publish in (topics | ({"a": value} if value else {})).items():
                self.hear(second, publish(second), topic)

    def ask(self, start, seconds=HOUR, now=None, expected=(0, 0)):
        now = start + seconds if now is None else now
        return self.recorder.interval(MIDNIGHT + start, seconds, MIDNIGHT + now, expected)


def one_kw(second):
    return 8000 + second / HOUR


def measured(demand, generation=0, within=1e-6):
    return Measured(approx(demand, abs=within), approx(generation, abs=within), "measured")


@pytest.mark.parametrize(
    ("grid", "publish", "answer"),
    [
        (POWER, lambda t: 1500, (1.5, 0)),
        (POWER | {"unit": "kW", "reverse": True}, lambda t: "1.5", (0, 1.5)),
        (POWER | {"field": ["l.0", "l.1"]}, lambda t: {"l": [-900, 400]}, (0, 0.5)),
        (POWER | {"field": "E.Power"}, lambda t: {"E": {"Power": [100, 200, 300]}}, (0.6, 0)),
        (COUNTER | {"field": "m.1.8.0"}, lambda t: {"m": {"1.8.0": one_kw(t)}}, (1, 0)),
        (COUNTER | {"unit": "Wh"}, lambda t: 1000 * one_kw(t), (1, 0)),
        (COUNTER | {"unit": "MWh"}, lambda t: one_kw(t) / 1000, (1, 0)),
        (COUNTER | {"unit": "Wmin"}, lambda t: 60_000 * one_kw(t), (1, 0)),
        ({"net_energy": COUNTER}, lambda t: 50 + abs(t - 1200) / HOUR, (2 / 3, 1 / 3)),
        (  # Glow's export counter stays at 0
            {
                "topic": "a",
                "power": {"field": "p", "unit": "kW"},
                "export_energy": {"field": "e", "unit": "kWh"},
            },
            lambda t: {"p": -2, "e": 0},
            (0, 2),
        ),
    ],
)
def test_units_signs_and_sums(grid, publish, answer):
    house = House(grid)
    house.run(0, HOUR, publish)
    assert house.ask(0) == measured(*answer)


def test_demand_is_what_the_house_takes_before_its_own_battery_and_generation():
    house = House(preset="evcc")
    watts = {"grid/power": -500, "pvPower": 3000, "battery/power": -2000}
    house.run(0, HOUR, **{f"evcc/site/{name}": lambda t, w=w: w for name, w in watts.items()})
    assert house.ask(0) == measured(0.5, 3)
    assert house.recorder.power(MIDNIGHT + HOUR) == (-0.5, 3)
    assert house.recorder.power(MIDNIGHT + 2 * HOUR) is None


def test_only_the_time_since_the_first_message_counts():
    house = House(POWER)
    house.run(HOUR + 2700, 2 * HOUR, lambda t: 1000)
    assert house.ask(0, now=2 * HOUR, expected=(5, 5)) == Measured(0, 0, "absent")
    assert house.ask(HOUR, expected=(5, 5)) == measured(0.25)


def test_an_early_answer_is_final_and_its_error_goes_into_the_next(tmp_path):
    house = House(COUNTER, tmp_path / "feed.sqlite")
    house.run(0, HOUR - 360, one_kw)
    first = house.ask(0, now=HOUR - 360)
    assert first == measured(1)
    house.recorder = killed(house.recorder, house.settings, tmp_path)
    house.run(HOUR - 300, 2 * HOUR, lambda t: one_kw(t) + min(t - HOUR + 360, 360) / HOUR * 5)
    assert house.ask(0, now=2 * HOUR) == first
    assert house.ask(HOUR) == measured(1.5)


def test_a_gap_is_estimated_and_then_shaped_by_the_forecast():
    house = House(COUNTER)
    house.run(0, HOUR, one_kw)
    house.ask(0)
    for hour, kwh in ((1, 1), (2, 3)):
        answer = house.ask(hour * HOUR, expected=(kwh, 0))
        assert (answer.quality, answer.demand_kwh) == ("estimated", approx(kwh))
    house.hear(3 * HOUR, one_kw(HOUR) + 6)
    assert house.ask(HOUR, now=3 * HOUR, expected=(1, 0)) == measured(1.5)
    assert house.ask(2 * HOUR, expected=(3, 0)) == measured(4.5)


def test_a_gap_with_no_forecasts_takes_the_shape_of_the_day_before():
    house = House(COUNTER)
    house.run(0, 24 * HOUR, lambda t: 100 + max(t / HOUR - 2, 0), step=600)
    house.hear(28 * HOUR, 100 + 22 + 3)
    assert [house.ask(hour * HOUR, now=28 * HOUR) for hour in range(24, 28)] == [
        measured(kwh, within=0.01) for kwh in (0, 0, 1.5, 1.5)
    ]


def test_with_power_alone_a_short_silence_is_bridged_and_a_long_one_stays_an_estimate():
    house = House(POWER)
    for first, last in ((0, 600), (780, HOUR + 600), (HOUR + 2400, 2 * HOUR)):
        house.run(first, last, lambda t: 1000, step=10)
    assert house.ask(0, now=2 * HOUR) == measured(1)
    assert house.ask(HOUR, now=9 * HOUR, expected=(2, math.nan)) == Measured(approx(1.45), 0, "estimated")


def test_a_reset_during_a_gap_leaves_an_estimate():
    house = House(COUNTER)
    house.run(0, HOUR, one_kw)
    house.run(2 * HOUR - 60, 3 * HOUR, lambda t: t / HOUR - 1.5)
    assert house.ask(HOUR, now=3 * HOUR, expected=(0.7, 0)) == Measured(approx(0.7), 0, "estimated")
    assert house.ask(2 * HOUR) == measured(1)


def test_a_false_zero_that_outlasts_the_doubt_is_still_taken_back():
    house = House(COUNTER)
    house.run(0, 10 * HOUR, lambda t: 0 if HOUR < t < 9 * HOUR else one_kw(t), step=300)
    assert house.ask(0, 10 * HOUR) == measured(10)


def test_hourly_counters_are_shaped_by_power_even_if_one_is_repeated():
    house = House({"power": POWER, "energy": {"topic": "b", "unit": "kWh"}})
    for hour, kwh in enumerate((50, 51.1, 51.1, 53.3)):
        house.hear(hour * HOUR, kwh, "b")
        house.run(hour * HOUR, hour * HOUR + 3540 * (hour < 3), lambda t: 2000 * (t % HOUR < 1800))
    assert [house.ask(half * 1800, 1800, 3 * HOUR) for half in range(6)] == [measured(1.1), measured(0)] * 3


@pytest.mark.parametrize(("retained", "kwh"), [(True, 1), (False, 1.9)])
def test_an_old_value_adds_energy_only_if_it_is_not_known_to_be_retained(retained, kwh):
    house = House(COUNTER)
    (heard,) = house.hear(0, one_kw(0) - 0.9, retained=retained)
    house.run(0, HOUR, one_kw) if retained else house.run(60, HOUR, one_kw)
    assert heard.used is not retained
    assert house.ask(0) == measured(kwh)


def test_messages_that_were_held_up_are_dated_by_their_own_time():
    def message(second):
        return {"t": iso(MIDNIGHT + second - 7200), "kwh": 100 + (second / HOUR) ** 2}

    house = House(STAMPED)  # the device's clock is two hours slow
    house.run(0, HOUR, message)
    for second in range(HOUR + 60, 3 * HOUR + 1, 60):
        house.hear(3 * HOUR, message(second))
    assert [house.ask(hour * HOUR, now=3 * HOUR) for hour in range(3)] == [measured(k) for k in (1, 3, 5)]
    assert house.hear(3 * HOUR + 5, message(3 * HOUR))[0].why == "this message was heard before"


def test_silence_means_unchanged_only_while_the_sender_and_the_link_are_up():
    def quality(trouble):
        house = House(POWER | {"on_change": True, "availability": "status"})
        house.hear(0, 1000)
        trouble(house)
        house.run(600, 1800)
        return house.ask(0, 1800).quality

    assert quality(lambda house: house.run(0, 600)) == "measured"
    assert quality(lambda house: None) == "estimated"
    assert quality(lambda house: (house.hear(5, b"offline", "status"), house.run(5, 600))) == "estimated"
    assert quality(lambda house: (house.hear(5, b"unavailable"), house.run(5, 600))) == "estimated"


def test_a_sender_of_changes_that_says_nothing_for_an_hour_is_dead():
    house = House(POWER | {"on_change": True})
    house.hear(0, 1000)
    house.run(0, 2 * HOUR)
    assert [house.ask(hour * HOUR, now=2 * HOUR).quality for hour in (0, 1)] == ["measured", "estimated"]


def test_a_retained_value_that_does_not_change_counts_once_its_sender_speaks():
    house = House({"import_energy": COUNTER, "export_energy": COUNTER | {"topic": "b"}, "on_change": True})
    house.hear(0, 2110.5, "b", retained=True)
    house.run(0, HOUR, one_kw)
    assert house.ask(0, expected=(1, 0.6)) == measured(1, 0.01)


def test_an_inverter_may_be_silent_in_the_dark():
    house = House(POWER, generation={"topic": "b", "unit": "W"})
    house.run(0, 2 * HOUR, lambda t: 400)
    assert house.ask(0, now=2 * HOUR) == measured(0.4)
    assert house.ask(HOUR, expected=(1, 0.5)) == Measured(approx(0.9), approx(0.5), "estimated")


@pytest.mark.parametrize(("grid", "publish"), [(POWER, lambda t: 1000), (COUNTER, one_kw)])
def test_no_energy_is_lost_when_the_clock_is_set_back(grid, publish):
    house = House(grid)
    house.run(0, HOUR, publish)
    first = house.ask(0)
    house.run(1800, 3 * HOUR, lambda t: publish(t + 1800))
    assert house.ask(0, now=3 * HOUR) == first
    assert first.demand_kwh + house.ask(HOUR, 2 * HOUR).demand_kwh == approx(3.5)


def test_a_clock_that_was_years_ahead_does_not_block_the_feed(tmp_path):
    house = House(COUNTER, tmp_path / "feed.sqlite")
    house.run(10**8, 10**8 + 600, lambda t: one_kw(t - 10**8 - 600))
    house.run(0, 3 * HOUR, one_kw)
    house.recorder = killed(house.recorder, house.settings, tmp_path)
    assert house.ask(2 * HOUR) == measured(1)


def test_the_length_of_intervals_may_change():
    house = House(COUNTER)
    house.run(0, 2 * HOUR, one_kw)
    assert house.ask(0, now=2 * HOUR) == measured(1)
    assert house.ask(HOUR, 300, 2 * HOUR) == measured(1 / 12)


def test_another_counter_in_the_settings_is_no_jump(tmp_path):
    house = House(COUNTER, tmp_path / "feed.sqlite")
    house.run(0, 1800, one_kw)
    house.recorder.close()
    house = House(COUNTER | {"topic": "b"}, tmp_path / "feed.sqlite")
    house.run(1860, HOUR, b=lambda t: one_kw(t) + 0.8)
    assert house.ask(0, expected=(1, 0)) == measured(1)


def test_any_payload_is_survived_and_none_is_echoed():
    rng = random.Random(1)
    odd = [
        b"",
        b"null",
        b"NaN",
        b"-1e999",
        b"1e300",
        b"true",
        b"[]",
        b"[[1]]",
        b"9" * 5000,
        b"MPAN123",
        *JUNK,
    ]
    odd += [
        b'{"kwh": %s, "t": %s, "id": "MPAN123"}' % (a, b) for a in [*odd[1:9], b"5", b"0"] for b in odd[1:8]
    ]
    odd += [b'{"kwh": "MPAN123", "t": "0001-01-01T00:00+23:59"}', b"0", b"5", b"5.2", b"-700"]
    for grid in (POWER, COUNTER, STAMPED, {"net_energy": COUNTER}, COUNTER | {"on_change": True}):
        house, second = House(grid), 0
        for _ in range(300):
            second += rng.choice((0, 0.1, 5, 60, 400, -200))
            (heard,) = house.hear(second, rng.choice(odd), retained=rng.random() < 0.1)
            assert "MPAN" not in str(heard)
            assert heard.used or heard.why
            answer = house.ask((second // 300 - rng.randrange(1, 4)) * 300, 300, second, (0.1, 0.1))
            assert 0 <= answer.demand_kwh < 20 and 0 <= answer.generation_kwh < 20


def test_old_history_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "KEPT_SECONDS", HOUR)
    house = House(POWER, tmp_path / "feed.sqlite")
    house.run(0, 6 * HOUR + 600, lambda t: 1000, step=20)
    assert house.ask(5 * HOUR + 600) == measured(1)
    house.recorder.close()
    with closing(sqlite3.connect(tmp_path / "feed.sqlite")) as stored:
        first, count = stored.execute("SELECT min(at), count(*) FROM points").fetchone()
    assert first > MIDNIGHT + 4.9 * HOUR
    assert count < 2 * 2 * 70


def test_a_file_that_cannot_be_written_does_not_stop_the_feed(tmp_path, caplog):
    house = House(POWER, tmp_path / "feed.sqlite")
    house.recorder._store.sql.execute("PRAGMA query_only = ON")
    house.run(0, HOUR, lambda t: 1000)
    assert house.ask(0) == measured(1)
    assert caplog.text.count("cannot save") == 1
    house.recorder._store.sql.execute("PRAGMA query_only = OFF")
    house.recorder.close()
    assert House(POWER, tmp_path / "feed.sqlite").ask(0, 1800, HOUR) == measured(0.5)


def test_a_damaged_file_is_refused(tmp_path):
    House(POWER, tmp_path / "feed.sqlite").recorder.close()
    with closing(sqlite3.connect(tmp_path / "feed.sqlite")) as stored, stored:
        stored.execute("UPDATE state SET json = '[1'")
    with pytest.raises(StorageError, match="move it away"):
        House(POWER, tmp_path / "feed.sqlite")


def test_power_and_a_counter_that_stop_together_bridge_no_more_than_either_would():
    house = House({"power": POWER | {"topic": "p"}, "energy": COUNTER})
    house.run(0, 900, one_kw, step=5, p=lambda second: 1000)
    assert house.ask(900, 300).quality == "estimated"


def test_a_reset_in_a_short_gap_is_estimated_from_the_rate_around_it_and_not_from_the_forecast():
    house = House(COUNTER)
    house.run(0, 1200, one_kw)
    house.run(2400, 2 * HOUR, lambda t: (t - 1800) / HOUR)
    assert house.ask(0, now=2 * HOUR, expected=(5, 0)) == Measured(approx(1), 0, "estimated")


@pytest.mark.parametrize(("forecast", "estimate"), [(0.05, 0), (0.5, 0.5)])
def test_an_inverter_that_is_silent_at_dusk_is_taken_to_sleep(forecast, estimate):
    house = House(POWER, generation={"topic": "b", "unit": "kWh"})
    house.run(0, HOUR, lambda t: 1000, b=lambda t: 70)
    house.run(HOUR, 3 * HOUR, lambda t: 1000)
    answer = house.ask(2 * HOUR, expected=(1, forecast))
    assert answer == Measured(approx(1 + estimate), approx(estimate), "estimated")
