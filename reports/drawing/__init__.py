"""A circuit as a schematic: one SVG for each of its sheets."""

from .sheet import sheets

__all__ = ["sheets"]
