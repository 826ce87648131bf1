"""The columns that tell the time, read as moments."""
