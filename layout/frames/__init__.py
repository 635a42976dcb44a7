"""A chip in a shuttle's frame, or in a pad ring of our own."""
