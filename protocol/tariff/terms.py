"""An interval's bill in the form that the compiled solver needs."""

from typing import NamedTuple

from protocol.arrays import Floats


class BillTerms(NamedTuple):
    """With x = L - g, a load l costs `price` l plus at most one of these, up to a constant:

    - `slope` l (x - l / 2)
    - `curve` l x^2
    - `height` sqrt(x^2 + `width`^2), where a kWh must always cost more than the feed-in price
    """

    price: Floats | float
    slope: float = 0.0
    curve: float = 0.0
    height: float = 0.0
    width: float = 0.0
