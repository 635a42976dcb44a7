"""A recorder's benches, on its schematic. Each is shown a fault that it must see."""

from dataclasses import replace

import numpy as np
import pytest

from neurolna.cells import write_gds
from neurolna.layout.blocks import block
from neurolna.schematics import expand
from neurolna.schematics.circuit import Interface
from neurolna.schematics.netlist import WIRE_CAPACITANCE, Instance, Netlist
from neurolna.schematics.recorder import comparator, converter
from neurolna.scripts import design_file
from neurolna.scripts.kinds.recorder import RecorderKind
from neurolna.verification.benches import core, figures, tuning
from neurolna.verification.campaigns import variation
from neurolna.verification.extraction import parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.recorder import (
    converting,
    decisions,
    disturbance,
    impedance,
    shared_wires,
    suite,
    timing,
    weights,
)
from neurolna.verification.recorder.characterised import Characterised
from neurolna.verification.recorder.codes import CODES, Linearity, Noises, Transfer
from neurolna.verification.recorder.rig import RecorderRig
from neurolna.verification.recorder.slices import IN_ADC, REFERENCE, TOP, Slices
from neurolna.verification.timing import corners

STEP_V = 0.6 / CODES
IDEAL = Transfer(tuple(STEP_V * 2**k for k in range(12)), 1.2)


def rig_of(name, pdk, *settings):
    design = design_file.load(name, list(settings))
    chip = RecorderKind(design).chip(pdk)
    return RecorderRig(Slices(chip, expand.netlist(chip.circuit.flat())), design.conditions, pdk)


@pytest.fixture(scope="module")
def rig(pdk):
    return rig_of("recorder2", pdk)


def with_stray(rig, a, b, femtofarads):
    stray = Instance("stray", WIRE_CAPACITANCE, (a, b), {"value": 1e-15 * femtofarads})
    netlist = rig.slices.netlist.with_instances([*rig.slices.netlist.instances, stray])
    return replace(rig, slices=replace(rig.slices, netlist=netlist))


def test_ideal_weights_give_twelve_bits():
    found = Linearity.of(IDEAL)
    assert found.enob == pytest.approx(12, abs=0.06) and abs(found.inl_lsb).max() < 0.001
    assert found.narrowest_11_bit_code == pytest.approx(1, abs=0.001)
    assert IDEAL.codes(1.2 - STEP_V * np.array([-0.5, 0.5, 2047.5, 5000])).tolist() == [
        4095,
        4094,
        2047,
        0,
    ]


def test_noise_costs_the_bits_that_it_should():
    noisy = replace(IDEAL, noises=Noises(sampling_v=STEP_V * (15 / 12) ** 0.5))
    assert Linearity.of(noisy).enob == pytest.approx(10, abs=0.06)


def test_a_light_top_bit_loses_a_code_at_eleven_bits():
    light = replace(IDEAL, weights_v=(*IDEAL.weights_v[:-1], 2045.9 * STEP_V))
    found = Linearity.of(light)
    assert found.narrowest_11_bit_code < 0.01 and found.dnl_lsb.min() == pytest.approx(-1)


def test_a_stray_on_one_bit_shows_in_the_chips_codes(rig):
    def metrics(rig):
        channel = replace(rig.slices.one_channel(), top_plate=weights.top_plate(rig.slices))
        return figures.measure(rig.bench(channel), ["enob"]).metrics

    clean, faulty = metrics(rig), metrics(with_stray(rig, TOP, f"{IN_ADC}plate9", 6))
    assert clean["enob"] > 11.8 and clean["narrowest_code_11_bits"] > 0.9
    assert faulty["enob"] < 10.5 and faulty["narrowest_code_11_bits"] < 0.1


@pytest.mark.parametrize("full_mesh", [True, False])
def test_the_dacs_strays_are_in_proportion_to_its_bits(full_mesh, rig, pdk, tmp_path):
    group = replace(rig.slices.chip.periphery.groups["adc_dac"], full_mesh=full_mesh)
    write_gds(block(group, "vss"), tmp_path / "a.gds")
    strays = dict.fromkeys(range(12), 0.0)
    for wire in parasitic.extract(Drawn.of(LayoutFile.open(tmp_path / "a.gds")), pdk).instances:
        ends = sorted(net.split("__")[0] for net in wire.nets)
        if wire.model == WIRE_CAPACITANCE and ends[1] == "adc_top" and "plate" in ends[0]:
            strays[int(ends[0].removeprefix("adc_plate"))] += 1e15 * wire.values["value"]
    worst_ff = max(abs(strays[bit] - strays[6] * 2 ** (bit - 6)) for bit in range(7, 12))
    assert (worst_ff < 1.1) == full_mesh  # a step


def test_a_wider_ladder_is_no_slower_and_matches_better(pdk, monkeypatch):
    def chips(width_um):
        monkeypatch.setattr(converter, "NARROW_LADDER_UM", width_um)
        rig = rig_of("recorder2", pdk)
        names = {
            f"hub_{part.name}" for part in rig.slices.chip.periphery.groups["adc_ladder"].parts
        }
        ladder = rig.slices._cut(names.__contains__, Interface(), {}, [REFERENCE])
        fixture, tap = [f"vlevel {REFERENCE} 0 1.2"], f"{IN_ADC}tap5"
        plots = [
            rig.run(
                rig.bench(variation.mismatched(pdk, ladder, 0, run)),
                "ladder",
                fixture,
                "op",
                [tap, "i(vlevel)"],
            )
            for run in range(8)
        ]
        return np.mean([p["vlevel"] for p in plots]), np.std([p[tap] for p in plots])

    (narrow_a, narrow_v), (wide_a, wide_v) = chips(0.35), chips(1.41)
    assert 1 <= wide_a / narrow_a < 1.1 and 0 < wide_v < narrow_v / 3


@pytest.mark.parametrize(("channels", "width_um"), [(5, 0.35), (8, 1.41)])
def test_the_ladder_is_wide_unless_it_must_fit_on_tiles(channels, width_um, pdk):
    design = design_file.load("recorder2", [f"array.channels={channels}"])
    ladder = RecorderKind(design).chip(pdk).periphery.groups["adc_ladder"]
    assert {part.device.width_um for part in ladder.parts} == {width_um}


def test_the_noisy_transient_gives_kt_over_c(rig):
    found, exact = decisions.against_kt_over_c(rig)
    assert found == pytest.approx(exact, rel=0.07)


def test_the_impedance_test_sees_a_wrong_capacitor(rig):
    run = figures.measure(rig.bench(rig.slices.one_channel()), ())
    known, readings = suite.tested(rig, run, IDEAL, 4.0)
    assert max(abs(read / true - 1) for true, read in readings) < 0.1
    faulty = impedance.readings(with_stray(rig, "test_bus", "hub_test_node7", 30), known)
    assert max(abs(read / true - 1) for true, read in faulty) > 0.2


def test_a_chip_with_large_passives_is_given_the_wide_band(rig):
    large = replace(rig, conditions=replace(rig.conditions, corner="hh"))
    run = core.measure(large.bench(rig.slices.one_channel()))
    codes = tuning.recentred(run, {"f_high_hz": 7500})
    assert codes == {"f_high_hz": 1}
    assert run.response.f_high_hz < 6300 < tuning.at_codes(run.bench, codes).f_high_hz


@pytest.mark.soak
@pytest.mark.parametrize("quick_latch", [True, False])
def test_a_quick_comparator_is_quiet_in_the_slow_corner(quick_latch, pdk, monkeypatch):
    if not quick_latch:
        monkeypatch.setattr(comparator, "_QUICK", comparator._UNHURRIED)
    rig = rig_of("recorder16", pdk)
    found = decisions.measure(rig.at("slow", corners.extremes(rig.conditions)["slow"]), 16)
    assert (found.thermal_v < 100e-6) == quick_latch


def test_the_worst_corner_gives_the_figure_and_a_missing_one_gives_none():
    def converter(noise_v, codes):
        transfer = replace(IDEAL, noises=Noises(decision_v=noise_v))
        volts = (1.2 - 100.5 * STEP_V,)
        return Characterised(decisions.Decisions(1e-8, 0, noise_v, 0), transfer, volts, codes)

    own = suite.RecorderRuns({name: converter(0, (3994,)) for name in ("nominal", "fast")})
    assert "model_error_lsb" not in suite._of_corners(own, IDEAL)
    own.whole_word = 3996
    assert suite._of_corners(own, IDEAL)["model_error_lsb"] == 2
    own.whole_word = 3994
    assert not {"corner_enob", "corner_error_lsb"} & set(suite._of_corners(own, IDEAL))
    own.converters["slow"] = converter(2 * STEP_V, (3991,))
    found, spec = suite._of_corners(own, IDEAL), design_file.load("recorder16").spec
    assert found["model_error_lsb"] == 0 and found["corner_error_lsb"] == 3
    assert 9 < found["corner_enob"] < spec["corner_enob"].min


def test_a_stray_from_the_supply_turns_the_logics_slow_changes_into_a_spur(rig):
    faulty = with_stray(rig, "vdd", "ch0_sum_p", 2000)
    assert disturbance.slow_spur_v(rig, 3) < 1e-7 < 1e-6 < disturbance.slow_spur_v(faulty, 3)


def test_a_stray_between_two_channels_is_crosstalk(rig):
    assert (
        disturbance.coupled(rig)
        < 1e-4
        < 1e-3
        < disturbance.coupled(with_stray(rig, "ch1_out", "ch0_filtered", 50))
    )


@pytest.mark.soak
def test_a_stray_from_any_other_electrode_is_crosstalk(pdk):
    rig = rig_of("recorder16", pdk)
    assert disturbance.coupled(rig) < 1e-3 < disturbance.coupled(with_stray(rig, "e9", "e0", 2000))


@pytest.mark.soak
def test_the_model_gives_the_transistors_codes_and_not_those_of_another_dac(rig):
    model = Characterised.of(rig, 8, 2)
    timed = timing.run(rig, timing.RECORDING, model.decisions.delay_s).timed
    faulty = with_stray(rig, TOP, f"{IN_ADC}plate11", 6)
    clean, wrong = (model.with_codes([model.played(each, timed, 0, 2)]) for each in (rig, faulty))
    assert clean.error_lsb <= 1 < wrong.error_lsb
    # The played lines lead to the code that the logic's own transistors find, however far off.
    whole_word = converting.with_every_transistor(faulty, model.volts[1], model.decisions.delay_s)
    assert abs(whole_word - wrong.codes[1]) <= 1 < abs(whole_word - model.modelled[1])


@pytest.mark.parametrize("true", [0, 1365, 2047, 2048, 4095])
def test_replaying_leads_to_the_comparators_code_from_any_other(true):
    def said(code):
        trials = {bit: code >> bit + 1 << bit + 1 | 1 << bit for bit in range(12)}
        return sum(1 << bit for bit, trial in trials.items() if trial <= true)

    for code in (0, 77, 2047, 2048, 4095):
        for _ in range(12):
            code = converting._corrected(code, said(code))
        assert code == said(code) == true


def test_one_channel_for_three_has_the_supply_of_one_among_three():
    def wire(name, a, b):
        return Instance(name, "r", (a, b), {"value": 10})

    instances = [wire("trunk", "vdd", "vdd__9")]
    for k in range(4):
        instances.append(wire(f"own{k}", "vdd__9", f"vdd__{k}"))
        instances.append(Instance(f"ch{k}_m__0", "pfet_01v8", ("a", "b", f"vdd__{k}", f"vdd__{k}")))
    netlist, parts = Netlist("chip", ("vdd",), tuple(instances)), {f"ch{k}_m" for k in range(4)}
    wanted = {"trunk": 1, "own0": 1, "own1": 1 / 3, "own2": 1, "own3": 1}
    assert shared_wires.scales(netlist, parts, 4) == pytest.approx(wanted)


@pytest.mark.soak
def test_a_stray_from_the_clock_is_a_spur(rig):
    logic = timing.run(rig, timing.RECORDING, 90e-9)
    assert not logic.wrong

    def spur_v(rig):
        loud, quiet = (
            disturbance.played(rig, logic, "a", quiet).samples_v for quiet in (False, True)
        )
        return abs(np.subtract(loud, quiet)).max()

    assert spur_v(rig) < 88e-6 < spur_v(with_stray(rig, "hub_sdi_in", "ch0_filtered", 5))
