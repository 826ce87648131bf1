"""The best response under any tariff, which it knows only by calling `cost`. `search` is the way in."""
