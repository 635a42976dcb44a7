"""Many channels on one chip: tiles in four rows, and a hub that serves them."""
