"""A meter as a Home Assistant device: its discovery messages, its sensors and their running totals."""
