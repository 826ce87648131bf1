"""Runs a whole community from one process, on a private broker, a shared one or in memory."""
