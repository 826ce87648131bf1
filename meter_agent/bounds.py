"""`min` and `max` of two numbers, for loops over intervals. Before Python 3.13 the built-ins are slow."""

from protocol.kernels import helper


@helper
def at_most(value: float, most: float) -> float:
    return most if most < value else value


@helper
def at_least(value: float, least: float) -> float:
    return least if least > value else value


@helper
def clamp(value: float, least: float, most: float) -> float:
    """`least` must not be above `most`."""
    return least if least > value else most if most < value else value
