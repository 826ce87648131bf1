"""A game of one interval, small enough to work out on paper."""

import numpy as np

from protocol.tariff import Tariff
from utility_broker.profile import Profile, Proposal


def profile(g=0.0):
    """A giver offers 2 kWh, and two takers need 2 kWh each. The price is 1 + (L - g)²."""
    net, share = np.array([[-2.0], [2], [2]]), np.array([[2.0], [0], [0]])
    return Profile(
        net, np.zeros((3, 1)), share, np.full(1, g), Tariff(kind="paper", base_price=1, scale=1), 1
    )


def move(share, battery=0.0):
    return Proposal(np.array([battery], dtype=float), np.array([share], dtype=float))
