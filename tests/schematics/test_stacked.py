"""The stacked amplifier's schematic: its levels, its blanking, and its NEF against the bound."""

from dataclasses import replace
from itertools import pairwise

import pytest

from neurolna.pdk.errors import InputError
from neurolna.schematics import keys
from neurolna.schematics.circuit import Part
from neurolna.scripts import design_file
from neurolna.verification.benches import bound, core, operating_point, settling, tuning
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench
from support import STORED

DESIGN, THREE = map(design_file.load, ("stacked", "stacked3"))


def measured(pdk, circuit=None, **conditions):
    amplifier = Amplifier.of(circuit or DESIGN.circuit())
    return core.measure(Testbench.of(pdk, amplifier, replace(DESIGN.conditions, **conditions)))


@pytest.mark.parametrize(
    ("corner", "celsius", "reference_v", "saturated"),
    [("sf", 0, 0.56, True), ("fs", 45, 0.56, True), ("sf", 0, 0.65, False)],
)
def test_the_stack_fits_into_the_low_supply(corner, celsius, reference_v, saturated, pdk):
    run = measured(
        pdk, corner=corner, temperature_c=celsius, supply_v=1.62, reference_v=reference_v
    )
    assert (run.metrics["saturation_margin_mv"] > 0) == saturated


def test_one_current_passes_all_four_pairs_and_the_nef_stays_above_its_bound(pdk):
    run = measured(pdk)
    currents = [run.point.current_ua(name) for name in run.bench.amplifier.amplifying]
    assert currents == pytest.approx([0.47 * run.metrics["supply_ua"]] * 8, rel=0.03)
    ideal, one_pole, circuit, *simulated = bound.steps(run).values()
    assert ideal == pytest.approx(0.5**0.5) and ideal < circuit < one_pole
    assert all(a < b for a, b in pairwise([circuit, *simulated])) and simulated[-1] < 1.5
    assert tuning.at_codes(run.bench, {"f_low_hz": 1}).f_low_hz < 1


def test_a_third_inverter_shares_that_current_and_lowers_the_nef_by_over_a_tenth(pdk):
    two, three = measured(pdk), measured(pdk, THREE.circuit())
    currents = [three.point.current_ua(name) for name in three.bench.amplifier.amplifying]
    assert currents == pytest.approx([0.44 * three.metrics["supply_ua"]] * 12, rel=0.03)
    *_, floored, at_shot_noise = bound.steps(three).values()
    assert floored < at_shot_noise < 0.9 * [*bound.steps(two).values()][-1]


@pytest.mark.parametrize(("well", "saturated"), [("supply", True), ("tail", False)])
def test_three_inverters_need_the_upper_pairs_body_effect(well, saturated, pdk):
    circuit = replace(THREE, sizes=replace(THREE.sizes, upper_p_well=well)).circuit()
    run = measured(pdk, circuit, corner="fs", temperature_c=45, supply_v=1.71)
    assert (run.metrics["saturation_margin_mv"] > 0) == saturated


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"inverters": 4}, "inverters: .* or equal to 3"),
        ({"inverters": 2}, "give inner with inverters = 3"),
        ({"inner": None}, "give inner with inverters = 3"),
        ({"lfp_code": 0}, "both lfp_code and sub_hertz_resistor"),
        ({"sub_hertz_resistor": DESIGN.sizes.sub_hertz_resistor}, "both lfp_code and sub_hertz"),
    ],
)
def test_an_option_without_what_it_needs_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        keys.check(replace(THREE.sizes, **change))


@pytest.mark.parametrize(("diodes", "bled"), [(True, True), (False, True), (False, False)])
def test_outputs_that_start_high_do_not_stay_there(diodes, bled, pdk):
    """The stray diodes pull them down too, so the fault is in the first sizes, without those."""
    circuit = (DESIGN if diodes else design_file.load(STORED / "stacked.toml")).circuit()
    dropped = (*(() if diodes else ("stray_", "hold_sum", "rl_")), *(() if bled else ("bleed_",)))
    for name in [name for name in circuit.parts if name.startswith(dropped)]:
        del circuit.parts[name]
    circuit.resistive = [name for name in circuit.resistive if name in circuit.parts]
    bench = Testbench.of(pdk, Amplifier.of(circuit), DESIGN.conditions)
    high = dict.fromkeys(("outp", "outn", "sum_n", "sum_p", "sensed"), 1.42)
    volts = operating_point.guess(replace(bench, nodeset=high))
    assert (volts["outp"] < 0.6) == bled


@pytest.mark.parametrize("blanked", [True, False])
def test_it_is_the_blanking_that_makes_it_recover(blanked, pdk):
    circuit = DESIGN.circuit()
    for name in () if blanked else ("blank_n", "blank_p"):
        switch = circuit.parts[name]
        circuit.parts[name] = Part(name, switch.device, switch.nets | {"g": "vdd"})
    run = measured(pdk, circuit)
    for bench in (settling.recovery, settling.train):
        found = bench(run.bench, run.response).settled_ms
        assert (found is not None and found < 2) == blanked
