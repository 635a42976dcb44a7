"""Layout against schematic, twice: Magic with netgen, and KLayout."""
