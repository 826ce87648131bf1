"""The utility: its roster, the game, the pool, billing and the ledger."""
