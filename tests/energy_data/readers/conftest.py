import pytest

from energy_data.readers import ReadOptions, read_series
from energy_data.source import DataError
from tests.energy_data.readers.advice import suggestions


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, **options):
        path = tmp_path / "meter.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, ReadOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(DataError, match=r"meter\.csv") as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def follow(read, refusal):
    """Reads a file that is refused at first, adding the flags that its refusal offers."""

    def follow(content, offer=0, **options):
        return read(content, **options | suggestions(refusal(content, **options))[offer])

    return follow
