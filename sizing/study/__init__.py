"""Six amplifier topologies compared on small-signal models. None of these models has a layout."""
