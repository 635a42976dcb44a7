"""The cells that rest on the foundry's own: rows of standard cells, and the PNP."""

import random

import pytest
from klayout import db

import support
from neurolna.cells.bipolars import unit_pnp
from neurolna.cells.sketch import region
from neurolna.layout.blocks import block
from neurolna.pdk import layers as ly
from neurolna.pdk import standard_cells as sc
from neurolna.pdk.devices import Pnp
from neurolna.schematics import expand, mapped
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.verification.layout_file import LayoutFile


@support.seeds(1, 8)
def test_a_random_row_of_every_cell_is_clean(seed, pdk, pool, tmp_path):
    chance, nets, cells = random.Random(seed), ["a", "b", "c"], []
    kinds = [name for name in sc.USED if name != sc.TAP]
    for k, name in enumerate(chance.sample(kinds, len(kinds))):
        cell = sc.load(pdk, name)
        pins = dict(zip(cell.signals, nets[-1:] + chance.sample(nets[:-1], 2) + [""], strict=False))
        if name != sc.ANTENNA_DIODE:
            nets.append(f"n{k}")
            pins[cell.signals[-1]] = nets[-1]
        cells.append((cell, pins))
    ports = tuple(n for n in (*nets[:3], nets[-1]) if any(n in p.values() for _, p in cells))
    c = Circuit("row", Interface(wires=ports))
    mapped.add(c, "row", mapped.Module(ports, tuple(cells)), {})
    row = block(c.groups["row"], "vss")
    assert not support.all_violations(row, expand.netlist(c), pdk, tmp_path, pool)


@pytest.mark.parametrize("units", [(1, 8), pytest.param((2, 5), marks=pytest.mark.soak)])
def test_a_pnp_array_is_clean(units, pdk, pool, tmp_path):
    c = Circuit("pnps", Interface(wires=("a",), supply="b"))
    c.group("pnps", *(c.add(f"q{net}", Pnp(n), e=net) for net, n in zip("ab", units, strict=True)))
    array = block(c.groups["pnps"], "vss")
    assert not support.all_violations(array, expand.netlist(c), pdk, tmp_path, pool)


def test_the_pnp_has_the_foundrys_junctions(pdk):
    theirs = LayoutFile.open(pdk.primitive_layouts, "sky130_fd_pr__rf_pnp_05v5_W3p40L3p40")
    to_origin = db.Trans(-theirs.top.bbox().center().to_v())
    for layer in (ly.DIFF, ly.TAP, ly.NWELL, ly.PNP_ID):
        ours = region(unit_pnp(), layer)
        assert ours.area() and (ours ^ theirs.region(layer).transformed(to_origin)).is_empty()
