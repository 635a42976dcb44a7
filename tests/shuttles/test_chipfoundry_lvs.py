"""Every kind of device, in ChipFoundry's extraction and in the netlist that they are sent."""

import random

import pytest

import chipfoundry
from neurolna.cells import write_gds
from neurolna.layout.blocks import block
from neurolna.pdk.devices import Diode, Mim, Mos, Pnp, Resistor
from neurolna.schematics import expand, spice
from neurolna.schematics.circuit import TERMINALS, Circuit, Interface
from neurolna.shuttles.caravan import lvs_netlist
from support import N_KINDS, P_KINDS, random_logic

pytestmark = chipfoundry.needs_current_magic
RESISTORS = [
    Resistor(kind, width_um, 5, 2)
    for kind in ("res_high_po", "res_xhigh_po")
    for width_um in (0.35, 0.69, 1.41, 2.85, 5.73)
]
OTHERS = [
    *(Mos(kind, 2, 1, fingers=2, units=2) for kind in N_KINDS + P_KINDS),
    Mim(5, 8, units=2),
    Mim(8, 8, layers=2),
    Diode("diode_pw2nd_05v5", 2, 3, units=2),
    Diode("diode_pd2nw_05v5", 2, 3, units=2),
]


def alone(device):
    """The device with a port on each terminal, but for those that lie in the substrate."""
    kind = getattr(device, "kind", "")
    grounded = {"b"} if kind.startswith("nfet") else {"anode"} if "pw2nd" in kind else set()
    nets = {pin: "vss" if pin in grounded else pin for pin in TERMINALS[type(device)]}
    circuit = Circuit("alone", Interface(wires=tuple(n for n in nets.values() if n != "vss")))
    circuit.add("u", device, **nets)
    return circuit


def differences(circuit, pdk, folder, spelt=lvs_netlist.as_extracted):
    (group,) = circuit.groups.values()
    cell = block(group, "vss")
    write_gds(cell, folder / "cell.gds")
    netlist = spice.subcircuit(expand.netlist(circuit))
    netlist = netlist.replace(f".subckt {circuit.name} ", f".subckt {cell.name} ")
    return chipfoundry.differences(folder / "cell.gds", spelt(netlist), cell.name, pdk, folder)


@pytest.mark.parametrize("device", [*RESISTORS, *OTHERS, Pnp(8)], ids=repr)
def test_their_extraction_matches_our_netlist(device, pdk, tmp_path):
    assert differences(alone(device), pdk, tmp_path) == []


@pytest.mark.parametrize("device", [RESISTORS[0], Pnp(8)], ids=repr)
def test_our_own_names_would_not_match(device, pdk, tmp_path):
    assert differences(alone(device), pdk, tmp_path, spelt=str)


def test_standard_cells_match_only_with_their_narrow_gates_renamed(pdk, tmp_path):
    circuit = random_logic(random.Random(0), pdk)
    assert differences(circuit, pdk, tmp_path) == []
    assert "the wiring differs" in differences(circuit, pdk, tmp_path, spelt=str)
