"""The timing and the function of a design's standard cells, as they are extracted."""
