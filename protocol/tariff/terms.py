"""An interval's bill in the form that the compiled solver needs."""

from typing import NamedTuple

from protocol.arrays import Floats


class Bend(NamedTuple):
    """The term `height` sqrt((`offset` + l)^2 + `width`^2)."""

    height: float
    offset: Floats
    width: float


class BillTerms(NamedTuple):
    """Up to a constant, a load l costs `linear` l + `square` l^2 + `cube` l^3, plus any `bend`.

    A bill with a bend has no square or cube, and a kWh always costs more than the feed-in price.
    """

    linear: Floats | float
    square: Floats | float = 0.0
    cube: Floats | float = 0.0
    valley: Floats | float = 0.0
    """The load above zero at which buying more stops being cheaper than using free energy, or else 0."""
    bend: Bend | None = None
