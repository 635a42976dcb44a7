"""A campaign's run or a nominal bench is tried in three orders of its devices, and no more."""

import pytest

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


def test_a_loop_that_fails_with_its_probes_hinted_is_tried_without(bench, monkeypatch):
    loop = bench.amplifier.loops[0]
    hinted, real = loops.measure(bench, loop), Testbench.run

    def failing(self, *rest):
        if "tb_gate0" in self.nodeset:
            raise SimulationFailed("no convergence")
        return real(self, *rest)

    monkeypatch.setattr(Testbench, "run", failing)
    found = loops.measure(bench, loop)
    assert found.phase_margin_deg == pytest.approx(hinted.phase_margin_deg, abs=0.01)
