"""The reduced netlist drops what cannot matter, keeps the rest, and is held to its bound."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.schematics.circuit import Interface
from neurolna.schematics.netlist import Instance, Netlist
from neurolna.verification.benches import core, distortion, reduced, response
from neurolna.verification.campaigns.varied import Case, Varied
from neurolna.verification.simulation import rc_reduction
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench

PINS = Interface(("inp", "inn"), ("out",), references=("ref",))
UNDER = rc_reduction.Thresholds(drop_v=1e-4, delay_s=1e-8, capacitor_f=1e-17)


def wire(name, a, b, value):
    return Instance(name, name[0], (a, b), {"value": value})


def amplifier(*wires, mirrored=()):
    return Amplifier(Netlist("top", PINS.ports, wires), PINS, mirrored=mirrored)


def left(wires, volts=None, noisy=(), mirrored=()):
    whole = amplifier(*wires, mirrored=mirrored)
    volts = dict.fromkeys(whole.netlist.nets, 0.0) | (volts or {})
    found = rc_reduction.reduced(whole, volts, noisy, UNDER).netlist.instances
    return {instance.name: instance.nets for instance in found}


def test_an_idle_net_becomes_one_node_of_its_own_name():
    wires = [wire("r1", "x__0", "x", 100), wire("r2", "out__3", "out", 100)]
    assert left([*wires, wire("c", "x__0", "out__3", 1e-13)]) == {"c": ("x", "out")}


def test_a_net_with_a_drop_keeps_the_resistors_that_carry_it():
    wires = [wire("r1", "x__0", "x", 100), wire("r2", "x__1", "x", 100)]
    assert set(left(wires, {"x__0": 1e-3})) == {"r1"}
    assert not left(wires, {"x__0": 1e-5})


def test_a_slow_or_a_noisy_net_and_one_with_two_pins_stay_whole():
    wires = [wire("r1", "out__0", "out", 1e4), wire("r2", "out__1", "out", 1)]
    assert {"r1", "r2"} < set(left([*wires, wire("c", "out__0", "vss", 2e-12)]))
    assert set(left([*wires, wire("c", "out__0", "vss", 0.5e-12)])) == {"c"}
    assert set(left(wires, noisy={"r2"})) == {"r1", "r2"}
    assert set(left([*wires, wire("r3", "ref", "out", 0)])) == {"r1", "r2", "r3"}


@given(
    st.lists(st.floats(-7, -2), min_size=2, max_size=2),
    st.lists(st.floats(-18, -16), min_size=2, max_size=2),
)
def test_both_sides_of_a_pair_fare_alike(drops, farads):
    wires = [wire(f"r{side}", f"{side}__0", side, 10) for side in "pn"]
    wires += [wire(f"c{side}", side, "vss", 10**f) for side, f in zip("pn", farads, strict=True)]
    volts = {f"{side}__0": 10**drop for side, drop in zip("pn", drops, strict=True)}
    kept = left(wires, volts, mirrored=(("p", "n"),))
    assert ("rp" in kept) == ("rn" in kept) == (max(volts.values()) > UNDER.drop_v)
    assert ("cp" in kept) == ("cn" in kept) == (10 ** max(farads) >= UNDER.capacitor_f)


def ideal(*wires, more="", gain="100*v(x)"):
    """A band-pass of ideal elements with 1 MΩ of noise, and an idle wire on its output."""
    text = f"""ein a 0 inp inn 1\nrsource a b 1meg\neb c 0 b 0 1\nchp c x 1.59\nghp x 0 x 0 1
        bgain y ref v={gain} + 0.01*(v(inp) + v(inn) + v(vdd) - 3.6)\nrpole y out 100k
        cin inp inn 1p\nrbleed vdd vss 1.8meg\n{more}"""
    idle = wire("r1", "out__0", "out", 10)
    return Testbench(amplifier(idle, *wires), Conditions(load_pf=100), text)


def resistors(run):
    return [i.name for i in run.bench.amplifier.netlist.instances if i.model == "r"]


def test_a_reduction_within_the_bound_is_used_and_the_figures_are_the_complete_ones():
    complete, quick = reduced.beside_complete(ideal(wire("c", "out__0", "vss", 1e-12)))
    assert resistors(complete.core) == ["r1"] and not resistors(quick)
    assert quick.response.f_high_hz == pytest.approx(complete.metrics["f_high_hz"], rel=1e-3)


def test_a_reduction_that_moves_a_figure_is_refused(monkeypatch):
    """The thresholds take this capacitor for nothing, but it alone sets the PSRR."""
    monkeypatch.setattr(reduced, "_LEVELS", [UNDER])
    bench = ideal(wire("c", "vdd", "s", 1e-18), more="rfloat s 0 100t", gain="100*v(x) + v(s)")
    complete, quick = reduced.beside_complete(bench)
    assert quick is complete.core and complete.metrics["psrr_db"] < 50


def test_the_last_reduction_keeps_the_least_capacitor_and_the_wires_of_a_pair():
    pair = [wire(f"r{side}", side, f"{side}__0", 10) for side in ("inp", "inn")]
    slight = wire("c", "vdd", "s", 1e-18)
    bench = ideal(slight, *pair, more="rfloat s 0 100t", gain="100*v(x) + v(s)")
    bench = bench.holding(replace(bench.amplifier, mirrored=(("inp", "inn"),)))
    complete, quick = reduced.beside_complete(bench)
    assert complete.metrics["psrr_db"] < 50 and slight in quick.bench.amplifier.netlist.instances
    assert resistors(quick) == ["rinp", "rinn"]


@pytest.mark.parametrize("name", [*reduced.BOUND_DB, *reduced.BOUND_SHARE])
def test_each_figure_is_held_to_the_bound(name):
    complete = dict.fromkeys([*reduced.BOUND_DB, *reduced.BOUND_SHARE], 100.0)
    bound = reduced.BOUND_DB.get(name) or 100 * reduced.BOUND_SHARE[name]
    for sign in (-1, 1):
        assert reduced.within_bound(complete | {name: 100 + sign * 0.9 * bound}, complete)
        assert not reduced.within_bound(complete | {name: 100 + sign * 1.1 * bound}, complete)


def test_one_deck_does_not_pass_an_operating_point_that_a_change_broke():
    bench = core.measure(ideal()).bench
    assert response.near(bench).gain_db == pytest.approx(40, abs=0.01)
    railed = replace(bench, models=bench.models.replace("100*v(x)", "100*v(x) + 0.85"))
    with pytest.raises(response.SimulationFailed, match="at a rail"):
        response.near(railed)


@pytest.mark.parametrize("off_by", [1, 0.75, 1.3, 0.2])
def test_a_search_from_another_views_range_finds_the_same(off_by):
    run = core.measure(ideal(gain="100*v(x) + 2000*v(x)*v(x)"))
    alone = distortion.measure(run.bench, run.response)
    helped = distortion.measure(run.bench, run.response, off_by * alone.input_range_mvpp)
    assert helped.input_range_mvpp == pytest.approx(alone.input_range_mvpp, rel=0.005)
    assert (len(helped.tones) < len(alone.tones)) == (off_by != 0.2)


def test_a_campaign_gives_back_the_noise_that_the_reduction_dropped(pdk, pool):
    bench = core.measure(ideal()).bench
    varied = replace(Varied.of(bench, pdk, pool), bench=bench)
    cases = [Case("a", bench.conditions, lambda _: bench)]
    plain, raised = (replace(varied, noise_ratio=r).judged(cases)[0].entry for r in (1, 1.01))
    ratios = {"noise_floor_uvrms": 1.01, "nef_total": 1.01, "pef": 1.0201, "gain_db": 1}
    for name, ratio in ratios.items():
        assert raised["metrics"][name] == pytest.approx(ratio * plain["metrics"][name], rel=2e-5)
