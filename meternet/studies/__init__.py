"""Studies: one community under several schemes, or under many settings."""
