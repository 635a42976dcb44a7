"""A block's netlists, each with a bench for the PDK's stock library, and the check of those."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...pdk.files import write_text
from ...pdk.repairs import WELL_DIODES
from ...pdk.tools import NGSPICE, tail
from ...pdk.tree import Pdk
from ...schematics import expand, spice
from ...schematics.netlist import WIRE_RESISTANCE, Netlist
from ...verification.benches import operating_point, response
from ...verification.benches.core import Core
from ...verification.extraction import parasitic
from ...verification.results import Check, Violation
from ...verification.simulation.testbench import GMIN, OUTPUT, channel
from .. import documents
from .block import IpBlock

FIGURES = ("gain_db", "f_low_hz", "f_high_hz", "supply_ua", "power_uw")
SPICEINIT = """\
set ngbehavior=hsa
set num_threads=1
setcs sourcepath = ( . $PDK_ROOT/sky130A/libs.tech/combined )
"""
# How near the stock library must come to our repaired models: in dB, and as a share.
_GAIN_DB, _SHARE = 0.1, 0.05
_STARTING = "The .nodeset lines are its starting point. Without them, ngspice may find a false one."


def path_of(block: IpBlock, view: str) -> Path:
    """`view` is schematic, layout or rcx, as CACE calls them."""
    return block.folder / f"netlist/{view}/{block.top}.spice"


def starting_point(run: Core, netlist: Netlist) -> dict[str, float]:
    """The voltage of each net that nothing outside holds, and that no other net fixes."""
    bench = run.bench
    known = {*operating_point.held_volts(bench), *bench.amplifier.following}
    volts = operating_point.held_volts(bench) | dict(bench.nodeset)
    # The nets inside a dummy rest at its body.
    dummies = (i for i in netlist.of("mos") if i.device == expand.DUMMY)
    volts = {net: volts.get(i.nets[3], 0.0) for i in dummies for net in i.nets} | volts
    return {net: volts[net] for net in netlist.nets if net in volts and net not in known}


def bench_context(block: IpBlock, run: Core, netlist: Netlist) -> dict[str, object]:
    """What the template of a bench needs, for the `netlist` that `run` simulated."""
    return {
        "pseudo_resistors": _pseudo_resistors(run, netlist),
        "top": block.top,
        "pins": block.pins,
        "conditions": block.extracted.bench.conditions,
        "shared_ua": sum(min(microamps, 0) for microamps in block.pins.bias_ua.values()),
        "gmin": GMIN,
        "output": OUTPUT,
        "sweep": f"ac {response.SWEEP.command(fine=True)}",
        "measure": response.PRINTED_FIGURES,
    }


def _views(block: IpBlock) -> Iterator[tuple[str, Core, Netlist, str]]:
    drawn, bench = expand.netlist(block.circuit), block.extracted.bench
    yield "schematic", block.schematic, drawn, "The schematic, with its dummies. Sizes are in µm."
    yield "rcx", block.extracted, bench.as_simulated(), parasitic.NOTE


def _devices_only(extracted: Netlist) -> Netlist:
    """Without wires and wells. A net's nodes all have its name before any `__`."""
    resistors = (i for i in extracted.instances if i.model == WIRE_RESISTANCE)
    names = {node: node.rpartition("__")[0] or node for i in resistors for node in i.nets}
    drawn = (i for i in extracted.instances if i.family != "wire" and i.model not in WELL_DIODES)
    return extracted.with_instances(instance.renamed(names) for instance in drawn)


def _pseudo_resistors(run: Core, netlist: Netlist) -> list[str]:
    """Their transistors, as ngspice names them in a bench on the stock library."""
    return [
        channel(mos).replace("m.", "m.xamplifier.", 1)
        for mos in netlist.of("mos")
        if mos.device in run.bench.amplifier.pseudo_resistors
    ]


def write(block: IpBlock, extracted: Netlist) -> None:
    """Each view gets a folder. CACE would start Magic if there were no layout view."""
    note = "The layout's devices, without parasitics. Sizes are in µm."
    write_text(path_of(block, "layout"), spice.subcircuit(_devices_only(extracted), [note]))
    for view, run, netlist, note in _views(block):
        path, hints = path_of(block, view), spice.nodesets(starting_point(run, netlist))
        write_text(path, spice.subcircuit(netlist, [note, _STARTING], hints))
        write_text(path.with_name(".spiceinit"), SPICEINIT)
        context = bench_context(block, run, netlist)
        documents.write("ip/bench.spice", path.with_name("bench.spice"), context)


def checks(block: IpBlock, pdk: Pdk) -> Iterator[Check]:
    """Run each bench as its user would, and set its figures against those with our models."""
    for view, run, *_ in _views(block):
        environment = {"PDK_ROOT": str(pdk.root), "OMP_NUM_THREADS": "1"}
        printed = NGSPICE.run(["-b", "bench.spice"], path_of(block, view).parent, environment)
        yield judged(f"stock_{view}", printed, run.metrics)


def judged(name: str, printed: str, ours: Mapping[str, float]) -> Check:
    """`printed` is the output of a bench."""
    found = {key: float(n) for key, n in re.findall(r"(?m)^(\w+) = (-?[\d.]+e[-+]\d+)$", printed)}
    wrong = []
    for figure in FIGURES:
        allowed = _GAIN_DB if figure == "gain_db" else _SHARE * ours[figure]
        if figure not in found:
            wrong.append((figure, f"ngspice gave none: {tail(printed)}"))
        elif abs(found[figure] - ours[figure]) > allowed:
            wrong.append((figure, f"it is {found[figure]:.4g}, and ours {ours[figure]:.4g}"))
    evidence = ", ".join(f"{figure} {found[figure]:.4g}" for figure in FIGURES if figure in found)
    return Check(name, tuple(Violation(*each, 0, 0) for each in wrong), evidence or "no figure")
