"""Many channels on one chip: tiles in four rows, and a periphery that serves them."""
