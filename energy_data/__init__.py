"""Time series: meter files, synthetic homes and weather, and forecasters."""
