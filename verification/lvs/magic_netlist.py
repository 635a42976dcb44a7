"""Magic's extraction of a layout's devices, corrected where it is known to be wrong."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from klayout import db

from ...pdk import layers as ly
from ...pdk.errors import InputError, ToolError
from ...pdk.magic_tech import RESISTOR_HEAD_SHARE_UM
from ...pdk.primitives import PRECISION_RESISTORS
from ...pdk.tree import Pdk
from ...schematics import spice_reader
from ...schematics.netlist import Netlist
from .. import magic
from ..extraction import fill, markers
from ..layout_file import LIMIT_SHAPES, TOP, Label, LayoutFile
from . import ports
from .bent_resistors import BentResistors
from .normal_form import normalised, without_sizes

# Magic recognises devices cell by cell, so flat is safest; but its time grows faster than the size.
_FLAT_SHAPES = 250_000
_WELL_MARGIN = 100  # Magic closes gaps in a p-well, and must not close one across an n-well
_EXTRACT = f"""\
gds read {magic.INPUT}
load {TOP}
select top cell
extract no all
extract unique
extract all
ext2spice lvs
ext2spice subcircuit top on
ext2spice -o magic.spice
"""


def extract(
    source: LayoutFile, reference: Netlist, safe: Mapping[str, str], pdk: Pdk, folder: Path
) -> tuple[Netlist, dict[str, tuple[float, float]]]:
    """Magic's netlist in normal form, and where each net is. `safe` renames the ports."""
    labels = [
        replace(label, text=safe[port], is_port=True)
        for port, found in ports.port_labels(source, reference).items()
        for label in found
    ]
    # Magic does not join diffusion to its fill, and knows only one of poly's fill layers.
    # Under any resistor marker it sees a device, however many ends that has.
    shown = markers.without_strays(fill.joined(source))
    bent = BentResistors(shown)
    # Cell by cell, Magic would give a device in an isolated p-well the substrate. And what is
    # redrawn or measured for it has its place in the top cell.
    needs_flat = _draw_p_wells(shown, labels) or shown is not source or bent
    shown.write_for_tools(
        folder / magic.INPUT, labels, LIMIT_SHAPES if needs_flat else _FLAT_SHAPES
    )
    magic.run(pdk, _EXTRACT, folder, "magic_extract", ["magic.spice", "*.ext"])
    (folder / magic.INPUT).unlink()
    if not (folder / "magic.spice").is_file():
        raise ToolError(f"Magic wrote no netlist; see {folder / 'magic_extract.log'}")
    try:
        netlist = spice_reader.read(folder / "magic.spice", TOP)
    except InputError as error:
        raise ToolError(f"Magic's netlist is unusable: {error}") from None
    if len(list(folder.glob("*.ext"))) > 1:
        # Across cells, Magic loses the metal between a pin and the taps. The other LVS follows it.
        bulks = Counter(i.nets[3] for i in reference.of("mos") if i.model.startswith("nfet"))
        joined = {"VSUBS": safe[max(bulks, key=bulks.__getitem__)]} if bulks else {}
        netlist = netlist.with_instances(i.renamed(joined) for i in netlist.instances)
    unsized = without_sizes(reference)
    extra = RESISTOR_HEAD_SHARE_UM * magic.is_old(pdk)
    instances = (
        i.with_values(l=i.values["l"] + extra) if i.model in PRECISION_RESISTORS else i
        for i in normalised(netlist, unsized).instances
    )
    top_ext = (folder / f"{TOP}.ext").read_text()
    netlist = normalised(netlist.with_instances(bent.measured(instances, top_ext)), unsized)
    nodes = re.findall(r'(?m)^node "(.*?)" \S+ \S+ (\S+) (\S+)', top_ext)
    for extracted in folder.glob("*.ext"):
        extracted.unlink()
    return netlist, {n: (int(x) / 200, int(y) / 200) for n, x, y in nodes}


def _draw_p_wells(source: LayoutFile, labels: list[Label]) -> bool:
    """Show Magic the p-well under its labels, and wherever it is isolated. True if any is.

    By itself it sees p-well only beside diffusion, and takes the rest for the substrate.
    """
    isolated = source.region(ly.DNWELL) + source.region(ly.SUBSTRATE_CUT)
    wells = isolated.dup()
    for label in labels:
        if label.layer == ly.PWELL:
            wells.insert(db.Box(label.at, label.at).enlarged(2 * _WELL_MARGIN))
    if not wells.is_empty():
        drawn = (wells - source.region(ly.NWELL)).sized(-_WELL_MARGIN)
        source.top.shapes(source.layout.layer(*ly.pin(ly.PWELL))).insert(drawn)
    return not isolated.is_empty()
