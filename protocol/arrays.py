"""The array type that holds energy and prices, and the small sums that both sides make on it."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ZERO = np.zeros(())
"""NumPy would convert a plain 0 on every call, which doubles the cost of a call on one day's values."""


def rms(mismatch: Floats) -> float:
    """The root mean square, which is how closely a load follows g."""
    return math.sqrt(np.add.reduce(mismatch * mismatch, axis=None) / mismatch.size)
