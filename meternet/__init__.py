"""A smart-meter network emulator."""
