"""Tracks chosen, turned into energy and laid on one grid."""
