"""What the meters of one window are shown of the pool."""

import numpy as np
import pytest

from protocol.tariff import Tariff
from utility_broker.profile import Profile
from utility_broker.reservation import reserved_pools


def shown(offer, draws, rows=(1, 2, 3)):
    """One giver, and three takers that need 2 kWh each."""
    net, share = np.array([[-9.0], [2], [2], [2]]), np.array([offer, *np.negative(draws)], float)[:, None]
    profile = Profile(net, 0 * net, share, np.zeros(1), Tariff(kind="paper", base_price=1, scale=1), 1)
    return reserved_pools(profile, list(rows))[:, 0].tolist()


@pytest.mark.parametrize(
    ("offer", "draws", "pools"),
    [
        pytest.param(3, [1, 1, 1], [1, 1, 1], id="in balance"),
        pytest.param(3, [0, 0, 0], [3, 1, 0], id="spare energy goes to the first"),
        pytest.param(4.5, [1, 1, 1], [2.5, 1.5, 1], id="each keeps its own draw"),
        pytest.param(1.5, [1, 1, 1], [0, 0.5, 1], id="the first give way to a shortfall"),
    ],
)
def test_each_is_shown_what_those_ahead_would_leave(offer, draws, pools):
    assert shown(offer, draws) == pools


def test_a_giver_reserves_nothing():
    assert shown(3, [0, 0, 0], rows=(0, 3, 1)) == [3, 3, 1]
