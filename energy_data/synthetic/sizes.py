"""The check on a size that a user gives to a synthetic home or plant."""

import math

from energy_data.source import DataError


def checked_size(what: str, size: float) -> float:
    """`size`, if it is finite and not negative."""
    if not 0 <= size < math.inf:
        raise DataError(f"{what} is {size}; give a finite number, 0 or more")
    return float(size)
