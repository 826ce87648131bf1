"""Price files as people download them."""
