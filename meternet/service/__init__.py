"""The utility, a meter or a fleet as a long-running process against a broker."""
