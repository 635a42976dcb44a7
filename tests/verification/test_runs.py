"""A campaign's run or a nominal bench is tried in three orders of its devices, and no more."""

from dataclasses import replace

import pytest

from neurolna.schematics.netlist import Instance
from neurolna.scripts import design_file
from neurolna.verification.benches import core, loops, operating_point, rejection, response, suite
from neurolna.verification.campaigns import runs
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.ngspice import SimulationFailed
from neurolna.verification.simulation.testbench import Testbench


@pytest.fixture(scope="module")
def bench(pdk):
    design = design_file.load("dbs")
    return operating_point.settled(
        Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    )


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_a_run_that_does_not_converge_is_tried_again(failures, bench, monkeypatch):
    real, left = response.measure, iter(range(failures))

    def failing(bench):
        if next(left, None) is not None:
            raise SimulationFailed("no convergence")
        return real(bench)

    monkeypatch.setattr(response, "measure", failing)
    entry = runs.perform(runs.Run(bench, ()))
    assert entry["error"] == (None if failures < 3 else "no convergence")
    assert ("gain_db" in entry["metrics"]) == (failures < 3)
    if failures < 3:
        first = runs.perform(runs.Run(bench, ()))["metrics"]
        del first["output_offset_mv"]  # of microvolts, which is the solver's tolerance
        assert {name: entry["metrics"][name] for name in first} == pytest.approx(first, rel=1e-3)


def test_rejection_is_the_same_from_a_deck_for_each_sweep(bench, monkeypatch):
    together, real = rejection.measure(bench).metrics, Testbench.run

    def failing(self, name, *rest):
        if name == "rejection":
            raise SimulationFailed("no convergence")
        return real(self, name, *rest)

    monkeypatch.setattr(Testbench, "run", failing)
    assert rejection.measure(bench).metrics == pytest.approx(together, rel=1e-4)


def test_a_nominal_bench_is_tried_again_too(bench, pool, monkeypatch):
    run = core.measure(bench)
    wanted, real = loops.stability.measure(run).metrics, loops.measure

    def failing(bench, loop):
        if bench is run.bench:
            raise SimulationFailed("no convergence")
        return real(bench, loop)

    monkeypatch.setattr(loops, "measure", failing)
    (job,) = suite.submit(run, wanted, pool).values()
    assert job.result().metrics == pytest.approx(wanted, rel=1e-3)


def test_a_loops_probe_is_hinted_unless_it_lies_on_a_wires_node(bench, tmp_path):
    loop, netlist = bench.amplifier.loops[0], bench.amplifier.netlist
    gated = [mos for mos in netlist.instances if mos.device == loop.gates[0][0]]
    driver, node = gated[0].nets[1], f"{gated[0].nets[1]}__1"
    instances = [
        replace(i, nets=(i.nets[0], node, *i.nets[2:])) if i in gated else i
        for i in netlist.instances
    ]
    instances.append(Instance("wire", "r", (driver, node), {"value": 10}))
    amplifier = replace(bench.amplifier, netlist=netlist.with_instances(instances))
    wired = operating_point.settled(replace(bench, amplifier=amplifier))
    found = [
        loops.measure(each.kept_as(tmp_path / name), loop).phase_margin_deg
        for name, each in (("plain", bench), ("wired", wired))
    ]
    assert found[1] == pytest.approx(found[0], abs=0.01)
    decks = [deck.read_text() for deck in sorted(tmp_path.glob("*.cir"))]
    assert [".nodeset v(tb_gate0)" in deck for deck in decks] == [True, False]
