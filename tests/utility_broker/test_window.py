"""How many meters are asked at once: the rule alone, and as a game's messages show it."""

import json
from itertools import groupby, pairwise

import pytest

from tests.helpers.world import World
from utility_broker.window import WaryWindow, Window


@pytest.mark.parametrize(
    ("setting", "homes", "widest"),
    [
        ("auto", 8, 1),
        ("auto", 32, 1),
        ("auto", 33, 4),
        ("auto", 200, 25),
        ("auto", 1000, 64),
        (1, 1000, 1),
        (16, 1000, 16),
        (16, 4, 4),
        (16, 1, 1),
        (16, 0, 1),
    ],
)
def test_a_window_narrows_when_moves_are_overtaken_and_never_outgrows_its_setting(setting, homes, widest):
    window = Window(setting, homes)
    assert window.width == widest
    for _ in range(50):
        window.adapt(window.width, window.width)
        assert window.width >= 1
    assert window.width == 1
    for _ in range(200):
        window.adapt(window.width, 0)
    assert window.width == widest


@pytest.mark.parametrize(("overtaken", "width"), [(0, 51), (5, 51), (6, 40), (10, 40), (11, 20), (40, 20)])
def test_it_halves_above_a_quarter_overtaken_and_grows_at_an_eighth_or_fewer(overtaken, width):
    window = Window(80, 1000)
    window.adapt(80, 80)
    window.adapt(40, overtaken)
    assert window.width == width


def test_a_wary_window_doubles_while_all_keep_still_and_falls_back_after_any_move():
    window, widths = WaryWindow(16, 100), []
    for overtaken, moved in [(9, 1), (5, 1), (2, 1), (1, 1), *[(0, 0)] * 4, (0, 1), (0, 2)]:
        window.adapt(window.width, overtaken, moved)
        assert window.reserves_pool is (moved > 0)
        widths.append(window.width)
    assert widths == [8, 4, 2, 2, 4, 8, 16, 16, 2, 3]
    window.begin_round()
    assert not window.reserves_pool


def test_a_wary_window_of_one_stays_one():
    window = WaryWindow(1, 100)
    for overtaken, moved in [(0, 0), (0, 1), (1, 0)]:
        window.adapt(1, overtaken, moved)
        assert window.width == 1


def asked_at_once(world):
    """For each round, the lengths of the runs of turns that no move interrupts."""
    rounds = {}
    for is_turn, packets in groupby(world.tap.packets, lambda packet: packet.topic.endswith("/turn")):
        if is_turn:
            turns = [json.loads(packet.payload) for packet in packets]
            rounds.setdefault(turns[0]["round"], []).append(len(turns))
    return list(rounds.values())


def played(tariff, **households):
    keys = {"intervals": 6, "tariff": tariff, "game": {"window": 16}}
    world = World(households=[{"count": 16} | households], **keys).start().run_to("/outcome")
    assert world.tap.heard("/outcome")[0]["status"] == "equilibrium"
    return asked_at_once(world)


def test_a_game_in_which_homes_compete_for_cheap_hours_narrows_its_window_and_widens_it_again():
    first, *later = played({"kind": "marginal"})
    assert first == [16]
    assert all(sum(widths) == 16 for widths in later)
    steps = [step for widths in later for step in pairwise(widths[:-1])]  # a round's last takes what is left
    assert any(after == before // 2 for before, after in steps)
    assert any(after > before for before, after in steps)


def test_a_game_in_which_no_home_affects_another_keeps_its_window():
    assert played({"scale": 1e-9}, generator="none") == [[16], [16]]
