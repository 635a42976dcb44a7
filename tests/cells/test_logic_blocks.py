"""Standard cells in several rows: clean for any logic, with their ports in the order given."""

import random
from dataclasses import replace

import pytest

import support
from neurolna.cells.logic_router import MET1, LogicRouter
from neurolna.cells.sketch import outline, pins
from neurolna.layout.blocks import block
from neurolna.pdk import standard_cells as sc
from neurolna.schematics import expand, mapped
from neurolna.schematics.circuit import Circuit, Interface


def random_logic(chance, pdk):
    """Every kind of cell, each fed by a few of the last ones."""
    inputs, kinds = ("in0", "in1", "in2"), [*sc.GATES, *sc.BUFFERS, sc.FLIP_FLOP]
    cells, nets = [(sc.load(pdk, sc.ANTENNA_DIODE), {"DIODE": net}) for net in inputs], [*inputs]
    for k, kind in enumerate(kinds + chance.choices(kinds, k=chance.randint(10, 60))):
        cell = sc.load(pdk, kind)
        wired = {
            pin: f"n{k}" if pin in sc.OUTPUTS else chance.choice(nets[-12:]) for pin in cell.signals
        }
        cells.append((cell, wired))
        nets.append(f"n{k}")
    ports = (*inputs, *nets[-4:])
    c = Circuit("logic", Interface(wires=ports))
    mapped.add(c, "block", mapped.Module(ports, tuple(cells)), {})
    c.groups["block"] = replace(c.groups["block"], rows=chance.randint(2, 7), on_left=3)
    return c


@support.seeds(1, 8)
def test_random_logic_passes_all_five_checks(seed, pdk, pool, tmp_path):
    circuit = random_logic(random.Random(seed), pdk)
    cell = block(circuit.groups["block"], "vss")
    assert not support.all_violations(cell, expand.netlist(circuit), pdk, tmp_path, pool)
    on_top = [pin for pin in pins(cell) if pin.net not in ("vdd", "vss")]
    assert [p.net for p in sorted(on_top, key=lambda p: p.box.left)] == [
        *circuit.groups["block"].ports
    ]
    assert on_top and all(outline(cell).top - pin.box.top < 400 for pin in on_top)


@pytest.mark.parametrize(("tracks", "wired"), [(1, False), (5, True)])
def test_two_nets_that_must_cross_get_a_way_each_or_none(tracks, wired):
    ends = {"a": (0, 8), "b": (4, 12)}
    nets = {net: [[(MET1, x, 0)] for x in own] for net, own in ends.items()}
    no_landing = set() if wired else {(MET1, x, 0) for x in range(0, 14, 2)}
    routes = LogicRouter((7, tracks), set(), no_landing, nets).routes()
    assert bool(routes) == wired
    assert not routes or routes["a"].claims().isdisjoint(routes["b"].claims())
