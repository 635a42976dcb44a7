"""The low cutoff that a current sets, beside the one that leakage set."""

import random
from dataclasses import replace

import pytest
from klayout import db

import support
from neurolna.cells.sketch import region
from neurolna.layout.blocks import block
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand
from neurolna.schematics.topologies.symmetric import symmetric
from neurolna.scripts import design_file
from neurolna.sizing.models import shapes
from neurolna.verification.benches import core, leakage
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench

UNBIASED = support.STORED / "dbs.toml"
AMPLIFIERS = [name for name in design_file.shipped() if not design_file.load(name).array]


def bench_of(pdk, name, *settings, **conditions):
    design = design_file.load(name, settings)
    return Testbench.of(
        pdk, Amplifier.of(design.circuit()), replace(design.conditions, **conditions)
    )


@pytest.mark.parametrize(("name", "holds"), [("dbs", True), ("broadband", True), (UNBIASED, False)])
def test_the_cutoff_stays_within_a_decade(name, holds, pdk):
    corners = (("fs", 20), ("ss", 20), ("sf", 45), ("ff", 45))
    benches = (bench_of(pdk, name, corner=c, temperature_c=t) for c, t in corners)
    assert all(0.1 < core.measure(b).response.f_low_hz < 1 for b in benches) == holds


def test_so_does_that_of_the_stacks_lfp_mode(pdk):
    for corner, celsius in (("ss", 20), ("fs", 45)):
        bench = bench_of(pdk, "stacked", "sizes.lfp_code=1", corner=corner, temperature_c=celsius)
        assert 0.1 < core.measure(bench).response.f_low_hz < 1


def test_the_cutoff_follows_the_replicas_current(pdk):
    settings = ([], ["sizes.resistor.source.units=2"])
    low, high = (core.measure(bench_of(pdk, "dbs", *s)).response.f_low_hz for s in settings)
    assert high / low == pytest.approx(2, rel=0.15)


def test_it_is_the_diodes_that_carry_a_stray_current(pdk):
    bench = bench_of(pdk, "dbs", temperature_c=37)
    netlist = bench.amplifier.netlist
    kept = (
        i for i in netlist.instances if not i.name.endswith(("_n_in", "_n_out", "_p_in", "_p_out"))
    )
    bare = bench.holding(replace(bench.amplifier, netlist=netlist.with_instances(kept)))
    assert leakage.tolerance(bench, reach_fa=100).femtoamps == 100
    assert leakage.tolerance(bare, reach_fa=100).femtoamps < 30


@pytest.mark.parametrize(
    ("name", "covered"), [*((name, True) for name in AMPLIFIERS), ("dbs", False)]
)
def test_every_floating_junction_lies_under_metal(name, covered):
    circuit = design_file.load(name).circuit()
    floating, bare = expand.floating_nets(circuit), db.Region()
    for group in circuit.groups.values():
        if any(part.nets.get(t) in floating for part in group.parts for t in ("d", "s", "a", "b")):
            cell = block(group if covered else replace(group, covered=False), "vss")
            bare += region(cell, ly.DIFF) - region(cell, ly.MET4).sized(-500)
    assert bare.is_empty() == covered


@support.seeds(1, 6)
def test_a_random_sizing_with_it_passes_all_five_checks(seed, pdk, pool, tmp_path):
    chance = random.Random(100 + seed)
    resistor = shapes.sub_hertz(
        chance.uniform(*shapes.SUB_HERTZ_OHMS), shapes.long("pfet_01v8", 20)
    )
    sizes = replace(support.random_symmetric(chance), pseudo_resistor=None, resistor=resistor)
    assert not support.circuit_violations(symmetric("x", sizes), "symmetric", pdk, tmp_path, pool)


def test_both_kinds_at_once_are_refused():
    other = 'sizes.pseudo_resistor={ kind = "pfet_01v8", width_um = 2, length_um = 0.25 }'
    with pytest.raises(InputError, match="give resistor or pseudo_resistor"):
        design_file.load("dbs", [other])
