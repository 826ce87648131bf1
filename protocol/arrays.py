"""The array type that holds energy and prices, and the small sums that both sides make on it."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ZERO = np.zeros(())
"""NumPy would convert a plain 0 on every call, which doubles the cost of a call on one day's values."""


def rms(mismatch: Floats) -> float:
    """The root mean square, which is how closely a load follows g."""
    return float(np.sqrt(np.square(mismatch).sum() / mismatch.size))


def largest_size(values: Floats) -> float:
    """The largest absolute value, or 0 if there is none."""
    sizes = np.abs(values)
    return float(sizes.item(sizes.argmax())) if sizes.size else 0.0  # `max` is slow to start on few values
