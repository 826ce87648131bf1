"""Studies: one community under several schemes, or under many settings."""

from meternet.output.seed_means import means_over_seeds

__all__ = ["means_over_seeds"]
