"""Free functions that take a system and return named results."""
