import asyncio
import re

import numpy as np
import pytest

import meternet
from tests.helpers.games import small_game
from tests.helpers.series import write_series
from tests.helpers.shared import ROOT

SMALL = {"days": 2, "intervals": 12, "households": [{"id": "m", "count": 3}]}


@pytest.mark.parametrize(("forecast", "sees_it"), [("history", False), ("perfect", True)])
def test_only_perfect_forecasts_change_when_the_future_does(tmp_path, forecast, sees_it):
    def planned(changed_from_day):
        write_series(tmp_path / "a.csv", changed_from_day=changed_from_day)
        home = {"file": tmp_path / "a.csv", "battery": {"capacity_kwh": 5}}
        keys = {"forecast": forecast, "utility": {"file": tmp_path / "a.csv"}, "households": [home, {}]}
        run = meternet.run(keys, days=4)
        curves = [*run.forecast_demand_kwh, *run.forecast_generation_kwh, run.utility_generation_kwh]
        return np.array([*curves, run.planned_load_kwh]).reshape(-1, 4, 24), run.demand_kwh

    (before, lived), (after, lived_otherwise) = planned(None), planned(2)
    assert not np.array_equal(lived[0, 48:72], lived_otherwise[0, 48:72])
    same = [np.array_equal(before[:, day], after[:, day]) for day in range(4)]
    assert same == [True, True, not sees_it, False]


def test_a_users_forecaster_is_asked_with_its_own_past_only():
    asked = []

    def flat(request):
        asked.append((request.day, [past.day for past in request.history]))
        return meternet.DayProfile(request.day, np.full(request.intervals, 0.5), np.zeros(request.intervals))

    run = meternet.run(SMALL | {"warmup_days": 0}, forecaster={"m-2": flat})
    assert asked == [(run.days[0], []), (run.days[1], [run.days[0]])]
    assert [(row == 0.5).all() for row in run.forecast_demand_kwh] == [False, True, False]


def test_a_users_strategy_plays_for_its_household():
    seen = []

    def idle(situation):
        seen.append(situation.outlook.homes)
        return situation.household.idle()

    result = meternet.play(small_game(), strategy={"home-1": idle})
    assert result.status == "equilibrium"
    assert [any(home.battery_kwh) for home in result.households] == [True, False, True, True]
    assert seen == [4] * result.rounds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"strategy": lambda s: meternet.Schedule(np.full(12, 99.0), np.zeros(12))},
            "strategy of m-1: interval 0",
        ),
        ({"strategy": lambda s: None}, "must return a Schedule"),
        (
            {"forecaster": lambda r: meternet.DayProfile(r.day, [1], [1])},
            "forecaster of m-1: .* 12 finite values",
        ),
        ({"strategy": {"nobody": print}}, "there is no household 'nobody'"),
    ],
)
def test_a_users_mistake_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        meternet.run(SMALL, **options)


def test_a_users_own_exception_comes_back_from_mqtt_unchanged():
    with pytest.raises(ZeroDivisionError):
        meternet.play(small_game(), broker="auto", strategy=lambda situation: 1 / 0)


def test_mqtt_works_inside_a_running_event_loop_as_in_a_notebook():
    async def cell():
        return meternet.run(SMALL, broker="auto")

    assert np.array_equal(asyncio.run(cell()).load_kwh, meternet.run(SMALL).load_kwh)


def test_a_folder_opens_as_the_run_that_wrote_it(tmp_path):
    run = meternet.run(SMALL, out=tmp_path / "run")
    again = meternet.load_run(tmp_path / "run")
    assert again.summary == run.summary
    assert np.array_equal(again.cost, run.cost)
    header = (tmp_path / "run/intervals.csv").read_text().partition("\n")[0]
    assert list(run.table()) == header.split(",")
    assert {len(column) for column in run.table().values()} == {3 * 24}


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    for block in blocks:
        exec(block, names)
    assert names["result"].status == "equilibrium"
