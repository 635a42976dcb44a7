"""A circuit as a schematic: a block diagram, and one drawing for each of its sheets."""

from ...schematics.circuit import Circuit
from . import svg
from .diagram import block_diagram
from .sheets import drawn

__all__ = ["block_diagram", "drawn", "sheets"]


def sheets(circuit: Circuit) -> dict[str, str]:
    """As SVG, by title. Nets of one name are one net; a bulk that is not shown is on its rail."""
    return {title: svg.of(sheet, circuit.interface) for title, sheet in drawn(circuit).items()}
