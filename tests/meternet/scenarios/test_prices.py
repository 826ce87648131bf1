from datetime import date, timedelta

import numpy as np
import pytest

import meternet
from energy_data.source import DataError
from meternet.errors import InputError
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario, load_scenario
from tests.energy_data.readers.prices.layouts import AUTUMN, entsoe_old, market, plain

BY_HOUR = [0.1] * 7 + [0.3] * 10 + [0.5] * 4 + [-0.02] * 3
ROWS = market(*AUTUMN)
PER_KWH = np.array([price / 1000 for *_, price in ROWS])
FIRST = date(2024, 10, 26)


@pytest.fixture
def priced(tmp_path):
    """A scenario of two days whose prices come from a file."""
    (tmp_path / "prices.csv").write_text(entsoe_old(ROWS))
    tariff = {"kind": "prices", "file": tmp_path / "prices.csv"}
    return Scenario().changed(start=FIRST, days=2, utc_offset="+02:00", tariff=tariff, households=[{}])


@pytest.mark.parametrize("intervals", [1, 10, 24, 96])
def test_prices_by_the_hour_fit_any_intervals(intervals):
    tariff = {"kind": "prices", "by_hour": np.array(BY_HOUR), "add": 0.1}
    found = Community(Scenario(intervals=intervals, tariff=tariff)).settings().prices(FIRST)
    np.testing.assert_allclose(found, np.repeat(BY_HOUR, 60).reshape(intervals, -1).mean(axis=1) + 0.1)


def test_a_run_is_billed_at_the_files_prices(priced):
    run = meternet.run(priced.changed(tariff={"add": 0.1, "feed_in_price": 0}))
    np.testing.assert_allclose(run.price, PER_KWH[:48] + 0.1)
    np.testing.assert_allclose(run.cost, run.load_kwh * (PER_KWH[:48] + 0.1), atol=1e-9)


def test_a_far_clock_is_pointed_out_and_the_advice_lines_it_up(priced):
    far = priced.changed(
        start=date(2030, 1, 1), utc_offset="+10:00", days=1, tariff={"file_start": "2024-10-27"}
    )
    assert any('file_utc_offset = "+01:00"' in note for note in Community(far).check())
    mended = Community(far.changed(tariff={"file_utc_offset": "+01:00"}))
    assert not any("file_utc_offset" in note for note in mended.check())
    np.testing.assert_allclose(mended.prices()(date(2030, 1, 1)), PER_KWH[25:49])


def test_a_file_that_ends_early_is_refused_before_anything_is_written(priced, tmp_path):
    with pytest.raises(DataError, match="no more days than 3"):
        meternet.run(priced, days=4, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_day_after_the_last_price_has_a_message_for_a_live_utility(priced):
    with pytest.raises(DataError, match=r"end with the scenario's 2024-10-28.*Add later prices"):
        Community(priced).prices()(FIRST + timedelta(days=3))


def test_advice_is_given_as_keys(priced):
    priced.tariff.file.write_text(plain(ROWS, "price"))
    with pytest.raises(DataError, match=r'Add read\.unit = "currency/MWh", or'):
        Community(priced).check()
    assert (
        "unit:       currency/MWh (as told)"
        in Community(priced.changed(tariff={"read": {"unit": "currency/MWh"}})).check()
    )


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({}, "needs prices; add by_hour"),
        ({"by_hour": BY_HOUR, "file": "p.csv"}, "by_hour and file both"),
        ({"by_hour": BY_HOUR[1:]}, "by_hour: has 23 prices"),
        ({"by_hour": 0.2}, "by_hour: should be a list of 24"),
        ({"by_hour": [*BY_HOUR[1:], float("nan")]}, r"by_hour\[23\]"),
        ({"by_hour": BY_HOUR, "file_start": "2024-01-01"}, "describe a file"),
        ({"file": "p.csv", "read": {"colum": "FI"}}, "did you mean 'column'"),
        ({"file": "p.csv", "read": {"unit": "euros"}}, "tariff.read.unit: .*EUR/MWh"),
    ],
)
def test_a_slip_in_the_table_is_named(keys, says):
    with pytest.raises(InputError, match=says):
        Scenario().changed(tariff={"kind": "prices", **keys})


def test_prices_that_look_like_cents_are_pointed_out():
    cents = Scenario(tariff={"kind": "prices", "by_hour": [30] * 24})
    assert "not in cents" in Community(cents).check()[0]
    assert Community(cents.changed(tariff={"feed_in_price": 8})).check() == []


def test_unused_keys_take_one_line_and_only_a_study_needs_their_file(priced):
    community = Community(priced.changed(days=9, tariff={"kind": "paper", "add": 0, "backup_price": 0.4}))
    assert community.check() == ['tariff: kind = "paper" does not use backup_price, file, add.']
    with pytest.raises(DataError, match=r"prices\.csv"):
        community.check(study=True)


def test_the_file_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "s.toml").write_text("[tariff]\nkind = 'prices'\nfile = 'data\\p.csv'")
    assert load_scenario(tmp_path / "s.toml").data_files() == [tmp_path / "data/p.csv"]


def test_resuming_allows_a_moved_file_and_refuses_a_changed_one(priced, tmp_path):
    meternet.run(priced, days=1, out=tmp_path / "run")
    moved = priced.tariff.file.rename(tmp_path / "moved.csv")
    priced = priced.changed(tariff={"file": moved})
    np.testing.assert_allclose(meternet.run(priced, out=tmp_path / "run", resume=True).price, PER_KWH[:48])
    moved.write_text(moved.read_text().replace("45.00", "46.00"))
    with pytest.raises(InputError, match="another data file"):
        meternet.run(priced, days=3, out=tmp_path / "run", resume=True)
