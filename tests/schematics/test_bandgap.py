"""The bandgap, on the schematic."""

from dataclasses import replace

import pytest

from neurolna.pdk.devices import Mos
from neurolna.pdk.errors import InputError
from neurolna.schematics import bandgap, bias_trim
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.scripts import design_file
from neurolna.verification.benches import drift, loops, operating_point, settling
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench

SINKS_UA = {"small": 0.3, "large": 20}


def circuit():
    c = Circuit("reference", Interface(("inp", "inn"), ("ref",)))
    bandgap.add(c, {"ref": 0.9, "tune": 1.1})
    for name, microamps in SINKS_UA.items():
        c.keep_saturated(
            c.add(name, bandgap.sink(microamps), d="vdd", g="sink_gate", s="vss", b="vss")
        )
    return c


def settled(c, pdk, **conditions):
    bench = Testbench.of(pdk, Amplifier.of(c), Conditions(load_pf=0.1, **conditions))
    return operating_point.settle(bench)


def test_it_gives_what_it_says(pdk):
    bench, point = settled(circuit(), pdk)
    assert point.volts[bandgap.OUTPUT] == pytest.approx(bandgap.VOLTS, abs=0.003)
    assert [point.volts[net] for net in ("ref", "tune")] == pytest.approx([0.9, 1.1], abs=0.01)
    assert {n: point.current_ua(n) for n in SINKS_UA} == pytest.approx(SINKS_UA, rel=0.12)
    assert drift.ppm_per_c(bench) < 25


def test_a_sink_that_is_scaled_in_width_is_close_under_a_buffers_pair(pdk):
    c, wanted = circuit(), {f"sink{k}": 2 + 0.5 * k for k in range(13)}
    for name, microamps in wanted.items():
        mos, tail = bandgap.close_sink(microamps), f"{name}_tail"
        c.add(f"{name}_pair", Mos("nfet_01v8_lvt", 3, 0.8, 8), d="vdd", g="ref", s=tail, b="vss")
        c.keep_saturated(c.add(name, mos, d=tail, g="sink_gate", s="vss", b="vss"))
    _, point = settled(c, pdk)
    assert {name: point.current_ua(name) for name in wanted} == pytest.approx(wanted, rel=0.08)


@pytest.mark.parametrize("code", [0, 3, 4])
def test_the_trim_scales_the_sinks_and_not_the_voltage(code, pdk):
    trim = replace(bias_trim.CODE, value=code)
    c = Circuit("reference", Interface(("inp", "inn"), ("ref",), trim=trim))
    bandgap.add(c, {"ref": 0.9}, trim=trim.pins)
    c.keep_saturated(c.add("small", bandgap.sink(0.3), d="vdd", g="sink_gate", s="vss", b="vss"))
    _, point = settled(c, pdk)
    share = point.current_ua("small") / settled(circuit(), pdk)[1].current_ua("small")
    assert share == pytest.approx(bias_trim.share(code), rel=0.1)
    assert design_file.load("array16").spec["bandgap_v"].admits(point.volts[bandgap.OUTPUT])


def test_a_wrong_ratio_shows_as_drift(pdk):
    c = circuit()
    part = c.parts["bg_set"]
    c.parts["bg_set"] = replace(part, device=replace(part.device, series=7))
    assert drift.ppm_per_c(settled(c, pdk)[0]) > 50


@pytest.mark.parametrize(
    ("corner", "supply_v", "temperature_c"), [("ss", 1.62, 0), ("ff", 1.98, 85), ("fs", 1.62, 85)]
)
def test_it_starts_and_is_stable(corner, supply_v, temperature_c, pdk):
    bench, point = settled(
        circuit(), pdk, corner=corner, supply_v=supply_v, temperature_c=temperature_c
    )
    assert point.volts[bandgap.OUTPUT] == pytest.approx(bandgap.VOLTS, abs=0.01)
    assert settling.start_up(bench, point).settled_ms < 2
    assert loops.measure(bench, bench.amplifier.loops[:1])[0].phase_margin_deg > 50


def test_without_its_kick_it_does_not_start(pdk):
    bench, point = settled(circuit(), pdk, corner="ss", temperature_c=0)
    netlist = bench.amplifier.netlist
    rest = netlist.with_instances(i for i in netlist.instances if i.device != "bg_kick")
    unkicked = replace(bench, amplifier=replace(bench.amplifier, netlist=rest))
    took_ms = settling.start_up(unkicked, point).settled_ms
    assert took_ms is None or took_ms > 11


@pytest.mark.parametrize("taps", [{"ref": 1.3}, {"ref": 0.9, "tune": 0.901}])
def test_a_voltage_that_it_cannot_give_is_named(taps):
    with pytest.raises(InputError, match=f"{list(taps)[-1]} would be"):
        bandgap.add(Circuit("reference", Interface()), taps)
