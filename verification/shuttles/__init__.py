"""What a shuttle, or a die of our own, asks beyond the five checks."""
