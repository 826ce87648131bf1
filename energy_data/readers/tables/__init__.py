"""Rows of cells as columns of labels and values."""
