"""What ngspice and the PDK's models get wrong unless they are handled, each shown to be handled."""

import re
from dataclasses import replace

import numpy as np
import pytest

import support
from neurolna import cells
from neurolna.pdk import models, repairs
from neurolna.pdk.devices import PNP_MODEL, Mim, Mos
from neurolna.schematics import expand, spice
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.netlist import Instance, Netlist, junction
from neurolna.scripts import design_file
from neurolna.verification.benches import core, operating_point, pseudo_resistor, response, settling
from neurolna.verification.campaigns import variation
from neurolna.verification.efficiency import BOLTZMANN, ELECTRON
from neurolna.verification.extraction import parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.simulation import ngspice
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import GMIN, Testbench, used_models
from support import N_KINDS, P_KINDS

PINS = Interface(("inp", "inn"), ("out",), references=("ref",))


def simulate(pdk, devices, lines, control, corner="tt", stock=False, overrides=None, celsius=27):
    used = used_models(Netlist("test", (), tuple(devices)))
    library = (
        f'.lib "{pdk.models}" {corner}' if stock else models.pruned(pdk, corner, used, overrides)
    )
    head = [
        "* test",
        *map(spice.element, devices),
        *lines,
        f".option gmin={GMIN}",
        f".temp {celsius}",
    ]
    return ngspice.run("\n".join([*head, ".control", *control, "quit", ".endc", library, ".end"]))


def bench_of(pdk, name, *settings, **conditions):
    design = design_file.load(name, settings)
    return Testbench.of(
        pdk, Amplifier.of(design.circuit()), replace(design.conditions, **conditions)
    )


@pytest.mark.parametrize("corner", ["tt", "ss", "hl"])
def test_pruned_models_give_the_stock_librarys_currents(corner, pdk):
    # 1, 3, 7 and 8 µm lie on the borders between bins.
    sizes = [
        (k, w, length)
        for k in N_KINDS + P_KINDS
        for w, length in ((1, 1), (3, 0.5), (7, 8), (4.63, 2.5))
    ]
    devices = [
        Instance(str(n), k, (f"d{n}", k[0], "0", "0"), {"w": w, "l": length, "m": 2})
        for n, (k, w, length) in enumerate(sizes)
    ]
    lines = [f"v{n} d{n} 0 {1 if k[0] == 'n' else -1}" for n, (k, *_) in enumerate(sizes)]
    others = [
        Instance("a", "res_high_po", ("ra", "0", "0"), {"w": 0.69, "l": 5}),
        Instance("b", "res_xhigh_po", ("rb", "0", "0"), {"w": 0.35, "l": 5}),
        Instance("c", "cap_mim_m3_1", ("rb", "0"), {"w": 5, "l": 7}),
        junction("d", "diode_pw2nd_05v5", ("0", "rc"), 100, 40),
    ]
    lines += ["vn n 0 0.7", "vp p 0 -0.9", *(f"v{n} {n} 0 1 ac 1" for n in ("ra", "rb", "rc"))]
    for control in (
        ["op", ngspice.save("all")],
        ["ac lin 1 1meg 1meg", ngspice.save("i(vrb)", "i(vrc)")],
    ):
        ours, stock = (
            simulate(pdk, devices + others, lines, control, corner, s)[0] for s in (False, True)
        )
        currents = [name for name in ours if name.startswith("v")]
        assert len(currents) >= 2
        for name in currents:
            # The stock diode's own series resistance rounds its leakage away.
            assert ours[name] == pytest.approx(stock[name], rel=1e-3, abs=1e-14), name


def test_pruning_keeps_only_the_bins_in_use(pdk):
    text = models.pruned(pdk, "tt", {"nfet_01v8": [(2, 0.7)]})
    assert text.count(".model") == 1 and "rbodymod = 0" in text


@pytest.mark.parametrize(("width", "length"), [(0.35, 5), (0.69, 1.7), (2.85, 8.6), (5.73, 3)])
def test_the_xhigh_resistor_bends_as_the_stock_one_and_never_turns_negative(width, length, pdk):
    volts = (0.01, 0.5, 1.8, 1000)
    size = {"w": width, "l": length}
    devices = [Instance(f"{k}", "res_xhigh_po", (f"a{k}", "0", "0"), size) for k in range(4)]
    devices.append(Instance("up", "res_xhigh_po", ("a4", "a2", "0"), size))
    lines = [f"v{k} a{k} 0 {v}" for k, v in enumerate((*volts, 1.9))]
    ours = simulate(pdk, devices, lines, ["op", ngspice.save("all")])[0]
    near = [device for device in devices if device.name != "3"]
    stock = simulate(pdk, near, lines, ["op", ngspice.save("all")], stock=True)[0]
    for source, within in (("v0", 1e-5), ("v1", 2e-4), ("v2", 5e-3), ("v4", 2e-5)):
        assert ours[source] == pytest.approx(stock[source], rel=within, abs=0), source
    assert ours["v3"][0] < 0.5 * 1e5 * ours["v0"][0] < 0


def test_gmin_is_small_enough_and_the_default_is_not(pdk):
    bench, _ = operating_point.settle(bench_of(pdk, "dbs_paper", temperature_c=0))
    ours, tenth, default = (
        response.measure(replace(bench, gmin=g)) for g in (GMIN, GMIN / 10, 1e-12)
    )
    assert tenth.f_low_hz == pytest.approx(ours.f_low_hz, rel=0.01)
    assert tenth.gain_db == pytest.approx(ours.gain_db, abs=0.001)
    assert default.f_low_hz > 10 * ours.f_low_hz


@pytest.mark.parametrize("celsius", [0, 27])
@pytest.mark.parametrize("remedy", ["body network", "nodeset", "diffusion", "all"])
def test_without_a_remedy_the_solution_is_right_or_refused(remedy, celsius, pdk):
    bench, right = operating_point.settle(bench_of(pdk, "dbs_paper", temperature_c=celsius))
    if remedy in ("body network", "all"):
        bench = replace(bench, models=bench.models.replace("rbodymod = 0", "rbodymod = 1"))
    if remedy in ("nodeset", "all"):
        bench = replace(bench, nodeset={})
    if remedy in ("diffusion", "all"):
        bench = replace(bench, amplifier=replace(bench.amplifier, floating=frozenset()))
    try:
        found = operating_point.solve(bench)
    except ngspice.SimulationFailed as failure:
        assert re.match("ngspice|operating point", str(failure))
    else:
        assert found.volts["out"] == pytest.approx(right.volts["out"], abs=0.02)
        assert found.supply_ua == pytest.approx(right.supply_ua, rel=0.01)


def test_the_diffusion_that_we_add_changes_no_figure_and_none_is_zeroed(pdk):
    bench = bench_of(pdk, "dbs", temperature_c=37)
    plain = replace(bench, amplifier=replace(bench.amplifier, floating=frozenset()))
    ours, without = core.measure(bench).metrics, core.measure(plain).metrics
    for name in ("gain_db", "f_low_hz", "noise_uvrms"):
        assert ours[name] == pytest.approx(without[name], rel=2e-3)
    assert not re.search(r"nr[ds]=0\b", bench.deck("op", [], core.operating_point.Stimulus()))


def test_start_up_is_proved_and_fails_without_the_reset_switch(pdk):
    bench, point = operating_point.settle(bench_of(pdk, support.STORED / "dbs.toml"))
    netlist = bench.amplifier.netlist
    without = netlist.with_instances(
        i for i in netlist.instances if not i.device.startswith("reset_")
    )
    broken = replace(bench, amplifier=replace(bench.amplifier, netlist=without))
    assert settling.start_up(bench, point).settled_ms == pytest.approx(10, abs=0.5)
    assert settling.start_up(broken, point).settled_ms is None


def band_pass(pdk, device, lines, **conditions):
    """`device` in a stage of unity gain from 0.1 Hz, whose only noise is the device's."""
    wires = (Instance("bleed", "r", ("vdd", "vss"), {"value": 1e6}), device)
    amplifier = Amplifier(Netlist("stage", PINS.ports, wires), PINS)
    bench = Testbench.of(pdk, amplifier, Conditions(**conditions))
    high_pass = "ein a 0 inp inn 1\nchp a x 1.59155\nghp x 0 x 0 1\n"
    return core.measure(replace(bench, models=f"{bench.models}\n{high_pass}{lines}"))


@pytest.mark.parametrize("celsius", [27, 85])
@pytest.mark.parametrize(
    ("kind", "width"), [("res_high_po", 0.69), ("res_xhigh_po", 0.35), ("res_xhigh_po", 1.41)]
)
def test_every_resistor_type_has_4ktr(kind, width, celsius, pdk):
    resistor = Instance("r", kind, ("y", "out", "vss"), {"w": width, "l": 30})
    run = band_pass(pdk, resistor, "eb y ref x 0 1", load_pf=1000, temperature_c=celsius)
    ohms = 1 / (2 * np.pi * 1e-9 * run.response.f_high_hz)
    density = run.noise.model[0] / (4 * BOLTZMANN * (273.15 + celsius))
    assert density == pytest.approx(ohms, rel=0.01)
    assert run.noise.contributors[0].device == "r"


@pytest.mark.parametrize(
    ("kind", "unphysical"), [("pfet_01v8", True), ("pfet_01v8_hvt", True), ("nfet_01v8", False)]
)
def test_weak_inversion_noise_is_raised_to_its_physical_floor(kind, unphysical, pdk):
    rail, bias = ("vdd", "ib d vss 0.6u") if kind[0] == "p" else ("vss", "ib vdd d 0.6u")
    mos = Instance("m", kind, ("d", "d", rail, rail), {"w": 10, "l": 1, "m": 40})
    lines = f"""{bias}\nby y ref v=v(x) + v(d) - v(slow)\ngs 0 slow d slow 1\ncs slow 0 1
        ro y out 1\nco out 0 1u"""
    run = band_pass(pdk, mos, lines)
    (state,), k = run.point.transistors, np.searchsorted(run.noise.hz, 1000)
    shot = 2 * ELECTRON * 0.6e-6 / (state.gm_s + state.gds_s) ** 2
    modelled, floor = (
        (d - run.noise.flicker)[k] / shot for d in (run.noise.model, run.noise.floor)
    )
    assert (modelled < 0.7) == unphysical
    least = 2 * BOLTZMANN * 300.15 * (state.gm_s + state.gmb_s) / (2 * ELECTRON * 0.6e-6)
    assert floor == pytest.approx(least if unphysical else modelled, rel=0.01) and floor >= modelled


def test_a_diode_keeps_its_capacitance_from_one_analysis_to_the_next(pdk):
    diode = junction("d", "diode_pw2nd_05v5", ("0", "k"), 100, 40)
    sweep = ["ac lin 1 1k 1k", ngspice.save("i(vk)")]
    first, later = simulate(pdk, [diode], ["vk k 0 1 ac 1"], [*sweep, "op", *sweep])
    assert -first["vk"].imag / (2e3 * np.pi) == pytest.approx(93e-15, rel=0.05)
    assert later["vk"] == pytest.approx(first["vk"], abs=0)


@pytest.mark.parametrize(
    "device",
    [
        junction("d", "diode_pw2nd_05v5", ("0", "k"), 100, 40),
        junction("d", repairs.WELL_DIODE, ("0", "k"), 100, 40),
        Instance("q", PNP_MODEL, ("0", "0", "k")),
        Instance("r", "res_xhigh_po", ("k", "0", "0"), {"w": 0.35, "l": 10}),
    ],
    ids=lambda device: device.model,
)
def test_repeated_devices_count_once_in_every_analysis(device, pdk):
    def siemens(count):
        netlist = Netlist("repeated", (), (device.with_values(m=count),))
        bench = Testbench.of(pdk, Amplifier(netlist, Interface()), Conditions())
        sweeps = 3 * ["ac lin 1 1k 1k", ngspice.save("i(vk)")]
        deck = bench.deck_of("sweeps", netlist.instances, ["vk k 0 0.6 ac 1"], sweeps)
        return [plot["vk"][0] for plot in ngspice.run(deck)]

    assert siemens(4) == pytest.approx(3 * [4 * siemens(1)[0]], rel=1e-3, abs=0)


def test_the_wells_leakage_shifts_a_hot_summing_node(pdk):
    bench = bench_of(pdk, "dbs_paper", temperature_c=85)
    netlist = bench.amplifier.netlist
    dry = netlist.with_instances(i for i in netlist.instances if i.model != repairs.WELL_DIODE)
    benches = (bench, replace(bench, amplifier=replace(bench.amplifier, netlist=dry)))
    with_wells, without = (operating_point.settle(b)[1].volts["sum_p"] for b in benches)
    assert len(netlist.instances) - len(dry.instances) == 12
    assert without == pytest.approx(0.9, abs=1e-3) and with_wells < 0.89


def test_the_pseudo_resistor_is_what_the_lower_corner_implies(pdk):
    run = core.measure(bench_of(pdk, "dbs_paper"))
    volts, ohms = pseudo_resistor.measure(run.bench)
    assert np.interp(0, volts, ohms) == pytest.approx(
        1 / (2 * np.pi * 200e-15 * run.response.f_low_hz), rel=0.3
    )


def test_a_size_without_a_valid_model_is_named(pdk):
    size = ("sizes.p_cascode_bias={ kind = 'pfet_01v8', width_um = 0.42, length_um = 20 }",)
    with pytest.raises(ngspice.SimulationFailed, match="model of m10 fails at this size"):
        operating_point.settle(bench_of(pdk, "dbs", *size, corner="ss"))


def drawn_and_schematic(device, pdk, folder):
    circuit = Circuit("one", PINS)
    if isinstance(device, Mos):
        circuit.add("x", device, d="d", g="g", s="s", b="b")
        cells.write_gds(cells.mos_array(cells.Transistor(device)), folder / "a.gds")
    else:
        circuit.add("x", device, top="top", bottom="bottom")
        cells.write_gds(cells.mim_array(cells.Capacitor(device)), folder / "a.gds")
    extracted = parasitic.extract(Drawn.of(LayoutFile.open(folder / "a.gds")), pdk)
    return {"schematic": expand.netlist(circuit), "extracted": extracted}


@pytest.mark.parametrize("view", ["schematic", "extracted"])
@pytest.mark.parametrize(
    ("small", "large"),
    [
        (Mos("nfet_01v8", 2, 2), Mos("nfet_01v8", 2, 2, fingers=2, units=2)),
        (Mos("nfet_01v8", 2, 2), Mos("nfet_01v8", 2, 2, units=4)),
        (Mim(5, 5), Mim(5, 5, units=4)),
    ],
)
def test_mismatch_halves_for_four_times_the_area(small, large, view, pdk, tmp_path):
    def sigma(device, seed):
        netlist = drawn_and_schematic(device, pdk, tmp_path)[view]
        chips = (
            variation.mismatched(pdk, Amplifier(netlist, PINS), seed, k).netlist for k in range(400)
        )
        parts = [(k, i) for k, chip in enumerate(chips) for i in chip.of("mos") + chip.of("mim")]
        devices = [
            replace(
                i,
                name=f"{i.name}_{k}",
                nets=(f"d{k}", "g", "0", "0") if i.family == "mos" else (f"d{k}", "0"),
            )
            for k, i in parts
        ]
        lines = ["vg g 0 0.4", *(f"v{k} d{k} 0 1 ac 1" for k in range(400))]
        analysis = "op" if isinstance(device, Mos) else "ac lin 1 1k 1k"
        (plot,) = simulate(pdk, devices, lines, [analysis, ngspice.save("all")])
        return np.std([np.log(abs(plot[f"v{k}"][0])) for k in range(400)])

    assert sigma(small, 1) / sigma(large, 2) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(
    ("draws", "corner"),
    [
        ((3, 3, 0, 0), "ff"),
        ((-3, -3, 0, 0), "ss"),
        ((3, -3, 0, 0), "fs"),
        ((0, 0, 3, 3), "hh"),
        ((0, 0, 3, -3), "hl"),
    ],
)
def test_a_wafer_three_sigma_off_is_that_corner(draws, corner, pdk):
    devices = [
        Instance("n", "nfet_01v8_lvt", ("a", "a", "0", "0"), {"w": 2, "l": 2}),
        Instance("p", "pfet_01v8", ("0", "0", "b", "b"), {"w": 2, "l": 2}),
        Instance("r", "res_xhigh_po", ("c", "0", "0"), {"w": 0.69, "l": 20}),
        Instance("c", "cap_mim_m3_1", ("d", "0"), {"w": 9, "l": 9}),
    ]
    lines, control = [f"v{n} {n} 0 1 ac 1" for n in "abcd"], ["ac lin 1 1k 1k", ngspice.save("all")]
    (typical,), (real,) = (simulate(pdk, devices, lines, control, name) for name in ("tt", corner))
    (drawn,) = simulate(pdk, devices, lines, control, overrides=variation.process(pdk, *draws))
    sources = [f"v{n}" for n in "abcd"]
    assert [drawn[v][0] for v in sources] == pytest.approx(
        [real[v][0] for v in sources], rel=1e-5, abs=0
    )
    assert sum(abs(real[v][0] / typical[v][0] - 1) > 0.02 for v in sources) >= 1


def test_the_nets_inside_a_dummy_of_series_devices_are_not_left_floating():
    circuit = design_file.load("eng").circuit()
    drawn, simulated = expand.netlist(circuit), Amplifier.of(circuit).netlist
    assert any(net.startswith(expand.DUMMY) for net in drawn.nets)
    assert not any(net.startswith(expand.DUMMY) for net in simulated.nets)
