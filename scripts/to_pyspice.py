"""An extracted amplifier as a PySpice circuit."""

from pathlib import Path

from PySpice.Spice.Netlist import Circuit

from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..schematics import spice
from ..verification.benches import operating_point
from ..verification.simulation.ngspice import SimulationFailed
from . import built
from .design import Design
from .job import Options


def circuit(design: Design, pdk: Pdk, out: Path, supplies: bool) -> Circuit:
    """The sources are PySpice's own elements, named after their pins, so a user can change them."""
    try:
        bench = operating_point.settled(built.extracted_bench(design, pdk, out, Options()))
    except SimulationFailed as failure:
        raise InputError(f"{design.path}: the amplifier does not work: {failure}") from None
    held, pins = operating_point.held_volts(bench), bench.amplifier.interface
    free = {n: v for n, v in bench.nodeset.items() if n not in (*held, *bench.amplifier.following)}
    devices = map(spice.element, bench.as_simulated().instances)
    options = f".option gmin={bench.gmin:g} method=gear"
    found = Circuit(design.top_cell)
    found.raw_spice = "\n".join([*devices, *spice.nodesets(free), options, bench.models])
    if supplies:
        for pin in (pin for pin in held if pin not in pins.inputs):
            found.V(pin, pin, found.gnd, held[pin])
        for pin, microamps in pins.bias_ua.items():
            found.I(pin, found.gnd, pin, microamps * 1e-6)
        for pin in pins.outputs:
            found.C(f"load_{pin}", pin, found.gnd, design.conditions.load_pf * 1e-12)
    return found
