"""The compiled search behind `meter_agent.best_response`. Importing any module here imports numba."""
