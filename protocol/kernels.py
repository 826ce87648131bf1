"""Sums on one home's arrays that every turn or every day needs. They are plain Python, and may be compiled.

NumPy takes longer to start a call than to work through one day's values, so a long run in memory and a large
game's workers have numba compile these functions. Any other process runs them as they are written.

Both ways must give the same bits. So a kernel adds with `total`, and takes functions such as `exp` from
`math` and not from NumPy. It writes its arrays into one that it is given, since returning them is slow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

import numpy as np

from protocol.arrays import Floats

F = TypeVar("F", bound=Callable[..., Any])

Table = Annotated[Floats, "two axes"]
"""In a kernel's arguments, a plain `Floats` has one axis. Both are contiguous."""


@dataclass(slots=True)
class Kernel:
    plain: Callable[..., Any]
    compiled: Callable[..., Any] | None = None


KERNELS: list[Kernel] = []
"""Those of the modules that have been imported."""
HELPERS: list[Callable[..., Any]] = []


def kernel(plain: F) -> F:
    """Mark a function that may be compiled for the types that it names. Others go to the plain function."""
    KERNELS.append(entry := Kernel(plain))

    @wraps(plain)
    def call(*values: Any) -> Any:
        if entry.compiled:
            try:
                return entry.compiled(*values)
            except TypeError:
                pass
        return plain(*values)

    return cast(F, call)


def helper(function: F) -> F:
    """Mark a function that kernels call."""
    HELPERS.append(function)
    return function


@helper
def total(values: Floats) -> float:
    """The sum from first to last. NumPy's own adds in another order than compiled code does."""
    return float(values.cumsum()[-1])


@helper
def put(target: Floats, values: Floats) -> None:
    """`target[:] = values`, which would take numba six seconds longer to compile."""
    np.positive(values, target)
