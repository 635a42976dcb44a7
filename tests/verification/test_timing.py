"""The logic's static timing and its gate-level run, on schematics. Each check is shown a fault."""

from dataclasses import replace

import numpy as np
import pytest

from neurolna.pdk.standard_cells import BUFFERS, FLIP_FLOP
from neurolna.schematics import expand
from neurolna.schematics.netlist import WIRE_CAPACITANCE, Instance
from neurolna.scripts import design_file
from neurolna.scripts.kinds import kind_of
from neurolna.verification.array import timing as array_timing
from neurolna.verification.array.model import ArrayModel, sliced
from neurolna.verification.recorder import timing
from neurolna.verification.recorder.decisions import ABOVE, STROBE
from neurolna.verification.recorder.rig import RecorderRig
from neurolna.verification.recorder.slices import Slices
from neurolna.verification.simulation.ngspice import SimulationFailed
from neurolna.verification.timing import delays, gate_level, static
from neurolna.verification.timing.cell_bench import CellBench, Edge
from neurolna.verification.timing.library import Library
from neurolna.verification.timing.logic import HIGH, Load, Logic, LogicGate

pytestmark = pytest.mark.xdist_group("timing")  # they share the characterised cells
CLOCKS = static.Clocks(370)
COMPARATOR = static.AnalogPath(STROBE, ABOVE, 90)


@pytest.fixture(scope="module")
def rig(pdk):
    design = design_file.load("recorder2")
    chip = kind_of(design).chip(pdk)
    return RecorderRig(Slices(chip, expand.netlist(chip.circuit.flat())), design.conditions, pdk)


@pytest.fixture(scope="module")
def library(rig):
    return Library.of(rig.logic, rig.conditions, rig.pdk)


def with_wire(netlist, a, b, femtofarads):
    wire = Instance("stray", WIRE_CAPACITANCE, (a, b), {"value": 1e-15 * femtofarads})
    return netlist.with_instances([*netlist.instances, wire])


def with_late_clock(logic, flip_flop):
    """That flip-flop gets its clock through a loaded buffer."""
    late = replace(flip_flop, nets={**flip_flop.nets, "CLK": "late"})
    buffer = LogicGate("skew", "buf_1", {"A": flip_flop.nets["CLK"], "X": "late"})
    gates = (*(late if gate is flip_flop else gate for gate in logic.gates), buffer)
    return replace(logic, gates=gates, loads={**logic.loads, "late": Load(300)})


def in_a_shift_register(logic):
    by_output = {gate.output: gate for gate in logic.gates if gate.cell == FLIP_FLOP}
    return next(
        gate
        for gate in by_output.values()
        if (before := by_output.get(gate.nets["D"])) and before.nets["CLK"] == gate.nets["CLK"]
    )


def test_a_recorders_logic_meets_its_timing_and_answers(rig):
    run = timing.run(rig, timing.READING, 90e-9)
    assert not run.wrong and run.answers[2:] == (0xA5C0, ord("N"))
    assert 0.1 < run.timed.slacks["hold time"].ns < 1 < run.timed.output_delay_ns < 5
    assert 50 < run.timed.slacks["comparator's setup time"].ns < 370 / 2 - 90


def test_a_skewed_clock_misses_a_hold_time(rig, library):
    skewed = in_a_shift_register(rig.logic)
    (why,) = static.analyse(with_late_clock(rig.logic, skewed), library, CLOCKS).problems
    assert why.startswith("the hold time is missed") and why.endswith(f"{skewed.name}/D")


def test_a_slow_net_misses_a_setup_time_and_spoils_the_answers(rig):
    netlist = with_wire(rig.slices.netlist, "hub_code4", "vss", 1e6)
    faulty = replace(rig, slices=replace(rig.slices, netlist=netlist))
    wrong = timing.run(faulty, timing.RECORDING, 90e-9).wrong
    assert "the setup time is missed" in wrong[0] and "is answered with" in wrong[-1]


def test_a_slow_comparator_loses_its_race(rig, library):
    timed = static.analyse(rig.logic, library, CLOCKS, replace(COMPARATOR, rise_ns=170))
    assert any("comparator's setup time is missed" in why for why in timed.problems)


def test_a_late_clock_loses_the_race_with_the_comparators_release(rig, library):
    endpoint = static.analyse(rig.logic, library, CLOCKS, COMPARATOR).slacks[
        "comparator's hold time"
    ]
    taker = next(gate for gate in rig.logic.gates if endpoint.endpoint == f"{gate.name}/D")
    timed = static.analyse(with_late_clock(rig.logic, taker), library, CLOCKS, COMPARATOR)
    assert endpoint.ns > 0 > timed.slacks["comparator's hold time"].ns


def test_the_reset_that_moves_the_strobe_holds_every_taker_of_the_decision(rig):
    """Static timing leaves out the path from that reset through the comparator, on this ground."""
    gates = rig.logic.gates
    buffered = {gate.output: gate.nets["A"] for gate in gates if gate.cell in BUFFERS}

    def reset_of(flip_flop):
        net = flip_flop.nets["RESET_B"]
        while net in buffered:
            net = buffered[net]
        return net

    flip_flops, decided = [g for g in gates if g.cell == FLIP_FLOP], static._reached(gates, ABOVE)
    movers = [each for each in flip_flops if STROBE in static._reached(gates, each.output)]
    takers = [each for each in flip_flops if each.nets["D"] in decided]
    assert movers and len(takers) == 12
    assert len({reset_of(each) for each in (*movers, *takers)}) == 1


def test_a_flip_flop_without_a_clock_is_not_passed(rig, library):
    lone = LogicGate(
        "lone", FLIP_FLOP, {"CLK": "wider", "D": "full", "RESET_B": "run", "Q": "nowhere"}
    )
    logic = replace(rig.logic, gates=(*rig.logic.gates, lone))
    assert static.analyse(logic, library, CLOCKS).problems == ["no clock times lone"]


def test_a_coupling_counts_as_one_only_between_two_logic_nets(rig):
    def load(other):
        netlist = with_wire(rig.slices.netlist, "hub_code4", other, 7)
        return Logic.of(rig.slices.circuit, netlist).loads["hub_code4"]

    assert vars(load("vss")) == pytest.approx({"still_ff": 7, "coupled_ff": 0})
    assert vars(load("hub_sck_in")) == pytest.approx({"still_ff": 0, "coupled_ff": 7})


def test_the_tables_give_a_cells_delay_and_charge_between_their_points(rig, library):
    from scipy.interpolate import RegularGridInterpolator

    bench = CellBench(rig.logic.cells["and2_1"], rig.conditions, rig.pdk)
    edges = [Edge("A", True, 5, 0.45), Edge("A", False, 25, 0.45)]
    waves, cell = bench.run(["B"], edges, 40, [33]), library.cells["and2_1"]
    table = cell.delays_ns[delays.Arc("A", True, True)]
    ns = RegularGridInterpolator((delays.SLEWS_NS, cell.loads_ff), table)([0.45, 33])[0]
    assert ns == pytest.approx(waves.crossing_ns(0, 0.5, 0, 20) - 5, rel=static.DERATING / 2)
    logic = Logic(
        (LogicGate("gate", "and2_1", {"A": "a", "B": "b", "X": "x"}),),
        {"a": Load(), "b": Load(), "x": Load(33)},
        {},
    )
    inputs = {"a": [(0, False), (5e-9, True), (25e-9, False)], "b": [(0, True)]}
    activity = gate_level.run(logic, {"gate": (ns, ns)}, inputs, 40e-9, rig.pdk)
    seconds, coulombs = activity.charges(logic, library, rig.conditions.supply_v).T
    assert seconds == pytest.approx(1e-9 * (np.array([5, 25]) + ns), rel=1e-3)
    assert 1e15 * coulombs.sum() == pytest.approx(waves.charge_fc(HIGH, 0, 40), rel=0.05)


def test_a_flip_flop_that_is_never_reset_fails_the_gate_level_run(rig):
    logic = Logic(
        (LogicGate("f", FLIP_FLOP, {"CLK": "a", "D": "a", "RESET_B": "b", "Q": "q"}),), {}, {}
    )
    with pytest.raises(SimulationFailed, match="q neither high nor low"):
        gate_level.run(logic, {"f": (1, 1)}, {"a": [(0, False)], "b": [(0, True)]}, 1e-8, rig.pdk)


def test_an_array_is_timed_whole_and_a_skewed_clock_fails_it(pdk):
    design = design_file.load("array16")
    chip = kind_of(design).chip(pdk)
    tile = with_wire(expand.netlist(chip.channel.flat()), "step", "vss", 50)
    model = ArrayModel(chip, expand.netlist(sliced(chip).circuit.flat()), tile)
    whole = array_timing.logic_of(model)
    assert whole.loads["step"].still_ff == pytest.approx(12 * 50)

    def timed(logic, speed=1):
        return array_timing.timed(logic, chip.array, design.conditions, speed, pdk)

    assert not timed(whole).problems and 0 < timed(whole).output_delay_ns < 20
    skewed = in_a_shift_register(replace(whole, gates=whole.gates[::-1]))
    assert skewed.name.startswith("ch15_")
    assert "the hold time is missed" in timed(with_late_clock(whole, skewed)).problems[0]
    assert "the setup time is missed" in timed(whole, speed=100).problems[0]
