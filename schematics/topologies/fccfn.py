"""Fully differential capacitive feedback around two stages, with feed-forward compensation.

The capacitors around the first stage place its pole beside the second stage's, so the band ends
in two poles and lets through less noise than one would.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from ...pdk.devices import Mim
from ...pdk.errors import InputError
from .. import biased_resistor, logic, two_stage
from ..biased_resistor import GuardedResistor
from ..blocks import check_input, check_range, protect
from ..circuit import Circuit, Code
from ..keys import CapAspect, InputCapUnits, Nmos, Pmos
from ..topology import Block, Paper, Topology
from ..two_stage import SIDES, TwoStage

LOW_PINS, HIGH_PINS = ("low0", "low1", "low2"), ("high0", "high1")
CAP_ASPECT, PAIR_ASPECT = 1.0, 14.0
SECTIONS = 1 << len(LOW_PINS)
DECODER = logic.thermometer(
    [f"{pin}_in" for pin in LOW_PINS], [f"short{k}" for k in range(1, SECTIONS)]
)


@dataclass(frozen=True, kw_only=True)
class FccfnSizes(TwoStage):
    feedback_cap: Mim
    """The feedback capacitor, and the unit of the two below."""
    input_cap_units: InputCapUnits | None = None
    """The input capacitor in that unit, and in one array with it. Give this or `input_cap`."""
    input_cap: Mim | None = None
    """An input capacitor of large plates, which take less area and match the feedback capacitor
    less well."""
    forward_cap_units: Annotated[int, Field(ge=2, le=100)]
    """The feed-forward capacitor around the first stage, in the unit of `feedback_cap`."""
    resistor: GuardedResistor
    """The biased resistor across the feedback capacitor."""
    low_code: Annotated[int, Field(ge=0, le=SECTIONS - 1)] | None = None
    """The low cutoff's code. Without it and `resistor_switch`, that cutoff is fixed and has no
    pins, and `resistor.steps` has one count."""
    resistor_switch: Nmos | None = None
    """It shorts a section of the resistor's stack, behind a thermometer decoder."""
    p_input: Pmos
    """The first stage's PMOS pair."""
    p_input_well: Literal["tail", "supply"] = "tail"
    """Where that pair's well is. The supply's body effect keeps a fast pair saturated."""
    n_input: Nmos
    """The first stage's NMOS pair."""
    n_tail: Nmos
    """The first stage's tail. One is gated by each of its outputs, which holds their common
    mode."""
    first_cap: Mim
    """Two of these stand head to tail between the first stage's outputs."""
    first_ground_cap: Mim
    """From each of those outputs to ground. It steadies their common-mode loop."""
    load_cap: Mim
    """Code k adds k of these to each output. It has at most 500 units."""
    high_code: Annotated[int, Field(ge=0, le=3)] | None = None
    """The high cutoff's code. Without it and `load_switch`, each output has one `load_cap`, and
    there are no such pins."""
    load_switch: Nmos | None = None
    """It switches each bit's load capacitors."""
    cap_aspect: CapAspect = CAP_ASPECT
    """The width over the height of each side's array of capacitors."""
    two_level: bool = False
    """It lays the resistors and the bias under the capacitors, which saves area only with
    `input_cap`."""

    def __post_init__(self) -> None:
        check_range("load_cap.units", self.load_cap.units, 1, 500)
        for key, switch in (("low_code", "resistor_switch"), ("high_code", "load_switch")):
            if (getattr(self, key) is None) != (getattr(self, switch) is None):
                raise InputError(f"give both {key} and {switch}, or neither for a fixed cutoff")
        self._check_input()
        self._check_resistors()

    def _check_input(self) -> None:
        if self.input_cap_units is None and self.input_cap:
            check_input("p_input", self.p_input, self.input_cap, self.input_cap.units)
        elif self.input_cap_units is not None and not self.input_cap:
            units = self.input_cap_units + self.forward_cap_units
            check_input("p_input", self.p_input, self.feedback_cap, units)
        else:
            raise InputError("give input_cap_units or input_cap, and not both")

    def _check_resistors(self) -> None:
        if self.low_code is None and len(self.resistor.steps) != 1:
            raise InputError("resistor.steps must list one count, or else give low_code")
        if self.low_code is not None and len(self.resistor.steps) != SECTIONS:
            raise InputError(f"resistor.steps must list {SECTIONS} counts")


def fccfn(name: str, p: FccfnSizes) -> Circuit:
    """The amplifier at these sizes."""
    given = {"f_low_hz": (LOW_PINS, p.low_code), "f_high_hz": (HIGH_PINS, p.high_code)}
    codes = {name: Code(pins, code) for name, (pins, code) in given.items() if code is not None}
    c = Circuit(name, p.interface("outp", "outn", codes=codes))
    c.two_level = p.two_level
    inner = {"inn": "cap_n", "inp": "cap_p", "ref": "ref_in", "bias": "vbias"}
    inner |= {pin: f"{pin}_in" for pin in c.interface.levels}
    protect(c, inner, p.series_resistor, p.clamp)
    c.mirror(("inn", "inp"), ("cap_n", "cap_p"), ("sum_n", "sum_p"), ("outp", "outn"))
    if p.low_code is not None:
        logic.add_gates(c, DECODER)
    _capacitors(c, p)
    _resistors(c, p)
    _first_stage(c, p)
    two_stage.add_second_stage(c, p, "first")
    _loads(c, p)
    two_stage.add_bias(c, p)
    c.cover_floating()
    return c


def _capacitors(c: Circuit, p: FccfnSizes) -> None:
    c.sheet("Feedback")
    for side, output, _ in SIDES:
        node, unit = f"sum_{side}", p.feedback_cap
        cin, cf, cc = (
            c.add(f"{stem}_{side}", mim, top=node, bottom=bottom)
            for stem, mim, bottom in (
                ("cin", p.input_cap or replace(unit, units=p.input_cap_units or 1), f"cap_{side}"),
                ("cf", unit, output),
                ("cc", replace(unit, units=p.forward_cap_units), f"first_{side}"),
            )
        )
        if not p.input_cap:
            c.group(f"caps_{side}", cin, cf, cc, aspect=p.cap_aspect, packed=True)
    c.shield("sum_n", "sum_p")
    c.feedback = ("sum_n", "outp")


def _resistors(c: Circuit, p: FccfnSizes) -> None:
    c.sheet("The feedback resistors")
    shorts = [gate.output for gate in DECODER]
    ends = {side: (f"sum_{side}", output) for side, output, _ in SIDES}
    level = biased_resistor.RestingLevel("ref_in", p.resistor.stray_diode)
    biased_resistor.add_current(c, p.resistor, "nbias", shorts, p.resistor_switch)
    biased_resistor.add_pair(c, p.resistor, level, ends)
    biased_resistor.add_averager(c, p.resistor, "sensed", {s: out for s, out, _ in SIDES})


def _first_stage(c: Circuit, p: FccfnSizes) -> None:
    """A PMOS and an NMOS pair share one current, which nearly doubles the transconductance."""
    c.sheet("The first stage")
    well = "p_tail" if p.p_input_well == "tail" else "vdd"
    upper = [
        c.add(f"m1p_{s}", p.p_input, d=f"first_{s}", g=f"sum_{s}", s="p_tail", b=well) for s in "np"
    ]
    lower = [
        c.add(f"m1n_{s}", p.n_input, d=f"first_{s}", g=f"sum_{s}", s="n_tail", b="vss")
        for s in "np"
    ]
    # Gated by the outputs, the sink holds their common mode and takes no current of its own.
    tails = [
        c.add(f"m1t_{s}", p.n_tail, d="n_tail", g=f"first_{s}", s="vss", b="vss") for s in "np"
    ]
    for side, _, other in SIDES:
        c.group(
            f"first_cap_{side}",
            c.add(f"c1_{side}", p.first_cap, top=f"first_{side}", bottom=f"first_{other}"),
            aspect=1.5,
        )
        c.add(f"cg_{side}", p.first_ground_cap, top=f"first_{side}", bottom="vss")
    c.balance("p_tail")
    c.group("p_pair", *upper, aspect=PAIR_ASPECT)
    c.group("n_pair", *lower, aspect=PAIR_ASPECT)
    c.group("n_tails", *tails, aspect=8)
    c.loop("first_stage", upper[0], lower[0], opposite=(upper[1], lower[1]))
    c.loop("first_common_mode", *tails)
    c.keep_saturated(*upper, *lower)
    c.amplifying += [part.name for part in (*upper, *lower)]


def _loads(c: Circuit, p: FccfnSizes) -> None:
    c.sheet("The loads")
    for side, output, _ in SIDES:
        if not p.load_switch:
            c.add(f"cl_{side}", p.load_cap, top=output, bottom="vss")
            continue
        for bit, pin in enumerate(HIGH_PINS):
            foot, cap = f"foot{bit}_{side}", replace(p.load_cap, units=p.load_cap.units << bit)
            c.add(f"cl{bit}_{side}", cap, top=output, bottom=foot)
            c.add(f"sl{bit}_{side}", p.load_switch, d=foot, g=f"{pin}_in", s="vss", b="vss")


TOPOLOGY = Topology(
    summary="Two fully differential stages with current reuse and feed-forward compensation",
    sizes=FccfnSizes,
    circuit=fccfn,
    blocks=(
        Block("Cin", "on each input", "capacitor"),
        Block(
            "First stage",
            "PMOS and NMOS pairs on one current",
            feedback={"Feed-forward C": 1, "Feedback capacitor ∥ biased resistor": 2},
        ),
        Block("Second stage", "one pair, and its common-mode feedback"),
        Block("Load", "capacitors that a code switches", "box"),
    ),
    paper=Paper(
        "Ruiz-Amaya et al., A Low Noise Amplifier for Neural Spike Recording Interfaces, "
        "Sensors 15(10), 25313, 2015",
        {
            "gain_db": 46,
            "f_low_hz": 192,
            "f_high_hz": 7400,
            "f_low_min_hz": 15,
            "f_low_max_hz": 232,
            "f_high_min_hz": 5200,
            "f_high_max_hz": 10150,
            "rolloff_high_db_dec": 40,
            "noise_uvrms": 3.8,
            "supply_ua": 1.6,
            "power_uw": 1.92,
            "nef": 2.16,
            "thd_pct": 0.08,
            "cmrr_db": 85,
            "psrr_db": 75,
            "area_mm2": 0.053,
        },
        "Measured, in 130 nm at 1.2 V.",
    ),
)
