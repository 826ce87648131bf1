"""What a ledger gives back, and what a reader sees while a utility writes to it."""

from collections import Counter
from datetime import date

import numpy as np
import pytest

from tests.helpers.mistakes import Mistaken, battery_of
from tests.helpers.world import World
from utility_broker.counters import Counters
from utility_broker.ledger import Ledger

DAY_1, DAY_2 = date(2025, 5, 5), date(2025, 5, 6)


@pytest.fixture
def world(tmp_path):
    """At noon on the second day. m-2 has a refused reading in each day, and m-3 died on the first."""
    with Ledger(tmp_path / "ledger.sqlite") as ledger:
        settings = {"day_seconds": 60, "timeout_seconds": 1}
        world = World(intervals=4, connection_kw=45, settings=settings, ledger=ledger)
        world.start(m_2=lambda meter: Mistaken(meter, battery_of(5000, "reading", 1))).run_to("/lived")
        world.kill(world.meters["m-3"])
        yield world.run_to("/lived", 5)


def test_a_half_lived_day_is_stored_and_is_not_among_the_billed(world):
    with Ledger(world.ledger.path, read_only=True) as ledger:
        assert (ledger.days(), ledger.days(billed=True)) == ([DAY_1, DAY_2], [DAY_1])
        assert [book.day for book in ledger.books()] == [DAY_1]
        assert ledger.load(date(2025, 5, 7)) is None
        assert ledger.members() == {"m-1": 0, "m-2": 0, "m-3": 1}
        book = ledger.load(DAY_2)
    assert (book.through, book.revision, book.actual_generation) == (2, 0, None)
    assert (book.read.tolist(), book.played.tolist()) == ([2, 2, 0], [True, True, False])
    assert np.argwhere(book.set_aside).tolist() == [[1, 1]]
    assert book.estimated.tolist() == [False, True, True]
    assert {meter: list(flags) for meter, flags in book.flags.items()} == {"m-2": ["reading_refused"]}
    lived, settled = world.tap.heard("/lived")[-1], book.settle()
    assert settled.load.sum(axis=0)[:2] == pytest.approx(lived["load_kwh"], abs=1e-6)
    assert np.isfinite(settled.soc).sum(axis=1).tolist() == [2, 1, 0]
    assert book.actual_utility_generation.tolist() == book.outlook.utility_generation_kwh


def test_only_billed_days_wait_for_missing_and_refused_readings(world):
    ledger = world.ledger
    assert ledger.owed() == ledger.owed("m-3") == [("m-3", DAY_1, 3)]
    assert ledger.refused(DAY_1) == ledger.refused(DAY_1, "m-2") == [("m-2", DAY_1, 1)]
    assert ledger.owed("m-2") == ledger.refused(DAY_1, "m-3") == ledger.refused(DAY_2) == []
    for meter in ("m-2", "m-3"):
        ledger.ask_void(DAY_1, meter)
    assert ledger.owed() == ledger.refused(DAY_1) == []


def test_the_counters_and_a_dismissal_are_stored(world):
    counters = Counters(1, 2, 3, 4, 5, 6, 7, Counter(stale=8))
    world.ledger.save(world.ledger.load(DAY_2), counters)
    world.ledger.dismiss("m-2")
    with Ledger(world.ledger.path, read_only=True) as ledger:
        assert ledger.counters() == counters
        assert list(ledger.members()) == ["m-1", "m-3"]


def test_a_reader_sees_one_state_while_the_utility_goes_on(world):
    with Ledger(world.ledger.path, read_only=True) as reader:
        with reader.snapshot():
            assert reader.load(DAY_2).through == 2
            world.run_to("/billed")
            assert (reader.load(DAY_2).through, reader.days(billed=True)) == (2, [DAY_1])
        assert (reader.load(DAY_2).through, reader.days(billed=True)) == (4, [DAY_1, DAY_2])


def test_a_ledger_keeps_its_id_and_no_other_has_it(tmp_path):
    ids = []
    for name in ("a", "a", "b"):
        with Ledger(tmp_path / name) as ledger:
            ids.append(ledger.id)
    assert ids[0] == ids[1] != ids[2]


def test_a_voided_day_is_loaded_without_the_charges_that_were_read(world):
    assert np.isfinite(world.ledger.load(DAY_1).settle().soc[0]).all()
    world.ledger.ask_void(DAY_1, "m-1")
    world.run_to("/billed")
    book = world.ledger.load(DAY_1)
    assert (book.revision, book.read[0], world.ledger.pending_voids()) == (2, 4, [])
    assert np.isnan(book.settle().soc[0]).all()
    assert book.readings[:-1, 0].tolist() == book.plans[:, 0].tolist()
