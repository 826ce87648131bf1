"""A game's running totals, and what each home sees of them."""

import numpy as np
from pytest import approx

from protocol.clock import Span
from protocol.tariff import Tariff
from tests.utility_broker.small_profile import move, profile
from utility_broker.profile import Profile, Proposal, Standing


def bill(game, row, schedule):
    """What the home would save if its battery met all its demand."""
    net = game.net_with(row, schedule.device)
    free = schedule._replace(battery=-np.maximum(net, 0), share=0 * net)
    return game.saving_and_scale(row, game.view(row), schedule, free)[0]


def test_a_home_sees_the_others_load_and_the_pool_less_their_draws():
    game = profile(g=1.0)
    game.move(1, move(-1.25, battery=-0.5))
    assert np.ravel([game.view(row) for row in range(3)]).tolist() == [2.25, 0.75, 2, 2, 0.25, 0.75]
    assert game.mismatch.tolist() == [1.25]
    assert bill(game, 2, move(-0.25)) == approx(1.75 * (1 + 1**2))
    assert bill(game, 1, move(0)) == approx(2 * (1 + 3**2))


def test_nobody_counts_on_a_frozen_home_and_it_counts_on_nobody():
    game = profile()
    game.move(1, move(-1))
    game.freeze(1)
    assert (game.share[1, 0], game.view(2).pool_left[0]) == (0, 2)
    game.freeze(0)
    assert (game.share[0, 0], game.view(2).pool_left[0]) == (2, 0)
    game.unfreeze(0)
    assert game.view(2).pool_left[0] == 2


def test_a_frozen_home_stays_out_of_the_pool_when_older_schedules_are_restored():
    game = profile()
    game.freeze(0)
    game.freeze(1)
    game.restore(Proposal(np.zeros((3, 1)), np.array([[0.5], [-0.25], [-0.25]])))
    assert (game.share.ravel().tolist(), game.pool[0]) == ([0.5, 0, -0.25], 0)
    game.unfreeze(0)
    game.add_up()
    assert game.pool[0] == 0.5


def test_cutting_to_the_pool_shares_the_shortage_pro_rata():
    game = profile()
    for row, share in enumerate([1, -1.5, -0.5]):
        game.move(row, move(share))
    game.cut_to_pool()
    assert (game.share.ravel().tolist(), game.total_load[0]) == ([1, -0.75, -0.25], 3)


def test_every_change_raises_the_version_and_keeps_the_totals_equal_to_fresh_sums():
    rng = np.random.default_rng(0)
    net, tariff = rng.normal(0, 2, (5, 3)), Tariff(kind="paper", base_price=1, scale=1)
    game = Profile(net, np.zeros_like(net), np.maximum(-net, 0), np.ones(3), tariff, 0.8)
    for _ in range(200):
        row, version, luck = rng.integers(5), game.version, rng.random()
        if game.frozen[row]:
            game.unfreeze(row)
        elif luck < 0.2:
            game.freeze(row)
        elif luck < 0.3:
            game.cut_to_pool()
        else:
            game.move(row, Proposal(rng.random(3), -net[row] * rng.random(3)))
        assert game.version > version
        share = game.share[~game.frozen]
        assert game.pool == approx(0.8 * share.clip(min=0).sum(axis=0))
        assert game.drawn == approx(-share.clip(max=0).sum(axis=0))
        assert game.total_load == approx(
            np.where(net > 0, net + game.share, 0).sum(axis=0) + game.battery.sum(axis=0)
        )


def later_game():
    """As `profile`, with a standing plan in which the giver offers 1 and the first taker draws 1.5."""
    game = profile()
    standing = Standing(
        np.array([[-1.0], [3], [2]]), Proposal(np.zeros((3, 1)), np.array([[1.0], [-1.5], [0]]))
    )
    return Profile(game.net, game.battery, game.share, game.generation, game.tariff, 1, standing=standing)


def test_in_a_later_game_a_frozen_home_goes_back_to_its_standing_plan_and_its_offers_count():
    game = later_game()
    game.move(0, move(1.75))
    before = game.snapshot()
    game.freeze(0)
    assert (game.net[0, 0], game.share[0, 0], game.view(2).pool_left[0]) == (-1, 1, 1)
    game.restore(before)
    assert (game.share[0, 0], game.pool[0], game.planned.tolist()) == (1, 1, [0, 1, 1])


def test_a_standing_draw_comes_first_and_follows_the_pool_down_and_up():
    game, draws = later_game(), []
    game.move(2, move(-2))
    game.freeze(1)
    for offer in (2, 0.5, 1.75):
        game.move(0, move(offer))
        game.begin_round()
        draws.append((game.share[1, 0], game.view(2).pool_left[0], game.load[1, 0]))
    assert draws == [(-1.5, 0.5, 1.5), (-0.5, 0, 2.5), (-1.5, 0.25, 1.5)]


def test_a_home_that_plans_one_day_sees_one_day_and_is_taken_to_repeat_it():
    tariff, net = Tariff(kind="prices", price=[1, 2, 4]), np.ones((2, 3))
    keys = {"span": Span(0, 3, 12), "planned": np.array([2, 3])}
    game = Profile(net, 0 * net, 0 * net, np.zeros(3), tariff, 1, **keys)
    schedule = Proposal(np.array([1, -0.5]), np.zeros(2))
    assert (game.tariff_sent_to(0).prices, bill(game, 0, schedule)) == ([1, 2], 3)
    game.move(0, schedule)
    assert game.view(1).others_load.tolist() == [2, 0.5, 2]


def test_moving_a_device_changes_the_net_demand_and_may_change_the_role():
    tariff, net = Tariff(kind="prices", price=[1, 2]), np.array([[2.0, -1]])
    game = Profile(net, 0 * net, np.array([[0.0, 1]]), np.zeros(2), tariff, 1, device=np.array([[2.0, 0]]))
    before, moved = game.snapshot(), Proposal(np.zeros(2), np.zeros(2), np.array([0.5, 1.5]))
    assert bill(game, 0, moved) == 0.5 + 2 * 0.5
    game.move(0, moved)
    assert (game.total_load.tolist(), game.pool.tolist()) == ([0.5, 0.5], [0, 0])
    game.restore(before)
    assert (game.net.tolist(), game.total_load.tolist()) == ([[2, -1]], [2, 0])
