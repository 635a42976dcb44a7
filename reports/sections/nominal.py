"""The sections of a nominal characterisation, in the datasheet's order."""

from collections.abc import Sequence

from ...schematics.topology import PaperDevice
from ...verification.benches.suite import LABELS, POST_LAYOUT, SCHEMATIC, Characterisation
from ..content import Section
from . import benches, comparisons, experiments


def of(found: Characterisation, published: Sequence[PaperDevice] = ()) -> list[Section]:
    """There are none without post-layout figures. `published` are the paper's operating points."""
    if not (main := found.runs.get(POST_LAYOUT)):
        return []
    runs = {LABELS[view]: run for view, run in found.runs.items()}
    *shown, operating_point = benches.of(runs, main)
    shown += [experiments.of(each, main.core, data) for each, data in found.experiments.items()]
    if found.without and SCHEMATIC in found.runs:
        shown.append(comparisons.left_out(found.runs[SCHEMATIC].metrics, found.without))
    if published:
        shown.append(comparisons.beside_paper(main.core.point, published))
    return [*shown, operating_point]
