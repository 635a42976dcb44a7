"""Differential inverters in series on one current, inside the two-pole loop of `fccfn`.

With two, four pairs amplify the signal, so the noise is that of one pair on four times the current.
From the supply down: a source, the upper inverter, its tail, the lower inverter, and its tail. Four
thresholds do not fit into the supply, so only the outer pairs' gates are the summing nodes. The
inner pairs rest at levels of their own, and take the input straight. The loop swings the summing
nodes the other way until the currents cancel, so the gain is about twice the capacitors' ratio.

A third inverter stands between those two, and makes that three times. There is room for it only if
the drains lie well under the gates, so it and the upper inverter take their gates' levels from
their own outputs through a diode. That diode is like the pair, but far less dense. The difference
of the two gate voltages is what the drain gets: a multiple of kT/q, whatever the thresholds are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from ...pdk.devices import Mim, Mos
from ...pdk.errors import InputError
from .. import biased_resistor, logic, sub_hertz, two_stage
from ..biased_resistor import BiasedResistor
from ..blocks import check_input, check_range, protect
from ..circuit import Circuit, Code
from ..keys import Nmos, Pmos, UntunedResistor
from ..sub_hertz import SubHertzResistor
from ..topology import Block, Topology
from ..two_stage import SIDES, TwoStage

INVERTERS = logic.inverters(("lfp", "reset", "blank"))
PAIR_ASPECT = 9.0
_MIRRORED = ("pin", "cap", "sum", "upper_gate", "lower_gate", "upper", "lower", "mean")


@dataclass(frozen=True, kw_only=True)
class InnerInverter:
    p: Pmos
    """The third inverter's PMOS pair."""
    n: Nmos
    """Its NMOS pair."""
    tail: Nmos
    """Its tail."""
    cap: Mim
    """Two of these stand head to tail between its outputs."""
    mean_cap: Mim
    """From each of its outputs to the second stage."""
    coupling_cap: Mim
    """From the input to each of its gates."""
    switch: Nmos
    """It resets those gates, which are too high for `n_switch` and too low for `p_switch`."""
    stray_diode: Pmos
    """On each gate that rests on a level shift, where the body effect would cut off an NMOS."""
    n_shift: Nmos
    """A diode above each output of this inverter and of the upper one. It sets the gates of their
    NMOS pairs and tails."""
    source: Pmos
    """It feeds `n_shift`, from the gate of the biased resistor's sources."""
    shift_cap: Mim
    """Across `n_shift`, since the tail's loop is faster than that diode."""
    p_shift: Pmos
    """A diode below each of its outputs, which sets its PMOS gates."""
    sink: Nmos
    """It draws from `p_shift`, on the NMOS mirror."""


@dataclass(frozen=True, kw_only=True)
class StackedSizes(TwoStage):
    inverters: Annotated[int, Field(ge=2, le=3)] = 2
    """How many are stacked. A fourth does not fit into 1.8 V."""
    inner: InnerInverter | None = None
    """The third inverter, and the level shifts that make room for it."""
    blank_switch: Nmos
    """In series with each input."""
    input_cap: Mim
    """From each input to its summing node. Make the two as wide as the whole layout."""
    input_cap_rows: Annotated[int, Field(ge=1, le=1000)]
    """How many rows its units stand in."""
    feedback_cap: Mim
    """From each output to its summing node."""
    resistor: BiasedResistor
    """Across `feedback_cap`, for spikes, with one count in `steps`. Its `divider` and `averager`
    load the outputs, so keep them weak in the fs corner."""
    sub_hertz_resistor: SubHertzResistor | None = None
    """Beside `resistor`, and alone while the `lfp` pin is high."""
    lfp_code: Annotated[int, Field(ge=0, le=1)] | None = None
    """The level of that pin. Without it and `sub_hertz_resistor`, there is no such mode and no such
    pin."""
    upper_p: Pmos
    """The upper inverter's PMOS pair."""
    upper_p_well: Literal["tail", "supply"] = "tail"
    """Where that pair's well is. The supply's body effect keeps it saturated under three
    inverters."""
    upper_n: Nmos
    """The upper inverter's NMOS pair."""
    upper_tail: Nmos
    """The upper inverter's tail. One is gated by each of its outputs, which holds their common
    mode."""
    lower_p: Pmos
    """The lower inverter's PMOS pair."""
    lower_n: Nmos
    """The lower inverter's NMOS pair."""
    lower_tail: Nmos
    """The lower inverter's tail."""
    coupling_cap: Mim
    """From the input to each inner gate."""
    gate_bias_resistor: UntunedResistor
    """From each coupled gate, and each summing node, to its level. It only pulls a gate up."""
    stray_diode: Nmos
    """Beside each of those resistors, to pull the gate down."""
    level: Pmos
    """A diode under the reference, which gives the gates of `lower_p` their level."""
    level_sink_series: Annotated[int, Field(ge=1, le=32)]
    """That diode's current is set by so many of `resistor.step` in series."""
    upper_cap: Mim
    """Two of these stand head to tail between the upper inverter's outputs, for the first pole."""
    lower_cap: Mim
    """Two of these stand head to tail between the lower inverter's outputs."""
    ground_cap: Mim
    """From each output of the lower inverter to ground. It steadies their common-mode loop."""
    upper_mean_cap: Mim
    """From the upper inverter to the second stage."""
    lower_mean_cap: Mim
    """From the lower inverter to the second stage."""
    load_cap: Mim
    """On each output, for the second pole."""
    n_switch: Nmos
    """It resets the low gates, and opens for the `lfp` mode."""
    p_switch: Pmos
    """It resets the high gates."""

    def __post_init__(self) -> None:
        if (self.inverters > 2) != bool(self.inner):
            raise InputError("give inner with inverters = 3, and only then")
        check_range("input_cap_rows", self.input_cap_rows, 1, self.input_cap.units)
        check_input("upper_p", self.upper_p, self.input_cap, self.input_cap.units)
        if len(self.resistor.steps) != 1 or self.resistor.steps[0] < 2:
            raise InputError("resistor.steps must list one count, of 2 or more")
        if (self.lfp_code is None) != (self.sub_hertz_resistor is None):
            raise InputError("give both lfp_code and sub_hertz_resistor, or neither")


def stacked(name: str, p: StackedSizes) -> Circuit:
    """The amplifier at these sizes."""
    codes = {} if p.lfp_code is None else {"f_low_hz": Code(("lfp",), p.lfp_code)}
    pins = p.interface("outp", "outn", codes=codes, reset="reset", blank="blank")
    controls = (*pins.levels, *pins.strobes)
    c = Circuit(name, pins)
    c.two_level = True
    inner = {"inn": "pin_n", "inp": "pin_p", "ref": "ref_in", "bias": "vbias"}
    inner |= {pin: f"{pin}_in" for pin in controls}
    protect(c, inner, p.series_resistor, p.clamp)
    c.mirror(("inn", "inp"), *((f"{net}_n", f"{net}_p") for net in _MIRRORED), ("outp", "outn"))
    logic.add_gates(c, logic.inverters(controls))
    _feedback(c, p)
    _gates(c, p)
    if p.inner:
        _inner_gates(c, p, p.inner)
    for inverter in _stack(p):
        _inverter(c, inverter)
    two_stage.add_second_stage(c, p, "mean")
    two_stage.add_bias(c, p)
    if p.sub_hertz_resistor:
        sub_hertz.add_bias(c, p.sub_hertz_resistor)
    c.cover_floating()
    return c


def _feedback(c: Circuit, p: StackedSizes) -> None:
    """Blanked, the input capacitors float, and keep the charge of the electrodes' offset."""
    c.sheet("Feedback")
    cap = p.input_cap
    aspect = cap.units * cap.width_um / (p.input_cap_rows**2 * cap.length_um)
    for side, output, _ in SIDES:
        node, plate = f"sum_{side}", f"cap_{side}"
        c.add(f"blank_{side}", p.blank_switch, d=f"pin_{side}", g="not_blank", s=plate, b="vss")
        c.group(
            f"cin_{side}", c.add(f"cin_{side}", p.input_cap, top=node, bottom=plate), aspect=aspect
        )
        c.add(f"cf_{side}", p.feedback_cap, top=node, bottom=output)
        if p.sub_hertz_resistor:
            sub_hertz.add(c, p.sub_hertz_resistor, f"rl_{side}", node, output)
        _hold(c, p, node, "ref_in")
        if p.lfp_code is not None:
            c.add(f"mode_{side}", p.n_switch, d=f"chain_{side}", g="not_lfp", s=node, b="vss")
            c.leave_floating(f"chain_{side}")
        c.add(f"reset_sum_{side}", p.n_switch, d=node, g="reset_in", s="ref_in", b="vss")
        c.add(f"cl_{side}", p.load_cap, top=output, bottom="vss")
        # Without it the replica's current can hold the outputs high, and so the stack off.
        c.add(f"bleed_{side}", p.resistor.step, d=output, g="nbias", s="vss", b="vss")
    end = "sum" if p.lfp_code is None else "chain"
    biased_resistor.add_current(c, p.resistor, "nbias", (), p.n_switch)
    biased_resistor.add_pair(c, p.resistor, None, {s: (f"{end}_{s}", o) for s, o, _ in SIDES})
    biased_resistor.add_averager(c, p.resistor, "sensed", {s: out for s, out, _ in SIDES})
    c.shield("sum_n", "sum_p")
    c.keep_clear("cap_n", "cap_p")
    c.feedback = ("sum_n", "outp")


def _gates(c: Circuit, p: StackedSizes) -> None:
    """The coupled gates. The level follows the lower PMOS threshold, so their sources stay put."""
    c.sheet("The coupled gates")
    c.add("level", p.level, d="lower_level", g="lower_level", s="ref_in", b="ref_in")
    sink = replace(p.resistor.step, series=p.level_sink_series)
    c.add("level_sink", sink, d="lower_level", g="nbias", s="vss", b="vss")
    for side in "np":
        upper, lower, mean = (f"{net}_{side}" for net in ("upper", "lower", "mean"))
        high = f"upper_high_{side}" if p.inner else upper
        for stem in ("upper", "lower"):
            gate = f"{stem}_gate_{side}"
            part = c.add(f"c_{gate}", p.coupling_cap, top=gate, bottom=f"cap_{side}")
            c.group(part.name, part, aspect=4)
            c.shield(gate)
        for gate, level, switch, strobe, bulk in (
            (f"upper_gate_{side}", high, p.p_switch, "not_reset", "vdd"),
            (f"lower_gate_{side}", "lower_level", p.n_switch, "reset_in", "vss"),
            (mean, lower, p.n_switch, "reset_in", "vss"),
        ):
            _hold(c, p, gate, level, p.inner.stray_diode if p.inner and level == high else None)
            c.add(f"reset_{gate}", switch, d=gate, g=strobe, s=level, b=bulk)
        c.add(f"cg_{side}", p.ground_cap, top=lower, bottom="vss")
        for output, cap in ((upper, p.upper_mean_cap), (lower, p.lower_mean_cap)):
            c.add(f"cm_{output}", cap, top=mean, bottom=output)
        c.leave_floating(mean)


def _inner_gates(c: Circuit, p: StackedSizes, inner: InnerInverter) -> None:
    """The levels above and below the outputs, and the third inverter's gates that rest on them."""
    c.sheet("The level shifts")
    stems = ("inner", "inner_gate", "inner_p_gate", "upper_high", "inner_high", "inner_low")
    c.mirror(*((f"{stem}_n", f"{stem}_p") for stem in stems))
    for side in "np":
        for stem in ("upper", "inner"):
            output, high = f"{stem}_{side}", f"{stem}_high_{side}"
            c.add(f"shift_{high}", inner.n_shift, d=high, g=high, s=output, b="vss")
            c.add(f"source_{high}", inner.source, d=high, g="tune", s="vdd", b="vdd")
            c.add(f"c_{high}", inner.shift_cap, top=high, bottom=output)
        low = f"inner_low_{side}"
        c.add(f"shift_{low}", inner.p_shift, d=low, g=low, s=output, b="inner_top")
        c.add(f"sink_{low}", inner.sink, d=low, g="nbias", s="vss", b="vss")
    c.sheet("The third inverter's gates")
    for side in "np":
        for stem, level in (("inner_gate", "inner_high"), ("inner_p_gate", "inner_low")):
            gate, rest = f"{stem}_{side}", f"{level}_{side}"
            part = c.add(f"c_{gate}", inner.coupling_cap, top=gate, bottom=f"cap_{side}")
            c.group(part.name, part, aspect=4)
            c.shield(gate)
            _hold(c, p, gate, rest, inner.stray_diode)
            c.add(f"reset_{gate}", inner.switch, d=gate, g="reset_in", s=rest, b="vss")
        c.add(f"cm_inner_{side}", inner.mean_cap, top=f"mean_{side}", bottom=f"inner_{side}")


def _hold(c: Circuit, p: StackedSizes, gate: str, level: str, p_diode: Mos | None = None) -> None:
    c.add(f"hold_{gate}", p.gate_bias_resistor, a=level, b=gate)
    if p_diode:
        c.resist(c.add(f"stray_{gate}", p_diode, d=level, g=level, s=gate, b=level))
    else:
        c.resist(c.add(f"stray_{gate}", p.stray_diode, d=gate, g=gate, s=level, b="vss"))


@dataclass(frozen=True)
class _Inverter:
    stem: str  # of its outputs
    devices: tuple[Mos, Mos, Mos]  # the PMOS pair, the NMOS pair and the tail
    gates: tuple[str, str, str]  # the stems of theirs
    between: tuple[str, str]  # what it hangs from, and what it stands on
    cap: Mim
    well: str = ""  # of the PMOS pair, if that is not its source


def _stack(p: StackedSizes) -> Iterator[_Inverter]:
    """From the top down."""
    upper, lower = (p.upper_p, p.upper_n, p.upper_tail), (p.lower_p, p.lower_n, p.lower_tail)
    tail_gate, foot = ("upper_high", "inner_top") if p.inner else ("upper", "middle")
    gates, well = ("sum", "upper_gate", tail_gate), "vdd" * (p.upper_p_well == "supply")
    yield _Inverter("upper", upper, gates, ("p_tail", foot), p.upper_cap, well)
    if inner := p.inner:
        gates = ("inner_p_gate", "inner_gate", "inner_high")
        yield _Inverter("inner", (inner.p, inner.n, inner.tail), gates, (foot, "middle"), inner.cap)
    yield _Inverter("lower", lower, ("lower_gate", "sum", "lower"), ("middle", "vss"), p.lower_cap)


def _inverter(c: Circuit, inverter: _Inverter) -> None:
    """Gated by the outputs, the tail holds their common mode.

    It also lets the sources follow the inputs' common mode, which keeps that out of the currents.
    """
    c.sheet("The stack")
    stem, (top, bottom) = inverter.stem, inverter.between
    tail, pairs = f"{stem}_tail", {}
    ends = {"p": (top, inverter.well or top), "n": (tail, "vss"), "tail": (bottom, "vss")}
    for kind, mos, gate in zip(ends, inverter.devices, inverter.gates, strict=True):
        name, (source, bulk) = f"{stem}_{kind}", ends[kind]
        pairs[kind] = [
            c.add(
                f"m_{name}_{side}",
                mos,
                d=tail if kind == "tail" else f"{stem}_{side}",
                g=f"{gate}_{side}",
                s=source,
                b=bulk,
            )
            for side in "np"
        ]
        c.group(f"{name}_pair", *pairs[kind], aspect=PAIR_ASPECT)
    for side, _, other in SIDES:
        output = f"{stem}_{side}"
        c.add(f"c1_{output}", inverter.cap, top=output, bottom=f"{stem}_{other}")
    c.loop(f"{stem}_common_mode", *pairs["tail"])
    c.keep_saturated(*pairs["p"], *pairs["n"])
    c.amplifying += [part.name for part in (*pairs["p"], *pairs["n"])]


TOPOLOGY = Topology(
    summary="Two or three current-reuse inverters stacked on one current, with blanking",
    sizes=StackedSizes,
    circuit=stacked,
    blocks=(
        Block("Blanking", "a switch in each input", "box"),
        Block("Cin", "on each input", "capacitor"),
        Block(
            "The stack",
            "two or three pairs of inverters on one current",
            feedback={"Feedback capacitor ∥ biased resistor": 3},
        ),
        Block("Mean", "of those pairs' outputs", "capacitor"),
        Block("Second stage", "one pair, and its common-mode feedback"),
    ),
)
