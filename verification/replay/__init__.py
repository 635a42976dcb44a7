"""A recording through the extracted amplifier."""
