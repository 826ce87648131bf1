"""Keeps one meter's mistake out of its neighbours' bills: limits on size, estimates, and flags."""
