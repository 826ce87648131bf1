"""A utility that starts on an old ledger keeps that ledger's intervals and offset."""

import pytest

from protocol.database import StorageError
from tests.helpers.world import World
from utility_broker.ledger import Ledger

BEGUN_WITH = {"intervals": 4, "utc_offset": "+01:00"}


def live(path, days, **changes):
    """Start on the ledger at `path`, and return its books once it holds so many days."""
    world = World(2, days=days, **BEGUN_WITH | changes)
    with Ledger(path) as world.ledger:
        return world.start().finish().books()


@pytest.mark.parametrize(
    ("name", "value"),
    [("intervals", 2), ("intervals", 8), ("utc_offset", "+00:00"), ("utc_offset", "+01:30")],
)
def test_a_changed_day_is_refused_and_the_ledger_goes_on_once_it_is_restored(tmp_path, name, value):
    path = tmp_path / "ledger.sqlite"
    live(path, 1)
    for _ in range(2):  # a refused value is not stored
        with pytest.raises(StorageError) as refused:
            live(path, 2, **{name: value})
        said = f"{path}: this ledger was begun with {name} = {BEGUN_WITH[name]!r}, not {value!r}"
        assert said in str(refused.value)
    starts = [book.timestamps[1].isoformat() for book in live(path, 2)]
    assert starts == ["2025-05-05T06:00:00+01:00", "2025-05-06T06:00:00+01:00"]


def test_the_tariff_may_change_and_old_days_keep_theirs(tmp_path):
    (before,) = live(tmp_path / "ledger.sqlite", 1)
    first, second = live(tmp_path / "ledger.sqlite", 2, tariff={"kind": "marginal"})
    assert (first.outlook.tariff.kind, second.outlook.tariff.kind) == ("paper", "marginal")
    assert first.settle().cost.tolist() == before.settle().cost.tolist()
