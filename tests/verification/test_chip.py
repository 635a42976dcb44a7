"""What a chip adds to its amplifier, on the schematic."""

from dataclasses import replace

import pytest

from neurolna.pdk.errors import InputError
from neurolna.schematics import bias_trim, chip
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.netlist import Instance
from neurolna.scripts import design_file
from neurolna.sizing.support import support
from neurolna.verification.benches import core, operating_point, through_pins
from neurolna.verification.campaigns import packed
from neurolna.verification.simulation import ngspice, testbench
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.spec import Limit, Range, Requirement
from support import STORED


def chip_of(design, pdk):
    return chip.Chip("top", design.circuit(), support(design.circuit(), design.conditions, pdk))


@pytest.mark.parametrize("name", ["dbs_paper", "spike_1v2"])
def test_the_chip_gives_the_amplifier_its_bias_and_reference(name, pdk):
    design = design_file.load(name)
    whole = Amplifier.of(chip_of(design, pdk).circuit)
    _, point = operating_point.settle(testbench.Testbench.of(pdk, whole, design.conditions))
    assert 1e3 * point.current_ua("io_mirror_bias") == pytest.approx(design.sizes.bias_na, rel=0.03)
    assert point.volts["ref"] == pytest.approx(design.conditions.common_mode_v, abs=0.01)


@pytest.mark.parametrize("name", ["dbs_paper", "spike_1v2"])
def test_the_trim_moves_the_bias_by_over_40_percent_and_nothing_else(name, pdk):
    design = design_file.load(name)
    whole, points = Amplifier.of(chip_of(design, pdk).circuit), {}
    for code in range(8):
        trim = replace(bias_trim.CODE, value=code)
        trimmed = replace(whole, interface=replace(whole.interface, trim=trim))
        _, points[code] = operating_point.settle(
            testbench.Testbench.of(pdk, trimmed, design.conditions)
        )
    drawn = [point.current_ua("io_mirror_bias") for point in points.values()]
    shares = [microamps / drawn[0] for microamps in drawn]
    assert shares == pytest.approx([bias_trim.share(code) for code in points], rel=0.15)
    assert min(shares) < 0.6 and max(shares) > 1.4
    assert all(
        p.volts["ref"] == pytest.approx(points[0].volts["ref"], abs=0.003) for p in points.values()
    )


def test_the_trim_also_scales_a_current_that_is_fed_into_its_pin(pdk):
    load = Circuit("load", Interface(("inp", "inn"), ("bias",), bias_ua={"bias": 1.0}))
    load.add("diode", chip.N_UNIT, d="bias", g="bias", s="vss", b="vss")
    whole = chip.Chip("top", load, chip.Support({"bias": chip.P_UNIT}, {}, False, None)).circuit
    fed = []
    for code in (0, 3, 4):
        whole.interface = replace(whole.interface, trim=replace(bias_trim.CODE, value=code))
        bench = testbench.Testbench.of(pdk, Amplifier.of(whole), design_file.load("dbs").conditions)
        fed.append(operating_point.settle(bench)[1].current_ua("io_mirror_bias"))
    assert 0.7 < fed[0] < 1.3 and fed[1] < 0.6 * fed[0] and fed[2] > 1.4 * fed[0]


def test_the_trim_rescues_a_chips_band_and_a_limit_out_of_its_reach_fails(pdk, pool):
    design = design_file.load("dbs")
    seen = through_pins.on_bench(
        Amplifier.of(chip_of(design, pdk).circuit), through_pins.Path(1, 2)
    )
    bench = testbench.Testbench.of(pdk, seen, through_pins.probed(design.conditions))
    hz = core.measure(bench).response.f_high_hz
    over = Range((27, 27), 0, 0, 50)
    asked = [Requirement("f_high_hz", Limit(0.88 * hz, 1.12 * hz), over)]
    check, found = packed.campaigns(bench, asked, over, 2, pdk, pool)
    misses = [found["corners"][key]["f_high_hz"]["misses"] for key in ("untrimmed", "spec")]
    assert check.passed and misses[0] > misses[1] == 0 and found["corners"]["runs"] == 9
    beyond = [Requirement("noise_floor_uvrms", Limit(max=1), over)]
    assert not packed.campaigns(bench, beyond, over, 1, pdk, pool)[0].passed


@pytest.mark.parametrize("setting", ["sizes.bias_na=1", "conditions.load_pf=100"])
def test_what_the_chip_cannot_supply_is_named(setting, pdk):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        chip_of(design_file.load("dbs", [setting]), pdk)


def test_a_chip_that_is_unlike_its_amplifier_fails(pdk, pool):
    """Without its load the band is too wide, and a megohm in the way is noisy and loses gain."""
    design = design_file.load("dbs")
    sized = support(design.circuit(), design.conditions, pdk)
    whole = chip.Chip("top", design.circuit(), replace(sized, load=None))
    bare = testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    seen = through_pins.on_bench(Amplifier.of(whole.circuit), through_pins.Path(3e6, 0.01))
    found = through_pins.measure(bare, seen, (), design.requirements, pdk, pool)
    missed = {violation.message.split()[0] for violation in found.checks[0].violations}
    assert {"gain_db", "f_high_hz", "noise_floor_uvrms"} <= missed


def test_a_chip_that_works_only_at_the_typical_corner_fails(pdk, pool):
    """Its bias has standard PMOS, for which the slow corners leave no room at this supply."""
    design = design_file.load(STORED / "dbs.toml", ["conditions.supply_v=1.3"])
    sized = support(design.circuit(), design.conditions, pdk)
    bare = testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    whole = chip.Chip("top", design.circuit(), replace(sized, feed=chip.P_UNIT))
    seen = through_pins.on_bench(Amplifier.of(whole.circuit), through_pins.Path(1, 2))
    found = through_pins.measure(bare, seen, (), design.requirements, pdk, pool)
    typical, corners = found.checks
    assert typical.passed and corners.name == "chip_corners"
    assert any("gain_shift_db is -" in violation.message for violation in corners.violations)


def test_a_chip_that_does_not_start_or_has_little_margin_fails_at_its_corners(pdk, pool):
    """Its bias has lost the kick that starts it, and its mirrors have a pole inside the loop."""
    design = design_file.load(STORED / "dbs.toml")
    whole = Amplifier.of(chip_of(design, pdk).circuit)
    parts = [i for i in whole.netlist.instances if i.device != "io_kick"]
    parts += [Instance(net, "c", (net, "vss"), {"value": 300e-12}) for net in ("load_n", "load_p")]
    faulty = replace(whole, netlist=whole.netlist.with_instances(parts))
    bare = testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    seen = through_pins.on_bench(faulty, through_pins.Path(1, 2))
    found = through_pins.measure(bare, seen, (), design.requirements, pdk, pool)
    missed = [violation.message for violation in found.checks[1].violations]
    slow = "ss, 1.62 V, 0 °C"
    margin = found.corners[slow]["phase_margin_deg"]
    assert f"{slow}: startup_ms is not measurable, not ≤ 11" in missed
    assert f"{slow}: phase_margin_deg is {margin:.4g}, not ≥ 60" in missed


@pytest.mark.parametrize(("rise_s", "conducts"), [(10e-9, True), (1e-3, False)])
def test_the_supply_clamp_conducts_only_on_a_fast_edge(rise_s, conducts, pdk):
    design = design_file.load("dbs")
    whole = chip_of(design, pdk)
    whole.protect()
    bench = testbench.Testbench.of(pdk, Amplifier.of(whole.circuit), design.conditions)
    stems = ("io_clamp", "io_delay", "io_trigger")
    clamp = [i for i in bench.amplifier.netlist.instances if i.name.startswith(stems)]
    fixture = ["vground vss 0 0", f"vsupply vdd 0 pwl(0 0 {rise_s} 1.8)"]
    control = [f"tran {rise_s / 20} {3 * rise_s}", ngspice.save("i(vsupply)")]
    (plot,) = ngspice.run(bench.deck_of("clamp", clamp, fixture, control))
    assert abs(plot["vsupply"][-1]) > 0.2 if conducts else abs(plot["vsupply"]).max() < 1e-6
