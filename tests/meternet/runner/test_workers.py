"""How worker processes start and end. `test_play_game.py` plays a game in them."""

import json
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest

import meternet
from meternet.runner import head_start, worker_processes
from protocol.topics import Topics
from tests.helpers.games import small_game


@pytest.fixture
def game_file(tmp_path, monkeypatch):
    """Four homes, which are just enough for two workers."""
    monkeypatch.setattr(head_start, "HOMES_PER_PROCESS", 2)
    monkeypatch.setattr(head_start, "cores", lambda: 2)
    (path := tmp_path / "game.json").write_text(json.dumps(small_game(4)))
    return path


def children():
    return {child.pid for child in psutil.Process().children()}


def test_the_worker_with_a_head_start_is_the_one_that_gets_the_work(game_file):
    before = children()
    with head_start.head_start(["--seed", "1", str(game_file)]):
        early = children() - before
        with head_start.start_worker() as worker:
            worker.kill()
    assert early == {worker.pid}


def test_a_worker_that_is_not_needed_after_all_is_ended(game_file):
    before = children()
    with pytest.raises(meternet.InputError), head_start.head_start(["--seed", "1", str(game_file)]):
        (early,) = children() - before
        raise meternet.InputError("a bad game")
    assert not psutil.pid_exists(early)


def test_a_small_game_or_a_missing_file_starts_no_worker(game_file):
    game_file.write_text(json.dumps(small_game(3)))
    before = children()
    for path in (game_file, game_file.with_name("missing.json"), game_file.parent):
        with head_start.head_start([str(path)]):
            assert children() <= before


def test_a_game_that_comes_through_a_pipe_is_left_for_the_command_to_read(game_file):
    os.mkfifo(pipe := game_file.with_name("pipe"))
    writer = threading.Thread(target=pipe.write_text, args=[game_file.read_text()], daemon=True)
    writer.start()
    with head_start.head_start([str(pipe)]):
        assert len(meternet.load_game(pipe).households) == 4


def test_a_worker_that_dies_before_it_has_read_its_homes_is_an_error(monkeypatch):
    def dying():
        return subprocess.Popen(
            [sys.executable, "-S", "-c", ""], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    monkeypatch.setattr(worker_processes, "start_worker", dying)
    more_than_a_pipe_holds = [SimpleNamespace(id=name, data=bytes(200_000)) for name in "ab"]
    with (
        pytest.raises(meternet.LinkError, match="a worker process ended"),
        worker_processes.worker_processes(more_than_a_pipe_holds, meternet.Broker(), Topics(), 2),
    ):
        pass


def test_nothing_heavy_is_loaded_before_the_worker_can_start():
    code = "import sys, meternet.__main__; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    watched = {"meternet.runner.head_start", "numpy", "pydantic", "typer"}
    assert watched & set(loaded.split()) == {"meternet.runner.head_start"}


def test_a_game_that_needs_no_workers_ends_the_early_one_before_it_is_played(game_file):
    before = children()
    with head_start.head_start([str(game_file)]):
        (early,) = children() - before
        meternet.play(game_file)
        assert not psutil.pid_exists(early)


@pytest.mark.slow
def test_workers_on_a_private_broker_give_the_same_result_with_no_presence_and_no_plans(
    game_file, monkeypatch
):
    monkeypatch.setattr(worker_processes, "HOMES_PER_PROCESS", 2)
    monkeypatch.setattr(worker_processes, "cores", lambda: 2)
    alone, shared = meternet.play(game_file), meternet.play(game_file, broker="mosquitto")
    assert (shared.households, shared.turns, shared.max_gain) == (
        alone.households,
        alone.turns,
        alone.max_gain,
    )
    answers = shared.network["messages_received"] - shared.turns - 4  # four forecasts
    assert 0 <= answers <= shared.network["retries"]
