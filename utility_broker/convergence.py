"""Whether a game is getting anywhere, and the most stable profile that it has passed through."""

import hashlib
import math

import numpy as np

from protocol.arrays import ZERO
from utility_broker.profile import Profile, Proposal

_STALL_ROUNDS = 20
_STEPS_PER_KWH = 1e5
"""Profiles that differ by less than a step count as the same."""


class Convergence:
    def __init__(self) -> None:
        self.most_stable: Proposal | None = None
        """Everyone's schedules after the round with the least summed_gain."""
        self._least_ever = math.inf
        self.reset()

    def reset(self) -> None:
        """Begin a new attempt."""
        self._seen: set[bytes] = set()
        self._least = math.inf
        self._since_least = 0

    def stuck(self, profile: Profile, summed_gain: float) -> bool:
        """Note a round that changed something. True on a cycle, or after a long stall."""
        if summed_gain < self._least_ever:
            self._least_ever, self.most_stable = summed_gain, profile.snapshot()
        self._since_least += 1
        if summed_gain < 0.99 * self._least:
            self._least, self._since_least = summed_gain, 0
        state = np.concatenate([profile.battery, profile.share, profile.net])
        digest = hashlib.blake2b((np.rint(state * _STEPS_PER_KWH) + ZERO).tobytes(), digest_size=16).digest()
        cycle = digest in self._seen
        self._seen.add(digest)
        return cycle or self._since_least >= _STALL_ROUNDS
