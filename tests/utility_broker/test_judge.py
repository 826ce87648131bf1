"""Which moves the utility applies."""

import pytest

from tests.utility_broker.small_profile import move, profile
from utility_broker.judge import Verdict, judge


def test_a_draw_asked_on_an_old_state_is_cut_to_what_is_left():
    game = profile()
    views = [game.view(row) for row in range(3)]
    assert judge(game, 1, views[1], move(-1.5), fresh=True, epsilon=0.001) is Verdict.MOVED
    assert judge(game, 2, views[2], move(-2), fresh=False, epsilon=0.001) is Verdict.MOVED
    assert game.share.ravel().tolist() == [2, -1.5, -0.5]
    assert (game.total_load[0], game.pool[0], game.drawn[0]) == (2, 2, 2)


def test_a_move_that_no_longer_gains_is_overtaken():
    game = profile()
    views = [game.view(row) for row in range(3)]
    judge(game, 1, views[1], move(-2), fresh=True, epsilon=0.001)
    assert judge(game, 2, views[2], move(-2, battery=0.1), fresh=False, epsilon=0.001) is Verdict.OVERTAKEN
    assert (game.battery[2, 0], game.share[2, 0]) == (0, 0)


def test_a_losing_move_is_adopted_only_in_a_first_round():
    game = profile()
    assert judge(game, 1, game.view(1), move(0, battery=1), fresh=True, epsilon=0.001) is Verdict.POINTLESS
    assert judge(game, 1, game.view(1), move(0, battery=1), fresh=True, epsilon=None) is Verdict.MOVED


def test_a_withdrawn_offer_forces_the_taker_to_move_even_if_it_will_not():
    game = profile()
    game.move(1, move(-2))
    game.move(0, move(0.5))
    assert judge(game, 1, game.view(1), None, fresh=True, epsilon=0.001) is Verdict.MOVED
    assert game.share[1, 0] == -0.5


@pytest.mark.parametrize(("epsilon", "verdict"), [(0.15, Verdict.MOVED), (0.16, Verdict.POINTLESS)])
def test_a_move_must_gain_half_of_epsilon(epsilon, verdict):
    game = profile()  # drawing 0.08 kWh lowers the bill from 34 to 31.42, which is a gain of 0.076
    assert judge(game, 1, game.view(1), move(-0.08), fresh=True, epsilon=epsilon) is verdict
    assert game.share[1, 0] == (-0.08 if verdict is Verdict.MOVED else 0)


def test_after_other_moves_any_gain_is_enough_and_none_is_not():
    game = profile()
    asked_on = game.view(1)
    assert judge(game, 1, asked_on, move(0), fresh=False, epsilon=0.5) is Verdict.OVERTAKEN
    assert judge(game, 1, asked_on, move(-0.001), fresh=False, epsilon=0.5) is Verdict.MOVED
    assert game.share[1, 0] == -0.001


@pytest.mark.parametrize(("draw", "own_saving"), [(1e-14, 0), (0, 1e-14)])
def test_a_gain_of_the_size_of_a_rounding_error_is_none(draw, own_saving):
    game = profile()
    verdict = judge(game, 1, game.view(1), move(-draw), fresh=False, epsilon=0.5, own_saving=own_saving)
    assert verdict is Verdict.OVERTAKEN
    assert game.share[1, 0] == 0


def test_a_refused_move_still_leaves_the_old_draw_cut_to_the_pool():
    game = profile()
    game.move(1, move(-2))
    asked_on = game.view(1)
    game.move(0, move(0.5))
    assert judge(game, 1, asked_on, move(-2, battery=1), fresh=False, epsilon=0.001) is Verdict.OVERTAKEN
    assert (game.battery[1, 0], game.share[1, 0]) == (0, -0.5)


def test_a_refused_move_changes_nothing_while_the_old_draw_fits():
    game = profile()
    version = game.version
    assert judge(game, 1, game.view(1), move(0, battery=1), fresh=True, epsilon=0.001) is Verdict.POINTLESS
    assert judge(game, 1, game.view(1), None, fresh=True, epsilon=0.001) is Verdict.KEPT
    assert game.version == version
