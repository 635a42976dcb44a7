"""An array's layout: one tile, repeated in one column, repeated between two ends."""
