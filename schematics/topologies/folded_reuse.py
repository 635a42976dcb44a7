"""Capacitive feedback around a folded cascode, then a capacitive stage with a gain of 1 or 2.

Two PMOS pairs are stacked on one current and share their gates. The folded branches take a tenth
of that current, and the mirror under both is degenerated, so that the pairs make most of the noise.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field

from ...pdk.devices import Mim, Resistor
from .. import logic, sub_hertz
from ..biased import Biased, add_mirror
from ..blocks import check_input, check_range, protect, times
from ..circuit import Circuit, Code, TuningVoltage
from ..keys import CapAspect, InputCapUnits, MirrorUnits, Nmos, Pmos
from ..sub_hertz import SubHertzResistor
from ..topology import Block, Paper, PaperDevice, Topology

CAP_ASPECT, PAIR_ASPECT = 0.8, 5.0
SCALING = 10  # a pair's current over a branch's
_Volts = Annotated[float, Field(ge=-1, le=1)]


@dataclass(frozen=True, kw_only=True)
class FoldedReuseSizes(Biased):
    feedback_cap: Mim
    """The first stage's feedback capacitor."""
    input_cap_units: InputCapUnits
    """The input capacitor, in the unit of `feedback_cap`."""
    tuned_resistor: Nmos
    """Across `feedback_cap`, with its gate on the `tune` pin."""
    resistor: SubHertzResistor
    """The resistor across the feedback capacitors of both stages. It sets the low cutoff while
    `tune` is low."""
    tune_v: _Volts
    """The `tune` pin, above the reference."""
    tune_range_v: tuple[_Volts, _Volts]
    """The range of that pin over which figures are reported. It must hold `tune_v`."""
    pair: Pmos
    """The input pair."""
    stacked_pair: Pmos | None = None
    """A second pair under it, on the same current. It needs the lower threshold of the two."""
    sink: Nmos
    """The mirror under the folds."""
    degeneration: Resistor | None = None
    """Under each side of that mirror, to quiet it."""
    cascode: Nmos
    """It shares the mirror's gates, so it needs a lower threshold than `sink`."""
    mirror_cap: Mim
    """It steadies the mirror's own loop."""
    load_cap: Mim
    """Between the stages. It sets the high cutoff."""
    branch: Pmos
    """Each folded branch's source."""
    second_cap: Mim
    """The second stage's unit. One feeds back, and one or two feed in."""
    second_input: Nmos
    """The second stage's pair."""
    second_cascode: Nmos
    """On the same gates, with a lower threshold. The PSRR needs its gain."""
    second_load: Pmos
    """The second stage's mirror."""
    bias_branch: Pmos
    """It feeds `n_reference` from the gate of `reference`."""
    n_reference: Nmos
    """The NMOS mirror's diode."""
    second_tail_units: MirrorUnits
    """The second stage's tail, in the unit of `n_reference`."""
    gain_code: Annotated[int, Field(ge=0, le=1)]
    """The level of the `gain` pin. At 1, the gain is twice as high."""
    n_switch: Nmos
    """The NMOS switches of the second stage's input capacitor."""
    p_switch: Pmos
    """The PMOS switch of that capacitor."""
    reset_switch: Nmos
    """Across each feedback resistor."""
    cap_aspect: CapAspect = CAP_ASPECT
    """The width over the height of each side's array of capacitors."""
    two_level: bool = False
    """It lays the cells of small currents under the capacitors. That makes an amplifier or a
    recorder's channel smaller, but an array larger and noisier."""

    def __post_init__(self) -> None:
        check_range("tune_v", self.tune_v, *sorted(self.tune_range_v))
        units = self.input_cap_units + self.feedback_cap.units
        check_input("pair", self.pair, self.feedback_cap, units)


def folded_reuse(name: str, p: FoldedReuseSizes) -> Circuit:
    """The amplifier at these sizes."""
    pins = p.interface(
        "out",
        reset="reset",
        codes={"gain_db": Code(("gain",), p.gain_code)},
        knobs={"f_low_hz": TuningVoltage("tune", p.tune_v, p.tune_range_v)},
    )
    c = Circuit(name, pins)
    c.two_level = p.two_level
    # The second stage inverts, so the first takes its inputs the other way round.
    inner = {"inp": "cap_n", "inn": "cap_p", "bias": "vbias"}
    inner |= {pin: f"{pin}_in" for pin in ("ref", "reset", "gain", "tune")}
    protect(c, inner, p.series_resistor, p.clamp)
    c.add("r_out", p.series_resistor, a="out", b="second")
    c.mirror(("inp", "inn"), ("cap_n", "cap_p"), ("sum_n", "sum_p"), ("fold_n", "fold_p"))
    _feedback(c, p)
    _pairs(c, p)
    _folds(c, p)
    _gain_network(c, p)
    _second_stage(c, p)
    sub_hertz.add_bias(c, p.resistor)
    c.cover_floating()
    return c


def _feedback(c: Circuit, p: FoldedReuseSizes) -> None:
    c.sheet("Feedback")
    # An NMOS has no well to leak, and conducts the more if leakage does pull its node down.
    input_cap = replace(p.feedback_cap, units=p.input_cap_units)
    for side, far_end in (("n", "first"), ("p", "ref_in")):
        node = f"sum_{side}"
        c.group(
            f"caps_{side}",
            c.add(f"cin_{side}", input_cap, top=node, bottom=f"cap_{side}"),
            c.add(f"cf_{side}", p.feedback_cap, top=node, bottom=far_end),
            aspect=p.cap_aspect,
            packed=True,
        )
        c.resist(c.add(f"rf_{side}", p.tuned_resistor, d=far_end, g="tune_in", s=node, b="vss"))
        c.add(f"reset_{side}", p.reset_switch, d=far_end, g="reset_in", s=node, b="vss")
        sub_hertz.add(c, p.resistor, f"rf_{side}", node, far_end)
    c.shield("sum_n", "sum_p")
    c.feedback = ("sum_n", "first")
    c.group("load_cap", c.add("c_load", p.load_cap, top="first", bottom="vss"), aspect=1.5)


def _pairs(c: Circuit, p: FoldedReuseSizes) -> None:
    c.sheet("The first stage")
    # The wells follow the tail: on the supply they would carry its ripple into the channels.
    levels = [("pair", p.pair, "stack_{}" if p.stacked_pair else "fold_{}", "tail")]
    if p.stacked_pair:
        levels.append(("stacked_pair", p.stacked_pair, "fold_{}", "stack_{}"))
    left, right = [], []
    for name, mos, drain, source in levels:
        n, q = (
            c.add(f"{name}_{s}", mos, d=drain.format(s), g=f"sum_{s}", s=source.format(s), b="tail")
            for s in "np"
        )
        c.group(name, n, q, aspect=PAIR_ASPECT)
        left.append(n)
        right.append(q)
    c.loop("first_stage", *left, opposite=right)
    c.keep_saturated(*left, *right)


def _folds(c: Circuit, p: FoldedReuseSizes) -> None:
    """The branches are fed from above, and the mirror takes whatever they and the pairs bring.

    So their small current is no difference of two large ones, and needs no bias voltage.
    """
    sinks, cascodes, feeds = [], [], []
    for side, top in (("n", "first"), ("p", "turn")):
        foot, fold = f"foot_{side}" if p.degeneration else "vss", f"fold_{side}"
        sinks.append(c.add(f"sink_{side}", p.sink, d=fold, g="turn", s=foot, b="vss"))
        cascodes.append(c.add(f"cascode_{side}", p.cascode, d=top, g="turn", s=fold, b="vss"))
        feeds.append(c.add(f"branch_{side}", p.branch, d=top, g="vbias", s="vdd", b="vdd"))
    if p.degeneration:
        resistors = (c.add(f"r_{s}", p.degeneration, a=f"foot_{s}", b="vss") for s in "np")
        c.group("degeneration", *resistors)
    reference, tail = add_mirror(c, p, "tail")
    c.add("c_turn", p.mirror_cap, top="turn", bottom="vss")
    c.add("c_bias", p.bias_cap, top="vbias", bottom="vdd")
    c.group("sinks", *sinks, aspect=8)
    c.group("cascodes", *cascodes, aspect=3)
    c.group("bias_mirror", reference, tail)
    c.group("branches", *feeds, aspect=4)
    c.loop("mirror", sinks[1], cascodes[1])
    c.keep_saturated(*sinks, *cascodes, *feeds, reference, tail)


def _gain_network(c: Circuit, p: FoldedReuseSizes) -> None:
    """One input capacitor always takes the signal. The other takes it too, or the reference."""
    c.sheet("The second stage's feedback")
    plates = (("c2_fixed", "first"), ("c2_feedback", "second"), ("c2_switched", "picked"))
    c.group(
        "second_caps", *(c.add(n, p.second_cap, top="sum2", bottom=b) for n, b in plates), aspect=1
    )
    logic.add_gates(c, [logic.InvertingGate("unity", "gain_in")])
    c.sheet("The second stage's switches")
    c.add("pick_n", p.n_switch, d="picked", g="gain_in", s="first", b="vss")
    c.add("pick_p", p.p_switch, d="picked", g="unity", s="first", b="vdd")
    c.add("rest_n", p.n_switch, d="picked", g="unity", s="ref_in", b="vss")
    sub_hertz.add(c, p.resistor, "r2", "sum2", "second")
    c.add("reset_second", p.reset_switch, d="second", g="reset_in", s="sum2", b="vss")
    c.shield("sum2")


def _second_stage(c: Circuit, p: FoldedReuseSizes) -> None:
    c.sheet("The second stage")
    sides = (("sum2", "second"), ("ref_in", "turn2"))
    pair = [
        c.add(f"m2_{g}", p.second_input, d=f"under_{d}", g=g, s="tail2", b="vss") for g, d in sides
    ]
    cascodes = [
        c.add(f"m2c_{g}", p.second_cascode, d=d, g=g, s=f"under_{d}", b="vss") for g, d in sides
    ]
    loads = [c.add(f"m2_{d}", p.second_load, d=d, g="turn2", s="vdd", b="vdd") for _, d in sides]
    sink = times(p.n_reference, p.second_tail_units)
    bias_branch = c.add("mb_trickle", p.bias_branch, d="nbias", g="vbias", s="vdd", b="vdd")
    diode = c.add("mb_n", p.n_reference, d="nbias", g="nbias", s="vss", b="vss")
    tail = c.add("mb_second", sink, d="tail2", g="nbias", s="vss", b="vss")
    c.group("second_pair", *pair)
    c.group("second_cascodes", *cascodes)
    c.group("second_loads", *loads)
    c.group("n_mirror", diode, tail)
    c.loop("second_stage", pair[0], cascodes[0])
    c.keep_saturated(*pair, *cascodes, *loads, bias_branch, tail)


def _unscaled(p: FoldedReuseSizes) -> FoldedReuseSizes:
    """Branches with the pairs' current, under which the mirror keeps its voltages."""
    resistor = p.degeneration and replace(
        p.degeneration,
        length_um=max(round(p.degeneration.length_um * (SCALING + 1) / (2 * SCALING), 2), 0.7),
    )
    branch, cascode = (
        replace(mos, units=min(mos.units * SCALING, 128)) for mos in (p.branch, p.cascode)
    )
    return replace(p, branch=branch, degeneration=resistor, cascode=cascode)


TOPOLOGY = Topology(
    summary="A folded cascode with stacked pairs, and a second stage with a gain of 1 or 2",
    sizes=FoldedReuseSizes,
    circuit=folded_reuse,
    blocks=(
        Block("Cin", "on each input", "capacitor"),
        Block(
            "First stage",
            "a folded cascode with stacked input pairs, on a load capacitor",
            feedback={"Cf ∥ tuned resistor": 1},
        ),
        Block("C", "switched, for the gain", "capacitor"),
        Block("Second stage", "a gain of 1 or 2", feedback={"Cf ∥ resistor": 1}),
    ),
    paper=Paper(
        "Wang et al., Power-to-Noise Optimization in the Design of Neural Recording Amplifier "
        "Based on Current Scaling, Source Degeneration Resistor, and Current Reuse, "
        "Biosensors 14(2), 111, 2024",
        {
            "gain_db": 40,
            "gain_min_db": 40,
            "gain_max_db": 46,
            "f_low_hz": 0.54,
            "f_high_hz": 6100,
            "f_low_min_hz": 0.54,
            "f_low_max_hz": 182,
            "noise_uvrms": 3.1,
            "supply_ua": 3.8,
            "power_uw": 6.84,
            "nef": 2.97,
            "cmrr_db": 66,
            "psrr_db": 84,
            "area_mm2": 0.082,
        },
        "Measured, in a 0.18 µm process.",
        (
            PaperDevice("M1, M2", "pair_n", 1.6, 41.95),
            PaperDevice("M3, M4", "stacked_pair_n", 1.6, 43.12),
            PaperDevice("M5 to M8", None, 0.16, 2.16),
            PaperDevice("M9, M10", "cascode_n", 0.16, 3.89),
            PaperDevice("M11, M12", None, 0.16, 4.12),
            PaperDevice("M13, M14", "branch_n", 0.16, 1.2),
            PaperDevice("M15, M16", "sink_n", 1.44, 8.53),
        ),
    ),
    without={
        "the stacked pair": lambda p: replace(p, stacked_pair=None),
        "current scaling": _unscaled,
        "source degeneration": lambda p: replace(p, degeneration=None),
    },
)
