import numpy as np

from protocol.tariff import Tariff
from utility_broker.convergence import Convergence
from utility_broker.judge import Proposal, Verdict, judge
from utility_broker.profile import Profile


def profile():
    """One interval with g = 0: a giver offers 2 kWh, and two takers need 2 kWh each."""
    net, share = np.array([[-2.0], [2], [2]]), np.array([[2.0], [0], [0]])
    return Profile(net, np.zeros((3, 1)), share, np.zeros(1), Tariff(kind="paper", base_price=1, scale=1), 1)


def move(share, battery=0.0):
    return Proposal(np.array([battery], dtype=float), np.array([share], dtype=float))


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
    game.move(1, *move(-2))
    game.move(0, *move(0.5))
    assert judge(game, 1, game.view(1), None, fresh=True, epsilon=0.001) is Verdict.MOVED
    assert game.share[1, 0] == -0.5


def test_nobody_counts_on_a_frozen_home_and_it_counts_on_nobody():
    game = profile()
    game.move(1, *move(-1))
    game.freeze(1)
    assert (game.share[1, 0], game.view(2).pool_left[0]) == (0, 2)
    game.freeze(0)
    assert (game.share[0, 0], game.view(2).pool_left[0]) == (2, 0)
    game.unfreeze(0)
    assert game.view(2).pool_left[0] == 2


def test_a_cycle_and_a_stall_are_both_noticed_and_the_steadiest_round_is_kept():
    game, convergence = profile(), Convergence()
    verdicts = []
    for draw, summed_gain in ((-1, 0.5), (-2, 0.1), (-1, 0.3)):
        game.move(1, *move(draw))
        verdicts.append(convergence.stuck(game, summed_gain))
    assert verdicts == [False, False, True]
    convergence.reset()
    verdicts = []
    for step in range(21):
        game.move(1, *move(-step / 100))
        verdicts.append(convergence.stuck(game, 0.2))
    assert verdicts == [False] * 20 + [True]
    assert convergence.most_stable[1][1, 0] == -2
