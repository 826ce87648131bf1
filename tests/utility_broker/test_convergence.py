"""When a game counts as stuck."""

import pytest

from tests.utility_broker.small_profile import move, profile
from utility_broker.convergence import Convergence


def test_a_cycle_and_a_stall_are_both_noticed_and_the_steadiest_round_is_kept():
    game, convergence = profile(), Convergence()
    verdicts = []
    for draw, summed_gain in ((-1, 0.5), (-2, 0.1), (-1, 0.3)):
        game.move(1, move(draw))
        verdicts.append(convergence.stuck(game, summed_gain))
    assert verdicts == [False, False, True]
    convergence.reset()
    verdicts = []
    for step in range(21):
        game.move(1, move(-step / 100))
        verdicts.append(convergence.stuck(game, 0.2))
    assert verdicts == [False] * 20 + [True]
    assert convergence.most_stable[1][1, 0] == -2


@pytest.mark.parametrize(("kept", "stuck"), [(0.98, False), (0.9999, True)])
def test_gains_that_keep_falling_are_no_stall_unless_they_hardly_fall(kept, stuck):
    game, convergence = profile(), Convergence()
    verdicts = []
    for step in range(60):
        game.move(1, move(0, battery=step / 100))
        verdicts.append(convergence.stuck(game, kept**step))
    assert any(verdicts) is stuck


def test_a_cycle_is_noticed_through_rounding_errors_and_forgotten_at_a_restart():
    game, convergence = profile(), Convergence()
    assert not convergence.stuck(game, 0.1)
    game.move(1, move(-1e-9, battery=1e-9))
    assert convergence.stuck(game, 0.2)
    convergence.reset()
    assert not convergence.stuck(game, 0.2)
    assert convergence.most_stable[0][1, 0] == 0
