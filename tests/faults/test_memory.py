import gc
import tracemalloc

from tests.world import World


def test_memory_stays_flat_once_the_histories_are_full():
    world = World(3, days=170, intervals=4, network={"drop": 0.1, "duplicate": 0.2}).start()
    world.kill(world.tap)

    def used_after(days):
        world.run(lambda: world.utility.days_billed >= days)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    used_after(20)
    tracemalloc.start()
    try:
        early, late = used_after(100), used_after(160)
    finally:
        tracemalloc.stop()
    assert late - early < 30_000, "more than 500 bytes a day are kept"
