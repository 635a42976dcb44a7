"""What the later steps draw and simulate, as the design's kind gives it."""

from ...pdk.tree import Pdk
from ...schematics.array.chip import ArrayChip
from ...schematics.circuit import Circuit
from ...verification.array.model import ArrayModel
from ...verification.simulation.amplifier import Amplifier
from ..design import Design
from ..job import Job
from ..kinds import kind_of
from ..kinds.array import ArrayKind


def circuits(design: Design, pdk: Pdk) -> dict[str, Circuit]:
    """Those that the LVS reference is made of, by what each is; an amplifier's has no heading."""
    return kind_of(design).circuits(pdk)


def extracted(job: Job) -> Amplifier | None:
    """Of an array, that is one channel through the whole chip."""
    return kind_of(job.design).extracted(job)


def chip_of(design: Design, pdk: Pdk, name: str = "") -> ArrayChip:
    """An array's circuit."""
    return ArrayKind(design).chip(pdk, name)


def array_model(job: Job) -> ArrayModel | None:
    """An array's extracted slice and tile."""
    return ArrayKind(job.design).model(job)
