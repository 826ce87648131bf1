"""The array type that holds energy and prices, and the one statistic that both sides report."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def rms(mismatch: Floats) -> float:
    """The root mean square, which is how closely a load follows g."""
    return float(np.sqrt(np.square(mismatch).sum() / mismatch.size))
