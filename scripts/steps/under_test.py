"""What the later steps draw and simulate, as the design's kind gives it."""

from ...pdk.tree import Pdk
from ...schematics.array.chip import ArrayChip
from ...verification.array.model import ArrayModel
from ...verification.simulation.amplifier import Amplifier
from ..design import Design
from ..job import Job
from ..kinds import kind_of
from ..kinds.array import ArrayKind


def extracted(job: Job) -> Amplifier | None:
    """Of an array, that is one channel through the whole chip."""
    return kind_of(job.design).extracted(job)


def chip_of(design: Design, pdk: Pdk, name: str = "") -> ArrayChip:
    """An array's circuit."""
    return ArrayKind(design).chip(pdk, name)


def array_model(job: Job) -> ArrayModel | None:
    """An array's extracted slice and tile."""
    return ArrayKind(job.design).model(job)
