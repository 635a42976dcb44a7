"""The benches give the analytic answers on known circuits."""

from dataclasses import replace

import numpy as np
import pytest

from neurolna.schematics.circuit import Interface, Loop
from neurolna.schematics.netlist import Instance, Netlist
from neurolna.sizing import small_signal
from neurolna.verification.benches import (
    core,
    distortion,
    experiments,
    interference,
    loops,
    offset,
    operating_point,
    settling,
    steps,
    tone,
)
from neurolna.verification.efficiency import BOLTZMANN, nef
from neurolna.verification.simulation import leads, ngspice
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench

KT = BOLTZMANN * 300.15
PINS = Interface(("inp", "inn"), ("out",), references=("ref",))
# A noiseless 0.1 Hz high-pass from the inputs to `x`, since every bench expects a band.
HIGH_PASS = "ein a 0 inp inn 1\nchp a x 1.59155\nghp x 0 x 0 1"


def ideal(text, parts=(), loops=(), **conditions):
    """An amplifier of ideal elements, which stand in the place of the models."""
    wires = [Instance("bleed", "r", ("vdd", "vss"), {"value": 1.8e6}), *parts]
    amplifier = Amplifier(Netlist("ideal", PINS.ports, tuple(wires)), PINS, loops=loops)
    return Testbench(amplifier, Conditions(**conditions), text)


def low_pass(gain="v(x)", ohms=1e6, **conditions):
    resistor = Instance("series", "r", ("y", "out"), {"value": ohms})
    return ideal(f"{HIGH_PASS}\nbgain y ref v={gain}", [resistor], **{"load_pf": 10, **conditions})


def test_an_rc_has_its_corner_its_slopes_and_kt_over_c():
    found = core.measure(low_pass(noise_band_hz=(0.1, 1e7))).metrics
    assert found["gain_db"] == pytest.approx(0, abs=0.001)
    assert found["f_high_hz"] == pytest.approx(1 / (2 * np.pi * 1e6 * 10e-12), rel=2e-3)
    assert found["f_low_hz"] == pytest.approx(0.1, rel=2e-3)
    assert found["rolloff_high_db_dec"] == pytest.approx(found["rolloff_low_db_dec"], abs=0.01)
    assert found["rolloff_high_db_dec"] == pytest.approx(20 * np.log10(251 / 26), abs=0.02)
    assert found["noise_uvrms"] == pytest.approx(1e6 * np.sqrt(KT / 10e-12), rel=3e-3)
    assert found["noise_lfp_uvrms"] == pytest.approx(1e6 * np.sqrt(4 * KT * 1e6 * 199), rel=3e-3)
    assert found["supply_ua"] == pytest.approx(1)


def test_a_filter_does_not_make_a_band_quiet():
    """A resistor's noise, and then a band of 300 Hz to 3 kHz that takes signal and noise alike."""
    text = """ein a 0 inp inn 1\nrsource a b 1meg\neb c 0 b 0 1\nchp c x 530.5u\nghp x 0 x 0 1
        glp 0 y x 0 1\ngy y 0 y 0 1\nclp y 0 53.05u\neout out ref y 0 1"""
    found = core.measure(ideal(text, noise_band_hz=(1, 10e3))).metrics
    for name, hertz in (("noise_lfp_uvrms", 199), ("noise_spike_uvrms", 9800)):
        assert found[name] == pytest.approx(1e6 * np.sqrt(4 * KT * 1e6 * hertz), rel=5e-3)
    assert "noise_spike_uvrms" not in core.measure(ideal(text, noise_band_hz=(1, 150))).metrics


@pytest.mark.parametrize("load_pf", [0, 3.9, 9.2])
def test_the_dbs_papers_transfer_function(load_pf):
    gm, c1, c2, r2, cx = 7.58e-6, 20e-12, 200e-15, 1e12, load_pf * 1e-12
    text = f"""ein a 0 inn inp 1\nc1 a sum {c1}\nc2 sum o {c2}\nr2 sum o {r2}
        gota o 0 sum 0 {gm}\ncx o 0 {cx}\neout out ref o 0 1"""
    band = core.measure(ideal(text)).response
    s = 2j * np.pi * band.hz
    zx, z1, z2 = 1 / (s * max(cx, 1e-30)), 1 / (s * c1), r2 / (s * r2 * c2 + 1)
    paper = zx * (1 - gm * z2) / (zx * (1 + gm * z1) + z1 + z2)  # its equation A6
    assert band.db == pytest.approx(20 * np.log10(np.abs(paper)), abs=0.01)
    assert band.f_high_hz == pytest.approx(gm / (2 * np.pi * (c1 + 101 * cx)), rel=0.01)
    assert band.f_low_hz == pytest.approx(1 / (2 * np.pi * r2 * c2), rel=0.01)


@pytest.mark.parametrize(
    ("noise", "microamps", "hz", "expected"),
    [(6.2, 1.556, 2300, 6.2), (3.1, 3.8, 6100, 2.98), (3.8, 1.6, 7200, 2.18)],
)
def test_the_papers_nef_vectors(noise, microamps, hz, expected):
    assert nef(noise, microamps, hz) == pytest.approx(expected, rel=4e-3)


@pytest.mark.parametrize(
    ("noise_band_hz", "counted_hz"), [((0.01, 1e6), 15915), ((1, 4e3), 3999), ((2e3, 4e3), 2000)]
)
def test_the_nef_takes_no_more_bandwidth_than_its_noise_does(noise_band_hz, counted_hz):
    found = core.measure(low_pass(noise_band_hz=noise_band_hz)).metrics
    expected = nef(found["noise_floor_uvrms"], 1, counted_hz)
    assert (found["nef"], found["nef_floor"]) == pytest.approx((expected, expected), rel=2e-3)
    assert found["pef"] == pytest.approx(1.8 * expected**2, rel=4e-3)
    rc = 1 / (1 + 1j * small_signal.HZ / 15915) / (1 + 0.1 / (1j * small_signal.HZ))
    estimate = small_signal.band_metrics(
        rc, 4 * KT * 1e6 * np.abs(rc) ** 2, 1e-6, Conditions(noise_band_hz=noise_band_hz)
    )
    assert estimate["nef_floor"] == pytest.approx(expected, rel=0.02)


def test_a_noise_band_beside_the_pass_band_gives_no_nef():
    found = core.measure(low_pass(noise_band_hz=(1e5, 1e6))).metrics
    assert "noise_floor_uvrms" in found and not {"nef", "nef_floor", "nef_total"} & set(found)


def test_the_total_nef_counts_the_reference_current():
    bench = low_pass()
    pins = replace(PINS, bias_ua={"bias": -3})
    biased = replace(bench.amplifier, interface=pins)
    run = replace(bench, amplifier=biased, models=bench.models + "\nrbias vdd bias 1k")
    found = core.measure(run).metrics
    assert (found["supply_ua"], found["reference_ua"]) == pytest.approx((1, 3))
    assert found["nef_total"] == pytest.approx(2 * found["nef_floor"])


@pytest.mark.parametrize(("q", "peaking"), [(0.7, 0), (1.2, 2.41), (5, 14.0)])
def test_a_resonance_cannot_pose_as_the_pass_band(q, peaking):
    text = f"{HIGH_PASS}\neb y ref x 0 1\nrq y z {1e4 / q}\nlq z out 1\ncq out 0 10n"
    found = core.measure(ideal(text, load_pf=0)).metrics
    assert found["gain_db"] == pytest.approx(0, abs=0.01)
    assert found["peaking_db"] == pytest.approx(peaking, abs=0.3)


def test_a_resonance_between_a_coarse_sweeps_points_is_not_missed():
    """It peaks over a band of 12 %, at 11.5 kHz. The coarse sweep has 10 and 13.3 kHz."""
    tank = "eb y ref x 0 1\nrq y z 6k\nlq z out 0.69\ncq out 0 276p"
    bench = ideal(f"{HIGH_PASS}\n{tank}", load_pf=0)
    coarse, fine = (core.measure(replace(bench, fine=fine)).metrics for fine in (False, True))
    assert coarse["peaking_db"] == pytest.approx(fine["peaking_db"]) and fine["peaking_db"] > 16


def test_a_known_distortion_and_the_range_that_it_leaves():
    bench = low_pass("100*v(x) + 2000*v(x)*v(x) + 4e5*v(x)*v(x)*v(x)", ohms=1e4)

    def thd_pct(peak):
        first = 100 * peak + 0.75 * 4e5 * peak**3
        return 100 * np.hypot(2000 * peak**2 / 2, 4e5 * peak**3 / 4) / first

    sine = tone.measure(bench, 2)
    reach = distortion.measure(bench, core.measure(bench).response).input_range_mvpp
    assert sine.thd_pct == pytest.approx(thd_pct(1e-3), rel=0.005)
    assert thd_pct(reach / 2e3) == pytest.approx(1, rel=0.01)
    assert tone.measure(low_pass(), 2).thd_pct < 0.002


def test_thd_is_that_of_a_lasting_tone():
    """The tone's own mean square charges a net in 60 ms, and that net bends the gain."""
    parts = [
        Instance("series", "r", ("y", "out"), {"value": 1e6}),
        Instance("held", "mim_stand_in", ("slow", "vss")),
    ]
    text = f"""{HIGH_PASS}\nbgain y ref v=v(x) + 40 * v(slow) * v(x)^2
        bcharge 0 slow i=2e6 * v(x)^2\nrslow slow 0 1
        .subckt sky130_fd_pr__mim_stand_in a b\ncslow a b 0.06\n.ends"""
    run = core.measure(ideal(text, parts, tone_mvpp=2))
    assert tone.measure(run.bench, 2).thd_pct < 0.3
    assert tone.thd.measure(run).metrics["thd_pct"] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ("factor", "expected_mv"),
    [
        ("1", 1800),
        ("(1 - uramp(v(slow_inp) - 1.2))", 409),  # 1 dB is a loss of 0.109
        ("(1 - uramp(0.7 - v(slow_inn)))", 309),
        ("(1 + 10 * uramp(v(slow_inn) - 0.9))", 12.2),
        ("(1 - uramp(0.309 - abs(v(slow_inp) - 1.5)))", 400),  # a gap, with gain beyond it
    ],
)
def test_the_offset_range_is_that_of_the_worst_input_and_sign(factor, expected_mv):
    bench = low_pass(f"100*v(x) * {factor}")
    levels = "".join(f"\nr{p} {p} slow_{p} 1t\nc{p} slow_{p} 0 1n" for p in PINS.inputs)
    run = core.measure(replace(bench, models=bench.models + levels))
    found = offset.range_mv(run.bench, run.response)
    assert min(0.98 * expected_mv, expected_mv - 1) <= found <= expected_mv


@pytest.mark.parametrize(
    ("gain", "warnings"),
    [
        ("100*v(x)", []),
        ("100*v(x) * (v(slow) > 1.5 ? 0.1 : 1)", ["(+1 V on one), the gain falls by 20.0 dB"] * 2),
        ("100*v(x) + (v(slow) < 0.3)", ["(−1 V on one), there is no valid result"] * 2),
        ("100*v(x) * (v(ref) > 1.05 ? 2 : 1)", ["shifted by +0.2 V, the gain rises by 6.0 dB"]),
        ("100*v(x) - (v(ref) < 0.75)", ["shifted by -0.2 V, there is no valid result"]),
    ],
)
def test_an_experiment_that_breaks_the_amplifier_gives_a_warning(gain, warnings):
    bench = low_pass(f"{gain} + 0.001*(v(inp) + v(inn) + v(vdd) - 3.6)")
    parts = "\nrs inp slow 1t\ncs slow 0 1n\ncin inp inn 1p\ncout out 0 1p"
    run = core.measure(replace(bench, models=bench.models + parts))
    found = experiments.electrodes(run).warnings + experiments.surroundings(run).warnings
    assert len(found) == len(warnings) and all(map(str.__contains__, found, warnings)), found


def test_rejection_and_input_impedance():
    bench = low_pass("100*v(x) + 0.01*(v(inp)+v(inn)-1.8)/2 + 0.1*(v(vdd)-1.8)")
    found = core.measure(replace(bench, models=bench.models + "\ncin inp inn 10p")).metrics
    assert (found["cmrr_db"], found["psrr_db"]) == pytest.approx((80, 60), abs=0.01)
    assert found["zin_mohm"] == pytest.approx(1e-6 / (2 * np.pi * 1e3 * 10e-12), rel=1e-3)


@pytest.mark.parametrize(("gain", "stable"), [(20, True), (2000, False)])
def test_loop_margins_with_a_gate_that_loads_its_driver(gain, stable):
    """Three poles, the last made by the gate's own capacitance, which an open loop would lose."""
    text = f""".subckt sky130_fd_pr__gain d g s b\ncg g 0 1n\neg d 0 g 0 {-gain}\n.ends
        r1 d p1 1\nc1 p1 0 1m\ne1 b1 0 p1 0 1\nr2 b1 p2 1\nc2 p2 0 10u\ne2 b2 0 p2 0 1\nr3 b2 g 1k
        rout out ref 1"""
    bench = ideal(text, [Instance("m1", "gain", ("d", "g", "vss", "vss"))])
    (found,) = loops.measure(bench, [Loop("main", (("m1", 1),))])

    def expected(hz):
        return gain / np.prod([1 + 2j * np.pi * hz * tau for tau in (1e-3, 1e-5, 1e-6)], axis=0)

    lag = sum(np.degrees(np.arctan(2 * np.pi * found.crossover_hz * t)) for t in (1e-3, 1e-5, 1e-6))
    assert abs(expected(found.crossover_hz)) == pytest.approx(1, rel=0.01)
    assert found.phase_margin_deg == pytest.approx(180 - lag, abs=0.3)
    assert (found.phase_margin_deg > 0) == (found.gain_margin_db > 0) == stable


@pytest.mark.parametrize(
    ("gain", "farads", "parasitic", "fault"),
    [
        (0.5, 1e-3, False, "never reaches unity (at most -6.0 dB)"),
        (0.5, 1e-3, True, None),
        (20, 0, False, "still above unity"),
        (20, 0, True, "still above unity"),
    ],
)
def test_a_loop_that_never_crosses_unity_has_no_margin(gain, farads, parasitic, fault):
    text = f""".subckt sky130_fd_pr__gain d g s b\nrg g 0 1g\neg d 0 g 0 {-gain}\n.ends
        r1 d g 1\nc1 g 0 {farads}\nrout out ref 1"""
    bench = ideal(text, [Instance("m1", "gain", ("d", "g", "vss", "vss"))])
    (found,) = loops.measure(bench, [Loop("main", (("m1", 1),), parasitic)])
    sound = loops.margins("sound", found.hz, 100 / (1 + 1j * found.hz))
    assert found.phase_margin_deg is None and loops.least_margin_deg([found]) is None
    assert fault in found.fault if fault else found.fault is None
    assert loops.least_margin_deg([sound, found]) == (None if fault else sound.phase_margin_deg)


@pytest.mark.parametrize("corner", ["high", "low"])
def test_square_waves_give_the_ac_corners(corner):
    run = core.measure(low_pass())
    wave = steps.measure(run.bench, run.response, corner)
    assert wave.fitted_hz == pytest.approx({"high": 15915, "low": 0.1}[corner], rel=0.01)


def test_recovery_of_a_single_pole():
    run = core.measure(low_pass(load_pf=100))  # 100 µs, as long as a phase
    left = 0.5 * (1 - np.exp(-1)) ** 2
    assert settling.recovery(run.bench, run.response).settled_ms == pytest.approx(
        0.1 * np.log(left / 10e-6), rel=0.04
    )


@pytest.mark.parametrize(("common_gain", "sinad_db"), [(0.005, 40), (0.5, 0)])
def test_hum_that_gets_through_is_set_against_the_tone(common_gain, sinad_db):
    gain = f"100*v(x) + {common_gain}*(v(inp)+v(inn)-1.8)/2"
    run = core.measure(low_pass(gain, ohms=1e4, mains_mv=100))
    found = interference.measure(run.bench, run.response)
    assert found.sinad_db == pytest.approx(sinad_db, abs=0.3)


@pytest.mark.parametrize(("ohms", "rings"), [(1e4, False), (1, True)])
def test_a_resonance_that_lasts_is_seen_after_a_kick(ohms, rings):
    tank = f"\nek k 0 vdd 0 1\nrk k l {ohms}\nlk l c 0.1\nck c 0 1n"
    bench = low_pass("100*v(x) + v(c) - 1.8", ohms=1e4, mains_mv=100)
    run = core.measure(replace(bench, models=bench.models + tank))
    found = interference.measure(run.bench, run.response).ringing_uvpp
    assert found == pytest.approx(200 * rings, rel=0.15, abs=0.1)


@pytest.mark.parametrize(("name", "kohm"), [("DBS lead", 1), ("200 kΩ microelectrode", 200)])
def test_an_electrode_has_a_constant_phase_and_the_noise_of_its_real_part(name, kohm):
    electrode = leads.ELECTRODES[name]
    control = ["ac dec 2 0.1 1e5", ngspice.save("pin"), "noise v(pin) i1 dec 2 0.1 1e5"]
    control += ["setplot noise1", ngspice.save("onoise_spectrum"), "op", ngspice.save("all")]
    lines = [
        "*",
        *electrode.elements("0", "pin"),
        "i1 0 pin 0 ac 1",
        ".control",
        *control,
        "quit",
        ".endc",
    ]
    impedance, noise, rest = ngspice.run("\n".join([*lines, ".end"]))
    wanted = np.array([electrode.impedance(hz.real) for hz in impedance["frequency"]])
    assert impedance["pin"] == pytest.approx(wanted, rel=0.02)
    assert noise["onoise_spectrum"] == pytest.approx(np.sqrt(4 * KT * wanted.real), rel=0.02)
    assert abs(electrode.impedance(1e3)) == pytest.approx(1e3 * kohm, rel=0.05)
    assert rest["pin"][0] == pytest.approx(electrode.offset_v)


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ("eout out 0 vdd 0 1", "at a rail"),
        ("eout out 0 vdd 0 -1", "outside the rails"),
        ("rout out ref 1\nipump 0 vdd 2u", "supply current is -"),
        ("rout out ref 1\nrlost vdd 0 1meg", "does not come out"),
        ("rout out ref 1\nv1 a 0 1\nv2 a 0 2", "ngspice"),
    ],
)
def test_a_false_operating_point_is_refused(fault, complaint):
    with pytest.raises(ngspice.SimulationFailed, match=complaint):
        operating_point.settle(ideal(fault))


def test_a_transient_far_beyond_the_rails_is_refused():
    with pytest.raises(ngspice.SimulationFailed, match="far beyond a rail"):
        tone.measure(low_pass("1000*v(x)"), 10)


def test_only_an_anticlockwise_turn_round_minus_one_counts_as_margin():
    hz = np.logspace(-2, 8, 600)
    s = 1j * hz
    # Two poles in the right half plane, which the loop moves to the left.
    rescued = 10 * (1 + s / 1e3) / (1 - 0.2 * s / 1e3 + (s / 1e3) ** 2)
    assert 70 < loops.margins("", hz, rescued).phase_margin_deg < 90
    assert loops.margins("", hz, 100 / (1 + s / 1e3) ** 3).phase_margin_deg < 0
    assert loops.margins("", hz, 1e3 * (s / (1 + s)) ** 3 / (1 + s / 1e3)).phase_margin_deg < 0


@pytest.mark.parametrize("damping", [-1e-3, 1e-3])
@pytest.mark.parametrize("detuning", [0.999, 1.001])
def test_a_sample_on_a_sharp_resonance_does_not_turn_the_phase(damping, detuning):
    hz = np.logspace(-6, 9, 226)
    s = 1j * hz / (1e3 * detuning)
    # Its gain dips just under unity far below the resonance, as that of a mirror in a loop does.
    resonant = (1.001 + 10 * s) / (1 + damping * s + s**2) * (1 + 0.99e4 * s) / (1 + 1e4 * s)
    assert 80 < loops.margins("", hz, resonant).phase_margin_deg < 90
    assert loops.margins("", hz, resonant / (1 + s / 3) ** 2).phase_margin_deg < 20
