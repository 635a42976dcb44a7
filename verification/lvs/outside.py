"""Someone else's netlist as the reference, and what a reader of the report must know about it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...pdk.files import read_text
from ...pdk.tree import Pdk
from ...schematics import spice_reader, spice_text
from ...schematics.netlist import WIRE_CAPACITANCE, Netlist
from ..layout_file import LayoutFile
from . import ties
from .normal_form import normalised, without_sizes

_SMALLEST_MIM_F = 2e-15
_BY_MAGIC = re.compile(r"(?m)^\* \w+ file created from .*\.ext")


def reference(path: Path, source: LayoutFile, pdk: Pdk) -> tuple[Netlist, list[str]]:
    """The circuit to compare `source` with, and notes on whatever the comparison leaves out."""
    read = spice_reader.reading(path, source.top.name, pdk.cell_netlists)
    netlist, notes = read.netlist, list(read.notes)
    if netlist.name.lower() != source.top.name.lower():
        notes.insert(
            0,
            f"The names differ: the layout's cell {source.top.name} was compared with the "
            f"netlist's subcircuit {netlist.name}",
        )
    labelled = {label.text.lower() for label in source.labels()}
    pinned = (net for net in read.global_nets if net.lower() in labelled)
    netlist = replace(netlist, ports=tuple(dict.fromkeys((*netlist.ports, *pinned))))
    unsized = without_sizes(netlist)
    try:
        normalised(ties.resolved(source, netlist)[1], unsized)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes += _parasitics(path, netlist)
    notes += [
        f"The netlist gives {model} no size, so none is compared" for model in sorted(unsized)
    ]
    return netlist, [*notes, *_substrate(source)]


def _substrate(source: LayoutFile) -> Iterator[str]:
    if not source.region(ly.SUBSTRATE_CUT).is_empty():
        yield (
            "The marker on 81/53 splits the substrate into several nets. "
            "In silicon they conduct into one another"
        )
    if not (source.region(ly.PNP_ID) & source.region(ly.DNWELL)).is_empty():
        yield (
            "A PNP lies over deep n-well, and its collector is taken to be the p-well round it. "
            "In silicon the substrate collects too, and the PNP's model does not hold"
        )


def _parasitics(path: Path, netlist: Netlist) -> list[str]:
    """An ideal capacitor that could stand for a device is refused: the layout might lack it."""
    ideal = [i for i in netlist.instances if i.model == WIRE_CAPACITANCE]
    large = [i for i in ideal if i.values["value"] >= _SMALLEST_MIM_F]
    if large and not _BY_MAGIC.search(read_text(path, spice_text.LIMIT_MB)):
        raise InputError(
            f"{path}: C{large[0].name} is an ideal capacitor of {large[0].values['value']:g} F, "
            "which no layout holds; make it a MIM, or remove it if it stands for wiring or a load"
        )
    return [f"Ideal capacitors taken for wiring, and not compared: {len(ideal)}"] if ideal else []
