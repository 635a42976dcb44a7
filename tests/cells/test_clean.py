"""Every cell passes all five checks over its legal range, even when it abuts any other."""

import random
from dataclasses import replace

import pytest
from klayout.db import Trans

import support
from neurolna import cells
from neurolna.cells.mim_sheets import mim_sheet
from neurolna.cells.sketch import Pin, Sketch, outline, pins
from neurolna.layout.blocks import block
from neurolna.pdk.devices import Diode, Mim, Mos, PseudoResistor, Resistor
from neurolna.pdk.errors import RuleError
from neurolna.schematics import expand, spice_reader
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.netlist import Netlist
from neurolna.verification import signoff
from neurolna.verification.layout_file import LayoutFile

KINDS = support.N_KINDS + support.P_KINDS
CLAMP = (Resistor("res_high_po", 1.41, 0.96), Mos("nfet_01v8", 3, 1))
STYLES = ({}, {"covered": True}, {"under_mim": True})
EXAMPLES = {
    "bond_pad": lambda: [cells.bond_pad(), cells.bond_pad(60), cells.bond_pad(150)],
    "diode": lambda: [cells.diode(Diode("diode_pd2nw_05v5", 0.5, 0.5))],
    "esd_diodes": lambda: [
        cells.esd_diodes(),
        cells.esd_diodes(16, 87),
        cells.esd_diodes(0.5, 0.5, 1),
    ],
    "guard_ring": lambda: [
        cells.guard_ring(w, 9.005, well) for w in (0.7, 40) for well in (False, True)
    ],
    "input_clamp": lambda: [cells.input_clamp(*CLAMP)],
    "mim_array": lambda: [
        cells.mim_array(cells.Capacitor(Mim(3, 30))),
        *(mim_sheet(cells.Capacitor(mim)) for mim in (Mim(3, 3), Mim(3, 30, 3), Mim(4, 4, 4, 2))),
    ],
    "mos_array": lambda: [
        cells.mos_array(cells.Transistor(Mos(k, 0.42, 0.5)), **style)
        for k in KINDS
        for style in STYLES
    ],
    "pseudo_resistor": lambda: [
        cells.pseudo_resistor(support.random_pseudo(random.Random(0)), **style) for style in STYLES
    ],
    "resistor_array": lambda: [cells.resistor_array(cells.Branch(CLAMP[0]))],
}


def abutted(components):
    """Shelves of cells with no space between them, and every pin a port."""
    sketch, x, y, height = Sketch(), 0, 0, 0
    for component in components:
        box = outline(component)
        if x > 300_000:
            x, y, height = 0, y + height, 0
        at = Trans(x - box.left, y - box.bottom)
        sketch.place(component, at)
        sketch.pins += [Pin(pin.net, pin.layer, at * pin.box) for pin in pins(component)]
        x, height = x + box.width(), max(height, box.height())
    return sketch


def test_every_public_cell_has_an_example():
    assert set(EXAMPLES) == {name for name in cells.__all__ if name.islower()} - {"write_gds"}


def test_examples_obey_the_design_rules(pdk, pool, tmp_path):
    everything = abutted([cell for make in EXAMPLES.values() for cell in make()])
    cells.write_gds(everything.component("examples"), tmp_path / "all.gds")
    checks = signoff.drc(LayoutFile.open(tmp_path / "all.gds"), pdk, tmp_path, pool)
    assert [check.violations[:5] for check in checks] == [(), (), ()]


def add_transistors(c, chance):
    unit = support.random_mos(chance, KINDS)
    bulk = "well" if unit.p_type else "vss"
    shapes = [
        [("d", "g", "s")],
        [("g", "g", bulk)],
        [("d0", "g0", "s"), ("d1", "g1", "s")],
        [("d0", "g", "s0"), ("d1", "g", "s1")],
        [("g", "g", bulk), ("d1", "g", bulk), ("d2", "g", bulk)],
    ]
    return [
        c.add(f"m{k}", replace(unit, units=chance.randint(1, 5)), d=d, g=g, s=s, b=bulk)
        for k, (d, g, s) in enumerate(chance.choice(shapes))
    ]


def add_capacitors(c, chance):
    unit = support.random_mim(chance)
    return [
        c.add(f"c{k}", replace(unit, units=chance.randint(1, 9)), top="top", bottom=f"b{k}")
        for k in range(chance.randint(1, 3))
    ]


def add_resistors(c, chance):
    unit = support.random_resistor(chance)
    return [
        c.add(f"r{k}", replace(unit, series=chance.randint(1, 6)), a=f"a{k}", b=f"b{k}")
        for k in range(chance.randint(1, 3))
    ]


def add_pseudo_resistor(c, chance):
    device = support.random_pseudo(chance)
    return [
        c.add("p", device, a="a", b="b", **({"tune": "tune"} if device.style == "tuned" else {}))
    ]


def add_diode(c, chance):
    size = (support.length(chance, 0.5, 20), support.length(chance, 0.5, 100), chance.randint(1, 2))
    if chance.random() < 0.5:
        return [c.add("d", Diode("diode_pw2nd_05v5", *size), anode="vss", cathode="k")]
    return [c.add("d", Diode("diode_pd2nw_05v5", *size), anode="a", cathode="k")]


def random_group(add, chance):
    circuit = Circuit("cell", Interface(("p", "n"), ("o",)))
    parts = add(circuit, chance)
    circuit.group("cell", *parts, aspect=chance.choice([0.5, 1, 3]), packed=chance.random() < 0.5)
    kind, level = type(parts[0].device), "open"
    if kind in (Mos, PseudoResistor) or (kind is Mim and len(parts) == 1):
        level = chance.choice([level, "over" if kind is Mim else "under"])
    return block(circuit.groups["cell"], "vss", level), expand.netlist(circuit)


FAMILIES = [add_transistors, add_capacitors, add_resistors, add_pseudo_resistor, add_diode]


@support.seeds(2, 12)
def test_random_cells_obey_the_design_rules(seed, pdk, pool, tmp_path):
    chance = random.Random(seed)
    made = [random_group(add, chance)[0] for add in FAMILIES * 3 + [add_transistors] * 6]
    chance.shuffle(made)
    cells.write_gds(abutted(made).component("random"), tmp_path / "all.gds")
    checks = signoff.drc(LayoutFile.open(tmp_path / "all.gds"), pdk, tmp_path, pool)
    assert [check.violations[:5] for check in checks] == [(), (), ()]


@support.seeds(3, 20)
@pytest.mark.parametrize("add", FAMILIES)
def test_random_cells_match_their_circuits(add, seed, pdk, tmp_path):
    component, netlist = random_group(add, random.Random(seed))
    cells.write_gds(component, tmp_path / "cell.gds")
    used = {net for instance in netlist.instances for net in instance.nets}
    ports = tuple(sorted({pin.net for pin in pins(component)} | used & {"vss"}))
    reference = Netlist("cell", ports, netlist.instances)
    checks = signoff.lvs(LayoutFile.open(tmp_path / "cell.gds"), reference, pdk, tmp_path)
    assert [check.violations[:5] for check in checks] == [(), ()]


@pytest.mark.parametrize(
    ("name", "ports", "lines"),
    [
        (
            "esd_diodes",
            "pad vdd vss",
            [
                "X1 vss pad sky130_fd_pr__diode_pw2nd_05v5 area=80e12",
                "X2 pad vdd sky130_fd_pr__diode_pd2nw_05v5 area=80e12",
            ],
        ),
        (
            "input_clamp",
            "pad core vss",
            [
                "X1 pad core vss sky130_fd_pr__res_high_po w=1.41 l=0.96",
                "X2 core vss vss vss sky130_fd_pr__nfet_01v8 w=3 l=1",
            ],
        ),
    ],
)
def test_protection_cells_are_what_they_say(name, ports, lines, pdk, pool, tmp_path):
    (tmp_path / "ref.spice").write_text("\n".join([f".subckt cell {ports}", *lines, ".ends"]))
    reference = spice_reader.read(tmp_path / "ref.spice")
    assert not support.all_violations(EXAMPLES[name]()[0], reference, pdk, tmp_path, pool)


@pytest.mark.parametrize(
    ("make", "rule"),
    [
        (lambda: cells.bond_pad(59), "pad.4"),
        (lambda: cells.guard_ring(0.5, 3), "psd.2"),
        (lambda: cells.esd_diodes(width_um=31), "LU.2"),
        (
            lambda: cells.mim_array(
                *(cells.Capacitor(Mim(3, 3, 8), n) for n in "abcdefgh"), aspect=0.01
            ),
            "m1.2",
        ),
    ],
)
def test_an_illegal_size_is_refused_by_its_rule(make, rule):
    with pytest.raises(RuleError, match=f"rule {rule}"):
        make()
