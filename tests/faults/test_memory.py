import gc
import sys

import pytest

from tests.helpers.world import World


@pytest.mark.slow
def test_memory_stays_flat_once_the_histories_are_full():
    world = World(3, days=360, intervals=4, network={"drop": 0.1, "duplicate": 0.2}).start()
    world.kill(world.tap)

    def objects_after(days):
        world.run(lambda: world.utility.days_billed >= days)
        for answers in world.answered.values():  # the test's own record
            answers.clear()
        gc.collect()
        return sys.getallocatedblocks()

    early, late = objects_after(200), objects_after(350)  # SQLite's and NumPy's caches fill first
    assert late - early < 300, "two objects a day are kept"
