"""A campaign's run or a nominal bench is tried in three orders of its devices, and no more."""

from dataclasses import replace

import pytest

from neurolna.schematics.netlist import Instance
from neurolna.scripts import design_file
from neurolna.verification import result_cache
from neurolna.verification.benches import core, loops, operating_point, suite
from neurolna.verification.campaigns import runs, variation
from neurolna.verification.simulation import raw_file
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
    real, left = core.measure, iter(range(failures))

    def failing(bench):
        if next(left, None) is not None:
            raise SimulationFailed("no convergence")
        return real(bench)

    monkeypatch.setattr(core, "measure", failing)
    entry = runs.perform(runs.Run(bench, ()))
    assert entry["error"] == (None if failures < 3 else "no convergence")
    assert ("gain_db" in entry["metrics"]) == (failures < 3)
    if failures < 3:
        first = runs.perform(runs.Run(bench, ()))["metrics"]
        del first["output_offset_mv"]  # of microvolts, which is the solver's tolerance
        assert {name: entry["metrics"][name] for name in first} == pytest.approx(first, rel=1e-3)


def test_a_chip_from_the_nominal_point_is_the_chip_from_scratch(bench, pdk):
    """One deck with coarse sweeps, against a search for the operating point and fine ones."""
    chip = variation.chip(pdk, bench.amplifier, bench.conditions, 0, 0)
    wanted = core.measure(replace(chip, fine=True)).metrics
    found = core.measure(replace(chip, nodeset=bench.nodeset, solution=bench.solution)).metrics
    assert found.keys() == wanted.keys()
    for name in found:
        bound = {"abs": 0.02} if "_db" in name or "_mv" in name else {"rel": 2e-3}
        assert found[name] == pytest.approx(wanted[name], **bound), name


def test_a_start_of_another_bias_is_not_trusted(bench, monkeypatch):
    sought, real = [], operating_point.search
    monkeypatch.setattr(operating_point, "search", lambda b: sought.append(b) or real(b))
    wanted = core.measure(bench).metrics["supply_ua"]
    assert not sought
    other = replace(bench.solution, supply_ua=2 * bench.solution.supply_ua)
    found = core.measure(replace(bench, solution=other)).metrics["supply_ua"]
    assert len(sought) == 1 and found == pytest.approx(wanted, rel=1e-4)


def test_each_loop_has_the_same_margin_alone_from_its_nets_and_with_fine_sweeps(bench):
    together = loops.measure(bench, bench.amplifier.loops)
    assert len(together) > 1
    for loop, one in zip(bench.amplifier.loops, together, strict=True):
        (other,) = loops.measure(replace(bench, fine=True, solution=None), [loop])
        assert one.phase_margin_deg == pytest.approx(other.phase_margin_deg, abs=0.05)


def test_a_matrix_that_is_not_the_circuits_is_refused(bench, monkeypatch):
    real = raw_file.read_factors

    def misread(text):
        factors = real(text)
        return factors | {"value": 1.1 * factors["value"]}

    monkeypatch.setattr(raw_file, "read_factors", misread)
    with result_cache.bypassed(), pytest.raises(SimulationFailed, match="the matrix that ngspice"):
        loops.measure(bench, bench.amplifier.loops)


@pytest.mark.parametrize(
    ("design", "corner"), [("dbs", ("sf", 1.62, 85)), ("stacked", ("fs", 1.98, 0))]
)
def test_a_corner_needs_no_search_and_has_the_figures_of_one(design, corner, pdk, monkeypatch):
    design = design_file.load(design)
    amplifier, (process, supply_v, celsius) = Amplifier.of(design.circuit()), corner
    nominal = operating_point.settled(Testbench.of(pdk, amplifier, design.conditions))
    there = replace(design.conditions, corner=process, supply_v=supply_v, temperature_c=celsius)
    bench = Testbench.of(pdk, amplifier, there)
    wanted = core.measure(bench).metrics
    monkeypatch.delattr(operating_point, "search")
    found = core.measure(replace(bench, nodeset=nominal.nodeset, solution=nominal.solution)).metrics
    for name in ("f_low_hz", "f_high_hz", "noise_floor_uvrms", "supply_ua"):
        assert found[name] == pytest.approx(wanted[name], rel=2e-3), name
    assert found["gain_db"] == pytest.approx(wanted["gain_db"], abs=0.02)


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
        loops.measure(each.kept_as(tmp_path / name), [loop])[0].phase_margin_deg
        for name, each in (("plain", bench), ("wired", wired))
    ]
    assert found[1] == pytest.approx(found[0], abs=0.01)
    decks = [deck.read_text() for deck in sorted(tmp_path.glob("*.cir"))]
    assert [f".nodeset v(tb_gate_{loop.gates[0][0]})" in deck for deck in decks] == [True, False]
