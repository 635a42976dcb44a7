"""The broadband channel's schematic, beside its paper and beside itself with less."""

from dataclasses import replace

import pytest

from neurolna.reports.sections import comparisons as shown
from neurolna.schematics.topologies.folded_reuse import TOPOLOGY
from neurolna.scripts import design_file
from neurolna.verification.benches import comparisons, core
from neurolna.verification.simulation import testbench
from neurolna.verification.simulation.amplifier import Amplifier

DESIGN = design_file.load("broadband")


def bench_of(sizes, pdk):
    amplifier = Amplifier.of(TOPOLOGY.circuit("top", sizes))
    return testbench.Testbench.of(pdk, amplifier, DESIGN.conditions)


def test_leaving_any_technique_out_worsens_the_nef(pdk):
    variants = {name: bench_of(less(DESIGN.sizes), pdk) for name, less in TOPOLOGY.without.items()}
    whole = core.measure(bench_of(DESIGN.sizes, pdk)).metrics
    (table,) = shown.left_out(whole, comparisons.left_out(variants)).tables
    whole, *lacking = (row[-1] for row in table.rows)
    assert len(lacking) == 3 and all(nef > whole for nef in lacking)


def test_the_pairs_share_a_current_and_the_branches_take_a_tenth(pdk):
    """That is the paper's share, at this length. The shipped design's branches are longer."""
    sizes = replace(DESIGN.sizes, branch=replace(DESIGN.sizes.branch, length_um=16))
    point = core.measure(bench_of(sizes, pdk)).point
    (table,) = shown.beside_paper(point, TOPOLOGY.paper.devices).tables
    ours = {row[4]: row[5] for row in table.rows}
    assert ours["pair_n"] == pytest.approx(ours["stacked_pair_n"], rel=1e-3)
    assert ours["pair_n"] / ours["cascode_n"] == pytest.approx(10, rel=0.1)
