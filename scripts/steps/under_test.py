"""What the later steps simulate, from the extracted netlists."""

from ...pdk.tree import Pdk
from ...schematics import esd, spice_reader
from ...schematics.array.chip import ArrayChip
from ...schematics.circuit import Circuit, Interface
from ...sizing.array import array_chip
from ...verification.array.model import Model
from ...verification.simulation.amplifier import Amplifier
from ..design import Design
from ..job import Job


def chip_of(design: Design, pdk: Pdk, name: str = "") -> ArrayChip:
    assert design.array
    level = design.conditions.common_mode_v
    return array_chip(name or design.top_cell, design.array, design.circuit(), level, pdk)


def circuits(design: Design, pdk: Pdk) -> dict[str, Circuit]:
    """Those that the LVS reference is made of, by what each is; an amplifier's has no heading."""
    if not design.array:
        return {"": design.circuit()}
    chip = chip_of(design, pdk)
    pad = Circuit("pad", Interface(wires=("pad",)))
    for net in ("pad", pad.interface.supply):
        esd.guard(pad, net)
    return {"Each channel": chip.channel, "The hub": chip.hub, "The ring": pad}


def array_model(job: Job) -> Model | None:
    paths = [job.earlier(suffix) for suffix in (".pex.spice", ".tile.pex.spice")]
    if not all(path.is_file() for path in paths):
        return None
    return Model(chip_of(job.design, job.pdk), *map(spice_reader.read, paths))


def extracted(job: Job) -> Amplifier | None:
    """Of an array, that is one channel through the whole chip."""
    if job.design.array:
        model = array_model(job)
        return model.one_channel() if model else None
    path = job.earlier(".pex.spice")
    return Amplifier.of(job.design.circuit(), spice_reader.read(path)) if path.is_file() else None
