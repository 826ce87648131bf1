import re
import tomllib

import pytest

from energy_data.readers.options import as_keys
from energy_data.readers.prices import PriceOptions, read_prices
from energy_data.source import DataError


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_prices(path, PriceOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused, as a scenario's author sees it."""

    def refusal(content, **options):
        with pytest.raises(DataError, match=r"prices\.csv") as caught:
            read(content, **options)
        return as_keys(str(caught.value))

    return refusal


@pytest.fixture
def advice(refusal):
    """The first key that a file's refusal offers."""

    def advice(content, **options):
        message = refusal(content, **options)
        assert "--" not in message
        return tomllib.loads(re.search(r'read\.(\w+ = ("[^"]*"|\[.*?\]|\d+))', message)[1])

    return advice
