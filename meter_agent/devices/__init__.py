"""Loads that a home can move in time. The solver knows one only by its `need.Need`s."""
