"""Price files as people download them, read into prices per kWh.

They are opened, and their times and numbers read, as meter files are. What is their own is which column and
rows hold the prices (`choice`), in what unit (`units`), and what some publishers leave unsaid (`customs`).
"""

from contextlib import suppress
from pathlib import Path

from energy_data.readers.prices.options import PriceOptions
from energy_data.readers.prices.reading import PriceReading
from energy_data.readers.reading import Account

__all__ = ["PriceOptions", "PriceReading", "read_prices"]

_NO_OPTIONS = PriceOptions()


def read_prices(path: Path, options: PriceOptions = _NO_OPTIONS) -> PriceReading:
    """Raises DataError, naming the file, the place and the mend."""
    from energy_data.readers.prices.scale import is_price
    from energy_data.readers.prices.table import read_price_file

    account = Account(str(path), options.for_tables(), of_prices=True, is_value=is_price)
    with suppress(MemoryError):
        return PriceReading(read_price_file(path, options, account), account)
    raise account.error("is too large for the memory that is free. Split it.")
