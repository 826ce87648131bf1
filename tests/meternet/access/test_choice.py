"""Which scenario the stack runs, and that no change of it loses any state."""

import shutil
from itertools import count
from pathlib import Path

import pytest

from meternet.access.choice import any_is_own, choose
from meternet.access.registrar import Registrar
from meternet.access.state_folder import StateFolder
from meternet.errors import InputError
from meternet.scenarios.examples import example_path
from tests.helpers.shared import ROOT
from utility_broker.ledger import Ledger


@pytest.fixture
def own(tmp_path):
    return Path(shutil.copy(ROOT / "docker/scenarios/community.toml", tmp_path))


def chosen(own, used=False, **settings):
    return choose({f"METERNET_{key}": value for key, value in settings.items()}, own, own_was_used=used)


def test_a_new_stack_runs_the_paper_example(own):
    assert chosen(own, EXAMPLE="", CLOCK="emulated") == (example_path("paper"), "paper", "paper")
    own.write_bytes(b"\xef\xbb\xbf# a remark\n" + own.read_bytes().replace(b"\n", b"\r\n"))
    assert chosen(own) == chosen(own, EXAMPLE="paper")


def test_the_users_scenario_runs_if_it_was_used_or_named_or_edited(own):
    theirs = (own, None, "community")
    assert chosen(own, used=True) == chosen(own, SCENARIOS="./mine") == theirs
    for text in (own.read_text().replace("13.5", "14"), "[[house", ""):
        own.write_text(text)
        assert chosen(own) == theirs
    assert chosen(own, used=True, SCENARIOS="./mine", EXAMPLE="cars").scenario == example_path("cars")


def test_each_calendar_has_a_name_of_its_own(own):
    assert chosen(own, CLOCK="wall", INTERVALS="288", UTC_OFFSET="-03:30").name == "paper_wall_288_-0330"
    assert chosen(own, INTERVALS="24", UTC_OFFSET="+00:00").name == "paper"
    assert chosen(own, UTC_OFFSET="../x").name == "paper_x"
    own.write_text("intervals = 48")
    assert [chosen(own, INTERVALS=given).name for given in ("48", "24")] == ["community", "community_24"]
    assert any_is_own(["cars", "community_24"])
    assert not any_is_own(["cars", "paper_wall"])


def test_a_wrong_setting_is_named_with_its_choices(own):
    with pytest.raises(InputError, match=r"METERNET_EXAMPLE.*paper, reward, cars or street"):
        chosen(own, EXAMPLE="car")
    with pytest.raises(InputError, match=r"METERNET_CLOCK.*emulated or wall"):
        chosen(own, CLOCK="real")


FILES = ("ledger.sqlite", "ledger.sqlite-wal", "bills.csv")


def fill(folder, text):
    folder.mkdir(exist_ok=True)
    for name in FILES:
        (folder / name).write_text(text)


def texts(folder):
    return [(folder / name).read_text() for name in FILES if (folder / name).exists()]


def test_a_released_folder_is_left_alone_until_the_choice_changes_and_then_comes_back(tmp_path):
    fill(tmp_path, "released")
    folder = StateFolder(tmp_path, "utility")
    assert (folder.names(), folder.switch_to("community")) == ({"community"}, None)
    assert sorted(file.name for file in tmp_path.iterdir()) == sorted(FILES)
    assert texts(folder.switch_to("cars")) == ["released"] * 3
    assert texts(tmp_path) == []
    fill(tmp_path, "cars")
    assert texts(folder.switch_to("community")) == ["cars"] * 3
    assert (texts(tmp_path), folder.names()) == (["released"] * 3, {"community", "cars"})


@pytest.mark.parametrize("then", ["paper", "cars", "street"])
def test_a_change_that_is_killed_at_any_step_loses_and_mixes_nothing(tmp_path, monkeypatch, then):
    rename = Path.rename
    for steps in range(2 * len(FILES)):
        path = tmp_path / str(steps)
        folder = StateFolder(path, "utility")
        for name in ("cars", "paper"):
            folder.switch_to(name)
            fill(path, name)

        def dying(file, target, calls=count(), steps=steps):  # noqa: B008
            if next(calls) == steps:
                raise KeyboardInterrupt
            return rename(file, target)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Path, "rename", dying)
            folder.switch_to("cars")
        for name in (then, "paper", "cars"):
            folder.switch_to(name)
            assert texts(path) == ([] if name == "street" else [name] * 3)


def test_a_ledger_in_use_is_not_moved(tmp_path):
    with Ledger(tmp_path / "ledger.sqlite"), pytest.raises(InputError, match="stop that one first"):
        StateFolder(tmp_path, "utility").switch_to("cars")
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize(
    "text", ["", "[]", '{"version": 2, "name": "cars"}', '{"version": 1, "name": "../x"}']
)
def test_a_damaged_record_moves_nothing(tmp_path, text):
    fill(tmp_path, "kept")
    (tmp_path / "choice.json").write_text(text)
    with pytest.raises(InputError, match=r"choice\.json: is damaged"):
        StateFolder(tmp_path, "utility").switch_to("paper")
    assert texts(tmp_path) == ["kept"] * 3


def test_a_new_replica_learns_that_older_homes_lived_on_the_users_scenario(registry, tmp_path):
    registrar = Registrar(registry, tmp_path / "large.toml")
    first = registrar.admit("demo-meter-1", 1)
    assert not first["own_was_used"]
    home = Path(first["folder"])
    for name in ("meter-meter-1.sqlite", "totals-meter-1.sqlite"):
        (home / name).touch()
    assert [file.name for file in StateFolder(home, "meter").switch_to("cars").iterdir()] == [
        "meter-meter-1.sqlite"
    ]
    assert registrar.admit("demo-meter-2", 1)["own_was_used"]
