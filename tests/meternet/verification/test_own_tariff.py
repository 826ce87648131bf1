import json
import shutil

import numpy as np
import pytest

import meternet
from meternet.verification import verify_game, verify_run
from protocol.tariff import KINDS
from tests.helpers import spoiling
from tests.helpers.games import small_game
from tests.meternet.verification.folders import SCENARIO, add, editing, fault_of, row_of
from tests.meternet.verification.test_command import verify


@pytest.fixture(scope="module")
def evening():
    class Evening(meternet.Tariff):
        kind: str = "evening"
        feed_in_price: float = 0.03
        fee: float = 0.1

        def price(self, mismatch):
            return self.base_price + self.fee * (np.arange(8) > 5) + 0.05 * np.tanh(mismatch)

        def cost(self, load, mismatch):
            return load * self.price(mismatch) + 0.01 * load**2

    yield Evening
    del KINDS["evening"]


@pytest.fixture(scope="module")
def own_run(evening, tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    meternet.run(SCENARIO | {"tariff": evening(fee=0.3)}, days=2, out=folder, save_games=True)
    return folder


def test_the_command_says_what_it_could_not_check(own_run):
    saved = [own_run / f"games/2025-06-05.{kind}.json" for kind in ("game", "result")]
    for said in (verify(own_run, expect=2), verify(*saved, expect=2)):
        assert said.startswith("Only partly checked: ")
        assert "the tariff 'evening' is unknown" in said
        assert said.count("'evening' is not built in, so its prices, bills and equilibria were not") == 1
        assert "Searched" not in said


@pytest.mark.parametrize(
    ("name", "column", "words"),
    [
        ("intervals", "soc_kwh", "soc_kwh is"),
        ("intervals", "price", "the rest of the interval"),
        ("intervals", "cost", "bill is"),
        ("bills", "bill", "bill is"),
        ("community", "price", "price is"),
    ],
)
def test_without_the_class_the_files_must_still_agree(own_run, tmp_path, name, column, words):
    folder = shutil.copytree(own_run, tmp_path / "run")
    with editing(folder / f"{name}.csv") as rows:
        add(rows[4], column, 0.01)
    assert words in fault_of(folder).what


def test_without_the_class_the_readings_must_be_the_ledgers(own_run, tmp_path):
    folder = shutil.copytree(own_run, tmp_path / "run")
    with editing(folder / "intervals.csv") as rows:
        for column in ("demand_kwh", "generation_kwh"):
            add(row_of(rows, 1, 3, "flat"), column, 1)
    assert "but the ledger gives" in fault_of(folder).what


def test_a_class_gets_the_recorded_fields_and_an_instance_keeps_its_own(own_run, evening):
    report = verify_run(own_run, tariff=evening)
    assert (report.fault, report.searched, report.not_checked) == (None, 8, [])
    assert verify_run(own_run, tariff=evening(fee=0.3), sample=0).sound
    assert "price is" in verify_run(own_run, tariff=evening()).fault.what


def test_a_game_is_searched_only_with_its_tariff(evening):
    game = small_game(intervals=8) | {"tariff": {"kind": "evening", "fee": 0.5}}
    result = meternet.play(game).model_dump()
    idle = spoiling.idle_battery(game, result)
    assert verify_game(game, result, tariff=evening).sound
    assert verify_game(game, idle).unknown_tariffs == ["evening"]
    assert "no equilibrium" in verify_game(game, idle, tariff=evening).fault.what
    assert "no equilibrium" in verify_game(game | {"tariff": evening(fee=0.5)}, idle).fault.what


def test_a_wrong_tariff_is_bad_input_and_a_misspelt_one_is_pointed_out(own_run, evening):
    class Broken:
        def price(self, mismatch):
            return mismatch * np.nan

        cost = price

    for tariff, message in (
        ("evening", "should be a subclass of meternet.Tariff"),
        (KINDS["paper"], "the tariff is 'evening', but the one given is 'paper'"),
        (Broken, "these fields make no Broken"),
        (Broken(), "Broken.price: should return a finite number"),
    ):
        with pytest.raises(meternet.InputError, match=message):
            verify_run(own_run, tariff=tariff)
    game, result = (json.loads(path.read_text()) for path in sorted(own_run.glob("games/*06-05*")))
    report = verify_game(game | {"tariff": {"kind": "margnal"}}, result)
    assert report.not_checked[0].endswith("Did you mean 'marginal'?")
