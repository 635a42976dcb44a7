"""Capacitive feedback around a cascoded current-mirror OTA. Device names follow the paper."""

from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field

from ...pdk.devices import Mim, Resistor
from ...pdk.errors import InputError
from .. import sub_hertz
from ..biased import Biased, add_mirror
from ..blocks import check_input, protect
from ..circuit import Circuit
from ..keys import CapAspect, InputCapUnits, Nmos, Pmos, UntunedResistor
from ..sub_hertz import SubHertzResistor
from ..topology import Block, Paper, Topology

CAP_ASPECT = 0.8


@dataclass(frozen=True, kw_only=True)
class SymmetricSizes(Biased):
    feedback_cap: Mim
    """C2."""
    input_cap_units: InputCapUnits
    """C1, in C2's unit."""
    resistor: SubHertzResistor | None = None
    """The resistor across C2, which a current sets. Give this or `pseudo_resistor`."""
    pseudo_resistor: UntunedResistor | None = None
    """The paper's unbiased chain across C2. Process and temperature move it by decades, and a few
    femtoamps saturate it."""
    pair: Pmos
    """M5, the input pair."""
    load: Nmos
    """M4b and M4c, the diodes under the pair."""
    sink_units: Annotated[int, Field(ge=1, le=128)]
    """M4a and M4d, in the unit of `load`."""
    n_cascode: Nmos
    """M3."""
    p_cascode: Pmos
    """M2."""
    p_mirror: Pmos
    """M1."""
    cascode_source: Pmos
    """M8, which feeds the cascodes' bias."""
    n_cascode_bias: Nmos
    """M9, a long diode whose drop is M3's gate voltage."""
    p_cascode_bias: Pmos
    """M10, a long diode that gives M2 its gate voltage."""
    degeneration: Resistor | None = None
    """Under M4b and M4c; M4a and M4d get theirs in the inverse ratio. SKY130's NMOS have so much
    flicker noise that a quiet mirror needs this, or a great deal of area."""
    reset_switch: Nmos | None = None
    """Across each feedback resistor. Without it, an electrode's offset takes minutes to settle."""
    neutralised: bool = False
    """It puts the reference side's C2 on M4a's source, and not on `ref`. That cancels most of the
    common-mode current through the other C2. It needs `degeneration`."""
    cap_aspect: CapAspect = CAP_ASPECT
    """The width over the height of each side's array of capacitors."""
    two_level: bool = False
    """It lays all transistors but the input pair and the clamps under the capacitors."""

    def __post_init__(self) -> None:
        if (self.resistor is None) == (self.pseudo_resistor is None):
            raise InputError("give resistor or pseudo_resistor, and not both")
        if self.neutralised and not self.degeneration:
            raise InputError("neutralised feeds a degeneration resistor; give degeneration too")
        if self.degeneration and self.degeneration.series * self.load.units % self.sink_units:
            raise InputError("degeneration.series × load.units must be a multiple of sink_units")
        units = self.input_cap_units + self.feedback_cap.units
        check_input("pair", self.pair, self.feedback_cap, units)


def symmetric(name: str, p: SymmetricSizes) -> Circuit:
    """The amplifier at these sizes."""
    c = Circuit(name, p.interface("out", reset="reset" if p.reset_switch else None))
    c.two_level = p.two_level
    _protection(c, p)
    _feedback(c, p)
    _ota(c, p)
    _bias(c, p)
    if p.resistor:
        sub_hertz.add_bias(c, p.resistor)
    return c


def _protection(c: Circuit, p: SymmetricSizes) -> None:
    inner = {"inn": "cap_n", "inp": "cap_p", "ref": "ref_in", "bias": "vbias"}
    if p.reset_switch:
        inner["reset"] = "reset_in"
    protect(c, inner, p.series_resistor, p.clamp)
    c.add("r_out", p.series_resistor, a="out", b="ota")
    c.mirror(("inn", "inp"), ("cap_n", "cap_p"))


def _feedback(c: Circuit, p: SymmetricSizes) -> None:
    c.sheet("Feedback")
    # Each side's C2 lies inside its own C1, so a gradient changes neither gain nor CMRR. The
    # summing node takes the top plates, which the bottom plates shield from the substrate.
    input_cap = replace(p.feedback_cap, units=p.input_cap_units)
    for side, far_end in (("n", "ota"), ("p", "ref_in")):
        node = f"sum_{side}"
        c1 = c.add(f"c1_{side}", input_cap, top=node, bottom=f"cap_{side}")
        plate = "foot_a" if p.neutralised and side == "p" else far_end
        c2 = c.add(f"c2_{side}", p.feedback_cap, top=node, bottom=plate)
        c.group(f"caps_{side}", c1, c2, aspect=p.cap_aspect, packed=True)
        if p.resistor:
            sub_hertz.add(c, p.resistor, f"rf_{side}", node, far_end)
        elif p.pseudo_resistor:
            c.add(f"pseudo_{side}", p.pseudo_resistor, a=far_end, b=node)
        if p.reset_switch:
            c.add(f"reset_{side}", p.reset_switch, d=far_end, g="reset_in", s=node, b="vss")
    c.mirror(("sum_n", "sum_p"))
    c.shield("sum_n", "sum_p")
    c.feedback = ("sum_n", "ota")
    c.cover_floating()


def _ota(c: Circuit, p: SymmetricSizes) -> None:
    c.sheet("The OTA")
    sink = replace(p.load, units=p.sink_units)
    # The pair's well follows the tail: on the supply it would carry ripple into the channel.
    m5a = c.add("m5a", p.pair, d="load_n", g="sum_n", s="tail", b="tail")
    m5b = c.add("m5b", p.pair, d="load_p", g="sum_p", s="tail", b="tail")
    foot = _degeneration(c, p)
    m4a = c.add("m4a", sink, d="sink_n", g="load_n", s=foot["a"], b="vss")
    m4b = c.add("m4b", p.load, d="load_n", g="load_n", s=foot["b"], b="vss")
    m4c = c.add("m4c", p.load, d="load_p", g="load_p", s=foot["c"], b="vss")
    m4d = c.add("m4d", sink, d="sink_p", g="load_p", s=foot["d"], b="vss")
    m3a = c.add("m3a", p.n_cascode, d="turn", g="vcasc_n", s="sink_n", b="vss")
    m3b = c.add("m3b", p.n_cascode, d="ota", g="vcasc_n", s="sink_p", b="vss")
    m2a = c.add("m2a", p.p_cascode, d="turn", g="vcasc_p", s="source_n", b="vdd")
    m2b = c.add("m2b", p.p_cascode, d="ota", g="vcasc_p", s="source_p", b="vdd")
    m1a = c.add("m1a", p.p_mirror, d="source_n", g="turn", s="vdd", b="vdd")
    m1b = c.add("m1b", p.p_mirror, d="source_p", g="turn", s="vdd", b="vdd")
    c.group("pair", m5a, m5b, aspect=5)
    c.group("n_mirrors", m4a, m4b, m4c, m4d, aspect=5)
    c.group("n_cascodes", m3a, m3b)
    c.group("p_cascodes", m2a, m2b)
    c.group("p_mirror", m1a, m1b)
    c.mirror(("load_n", "load_p"))
    c.loop("feedback", m5a, opposite=[m5b])
    c.loop("p_mirror", m1a)
    c.keep_saturated(m5a, m5b, m4a, m4b, m4c, m4d, m3a, m3b, m2a, m2b, m1a, m1b)


def _degeneration(c: Circuit, p: SymmetricSizes) -> dict[str, str]:
    """The net at the source of each of M4a to M4d."""
    if p.degeneration is None:
        return dict.fromkeys("abcd", "vss")
    longer = replace(p.degeneration, series=p.degeneration.series * p.load.units // p.sink_units)
    sizes = dict(zip("abcd", (longer, p.degeneration, p.degeneration, longer), strict=True))
    c.group("degeneration", *(c.add(f"r4{k}", r, a=f"foot_{k}", b="vss") for k, r in sizes.items()))
    return {k: f"foot_{k}" for k in sizes}


def _bias(c: Circuit, p: SymmetricSizes) -> None:
    c.sheet("Bias")
    m6, m7 = add_mirror(c, p, "tail", ("m6", "m7"))
    m8 = c.add("m8", p.cascode_source, d="vcasc_n", g="vbias", s="vdd", b="vdd")
    m9a = c.add("m9a", p.n_cascode_bias, d="vcasc_n", g="vcasc_n", s="vss", b="vss")
    m9b = c.add("m9b", p.n_cascode_bias, d="vcasc_p", g="vcasc_n", s="vss", b="vss")
    c.add("m10", p.p_cascode_bias, d="vcasc_p", g="vcasc_p", s="vdd", b="vdd")
    # To the supply, so that ripple leaves the mirror's gate-source voltage alone.
    c.group("bias_cap", c.add("c_bias", p.bias_cap, top="vbias", bottom="vdd"), aspect=3)
    c.group("bias_mirror", m6, m7)
    c.group("cascode_bias", m9a, m9b)
    c.keep_saturated(m6, m7, m8)


TOPOLOGY = Topology(
    summary="Capacitive feedback around a cascoded current-mirror OTA",
    sizes=SymmetricSizes,
    circuit=symmetric,
    blocks=(
        Block("C1", "on each input", "capacitor"),
        Block(
            "OTA",
            "a cascoded current mirror; its other input has the same network, to ref",
            feedback={"C2 ∥ resistor": 1},
        ),
        Block("Load", "outside; it sets the high cutoff", "box"),
    ),
    paper=Paper(
        "Nordi et al., Low-Noise Amplifier for Deep-Brain Stimulation (DBS), "
        "Electronics 11(6), 939, 2022",
        {
            "gain_db": 38.6,
            "f_low_hz": 282.7,
            "f_high_hz": 2300,
            "noise_uvrms": 6.2,
            "supply_ua": 1.556,
            "power_uw": 2.8,
            "nef": 6.19,
            "area_mm2": 0.035,
        },
        "Measured in a 0.18 µm process, except the noise, which is simulated at a lower "
        "bandwidth than its NEF uses. Its low cutoff is printed as 282.7 kHz and means Hz.",
    ),
)
