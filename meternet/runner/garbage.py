"""Python's collector of reference cycles, set for a process of meternet's own. A notebook's is left alone.

At its usual settings it scans the loaded modules and every home again and again, and finds next to nothing.
"""

import gc

_NEW_OBJECTS_PER_COLLECTION = 50_000


def collect_seldom() -> None:
    gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)


def keep_what_exists() -> None:
    """Never scan the objects that exist now, because they last as long as the process."""
    gc.freeze()


def collect_everything() -> None:
    """Free what is no longer used, even if it was to be kept."""
    gc.unfreeze()
    gc.collect()
