"""The kinds of design. The commands and steps ask a design's kind for all that differs."""

from ..design import Design
from .amplifier import AmplifierKind
from .array import ArrayKind
from .kind import Kind
from .recorder import RecorderKind

__all__ = ["Kind", "kind_of"]


def kind_of(design: Design) -> Kind:
    """This is the one place that tells them apart."""
    if design.array is None:
        return AmplifierKind(design)
    return RecorderKind(design) if design.array.converter else ArrayKind(design)
