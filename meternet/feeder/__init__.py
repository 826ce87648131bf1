"""The street's cables and transformer, and what the homes' loads do to them."""
