"""A die of its own, for an amplifier or an array."""
