"""Two differential inverters in series on one current, inside the two-pole loop of `fccfn`.

Four pairs amplify the signal, so the noise is that of one pair on four times the current. From the
supply down: a source, the upper inverter, its tail, the lower inverter, and its tail. Four
thresholds do not fit into the supply, so only the outer pairs' gates are the summing nodes. The
inner pairs rest at levels of their own, and take the input straight. The loop swings the summing
nodes the other way until the currents cancel, so the gain is about twice the capacitors' ratio.
"""

from dataclasses import dataclass, replace

from ...pdk.devices import Mim, Mos, PseudoResistor
from ...pdk.errors import InputError
from .. import biased_resistor, logic, sub_hertz, two_stage
from ..biased_resistor import BiasedResistor
from ..blocks import check_input, check_range, check_transistors, check_untuned, protect
from ..circuit import Circuit, Code
from ..sub_hertz import SubHertzResistor
from ..topology import Block, Topology
from ..two_stage import SIDES, TwoStage

INVERTERS = logic.inverters(("lfp", "reset", "blank"))
PAIR_ASPECT = 9.0
_MIRRORED = ("pin", "cap", "sum", "upper_gate", "lower_gate", "upper", "lower", "mean")


@dataclass(frozen=True, kw_only=True)
class StackedSizes(TwoStage):
    blank_switch: Mos  # in series with each input
    input_cap: Mim
    input_cap_rows: int
    feedback_cap: Mim
    resistor: BiasedResistor  # across the feedback capacitor, for spikes
    # Beside it, and alone while the `lfp` pin is high: one that a current sets, or an unbiased one.
    sub_hertz_resistor: SubHertzResistor | None = None
    lfp_resistor: PseudoResistor | None = None
    lfp_code: int
    upper_p: Mos
    upper_n: Mos
    upper_tail: Mos  # one on each of that inverter's outputs: its common-mode feedback
    lower_p: Mos
    lower_n: Mos
    lower_tail: Mos
    coupling_cap: Mim  # from the input to each inner gate
    gate_bias_resistor: PseudoResistor  # from each coupled gate to its level
    # That resistor only pulls a gate up. This diode beside it pulls the gate down, and with it the
    # summing nodes get both too, since the stack has little room for them to move.
    stray_diode: Mos | None = None
    level: Mos  # a diode under the reference: the level of the gates of `lower_p`
    level_sink_series: int  # its current is that of so many of the resistor's steps
    upper_cap: Mim  # two of these, head to tail, between that inverter's outputs
    lower_cap: Mim
    ground_cap: Mim  # on each output of the lower one; it steadies their common-mode loop
    upper_mean_cap: Mim  # from that inverter to the second stage
    lower_mean_cap: Mim
    load_cap: Mim  # on each output
    n_switch: Mos
    p_switch: Mos

    def __post_init__(self) -> None:
        super().__post_init__()
        n_type = "blank_switch upper_n upper_tail lower_n lower_tail n_switch stray_diode"
        check_transistors(self, "upper_p lower_p level p_switch", n_type)
        check_range("lfp_code", self.lfp_code, 0, 1)
        check_range("input_cap_rows", self.input_cap_rows, 1, self.input_cap.units)
        check_range("level_sink_series", self.level_sink_series, 1, 32)
        check_input("upper_p", self.upper_p, self.input_cap, self.input_cap.units)
        if len(self.resistor.steps) != 1 or self.resistor.steps[0] < 2:
            raise InputError("resistor.steps must list one count, of 2 or more")
        if (self.sub_hertz_resistor is None) == (self.lfp_resistor is None):
            raise InputError("give sub_hertz_resistor or lfp_resistor, and not both")
        if self.lfp_resistor:
            check_untuned("lfp_resistor", self.lfp_resistor)
        check_untuned("gate_bias_resistor", self.gate_bias_resistor)


def stacked(name: str, p: StackedSizes) -> Circuit:
    """The amplifier at these sizes."""
    pins = p.interface(
        "outp",
        "outn",
        codes={"f_low_hz": Code(("lfp",), p.lfp_code)},
        reset="reset",
        blank="blank",
    )
    c = Circuit(name, pins)
    inner = {"inn": "pin_n", "inp": "pin_p", "ref": "ref_in", "bias": "vbias"}
    inner |= {pin: f"{pin}_in" for pin in ("lfp", *pins.strobes)}
    protect(c, inner, p.series_resistor, p.clamp)
    c.mirror(("inn", "inp"), *((f"{net}_n", f"{net}_p") for net in _MIRRORED), ("outp", "outn"))
    logic.add_gates(c, INVERTERS)
    _feedback(c, p)
    _gates(c, p)
    _inverter(c, p, "upper", ("p_tail", "sum", "upper_gate", "middle"))
    _inverter(c, p, "lower", ("middle", "lower_gate", "sum", "vss"))
    two_stage.add_second_stage(c, p, "mean")
    two_stage.add_bias(c, p)
    if p.sub_hertz_resistor:
        sub_hertz.add_bias(c, p.sub_hertz_resistor)
    if p.covered:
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
        elif p.lfp_resistor:
            c.add(f"rl_{side}", p.lfp_resistor, a=output, b=node)
        if p.stray_diode:
            _hold(c, p, node, "ref_in")
        c.add(f"mode_{side}", p.n_switch, d=f"chain_{side}", g="not_lfp", s=node, b="vss")
        c.add(f"reset_sum_{side}", p.n_switch, d=node, g="reset_in", s="ref_in", b="vss")
        c.add(f"cl_{side}", p.load_cap, top=output, bottom="vss")
        # Without it the replica's current can hold the outputs high, and so the stack off.
        c.add(f"bleed_{side}", p.resistor.step, d=output, g="nbias", s="vss", b="vss")
        c.leave_floating(f"chain_{side}")
    biased_resistor.add_current(c, p.resistor, "nbias", (), p.n_switch)
    biased_resistor.add_pair(c, p.resistor, None, {s: (f"chain_{s}", o) for s, o, _ in SIDES})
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
        for stem in ("upper", "lower"):
            gate = f"{stem}_gate_{side}"
            part = c.add(f"c_{gate}", p.coupling_cap, top=gate, bottom=f"cap_{side}")
            c.group(part.name, part, aspect=4)
            c.shield(gate)
        for gate, level, switch, strobe, bulk in (
            (f"upper_gate_{side}", upper, p.p_switch, "not_reset", "vdd"),
            (f"lower_gate_{side}", "lower_level", p.n_switch, "reset_in", "vss"),
            (mean, lower, p.n_switch, "reset_in", "vss"),
        ):
            _hold(c, p, gate, level)
            c.add(f"reset_{gate}", switch, d=gate, g=strobe, s=level, b=bulk)
        c.add(f"cg_{side}", p.ground_cap, top=lower, bottom="vss")
        for output, cap in ((upper, p.upper_mean_cap), (lower, p.lower_mean_cap)):
            c.add(f"cm_{output}", cap, top=mean, bottom=output)
        c.leave_floating(mean)


def _hold(c: Circuit, p: StackedSizes, gate: str, level: str) -> None:
    c.add(f"hold_{gate}", p.gate_bias_resistor, a=level, b=gate)
    if p.stray_diode:
        c.resist(c.add(f"stray_{gate}", p.stray_diode, d=gate, g=gate, s=level, b="vss"))


def _inverter(c: Circuit, p: StackedSizes, stem: str, nets: tuple[str, str, str, str]) -> None:
    """`nets` are what it hangs from, the stems of its PMOS and NMOS gates, and what it stands on.

    Gated by the outputs, the tail holds their common mode. It also lets the sources follow the
    inputs' common mode, which keeps that out of the currents.
    """
    c.sheet("The stack")
    (top, p_gate, n_gate, bottom), tail = nets, f"{stem}_tail"
    pairs = {}
    for kind, gate, source, bulk in (
        ("p", p_gate, top, top),
        ("n", n_gate, tail, "vss"),
        ("tail", stem, bottom, "vss"),
    ):
        name = f"{stem}_{kind}"
        pairs[kind] = [
            c.add(
                f"m_{name}_{side}",
                getattr(p, name),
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
        c.add(f"c1_{output}", getattr(p, f"{stem}_cap"), top=output, bottom=f"{stem}_{other}")
    c.loop(f"{stem}_common_mode", *pairs["tail"])
    c.keep_saturated(*pairs["p"], *pairs["n"])
    c.amplifying += [part.name for part in (*pairs["p"], *pairs["n"])]


TOPOLOGY = Topology(
    summary="Two current-reuse inverters stacked on one current, with blanking",
    sizes=StackedSizes,
    circuit=stacked,
    blocks=(
        Block("Blanking", "a switch in each input", "box"),
        Block("Cin", "on each input", "capacitor"),
        Block(
            "The stack",
            "an upper and a lower pair of inverters on one current",
            feedback={"Feedback capacitor ∥ biased resistor": 3},
        ),
        Block("Mean", "of the two pairs' outputs", "capacitor"),
        Block("Second stage", "one pair, and its common-mode feedback"),
    ),
)
