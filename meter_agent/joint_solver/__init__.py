"""Plans a movable load together with the battery. `planning` is the way in, and it imports numba."""
