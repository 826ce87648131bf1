"""What a person describes: scenario and game files, and the homes and the utility built from them."""
