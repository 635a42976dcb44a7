"""`neurolna tapeout`: a design, packed for a shuttle."""
