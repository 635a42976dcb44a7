"""Four stages for the microvolts of a cuff electrode, with their own bandgap.

A preamplifier, a gm-C low-pass, a difference amplifier with an integrator in its feedback, and an
output stage with a second high-pass. Capacitors block the electrodes' offset and the
preamplifier's; the integrator takes out the low-pass's.
"""

from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field

from ...pdk.devices import Mim, Mos, Resistor
from .. import bandgap, bias_trim, opamp
from ..blocks import check_input, check_range, protect, times
from ..circuit import Circuit, Code, Interface, Part, TuningVoltage
from ..keys import GroundedNmos, Nmos, Pmos
from ..opamp import Opamp
from ..topology import Block, Paper, Topology

LOW_PINS, HIGH_PINS = ("low0", "low1", "low2"), ("high0", "high1", "high2")
# A trim's current is this many units, and one more for each step of its code below 7.
FIXED_UNITS = 7
# Where each pair of AC-coupled gates rests.
_LEVELS = {"gate_level": 0.18, "coupled_level": 0.78}
_Units = Annotated[int, Field(ge=1, le=64)]
_Gain = Annotated[int, Field(ge=2, le=16)]
_Code = Annotated[int, Field(ge=0, le=7)]
_Volts = Annotated[float, Field(ge=-2, le=2)]


@dataclass(frozen=True, kw_only=True)
class GateBias:
    replica: Nmos
    """The diode that gives the gate-bias resistors their gate voltage."""
    source: Pmos
    """It feeds that diode from the bandgap's mirror."""


@dataclass(frozen=True, kw_only=True)
class FourStageSizes:
    input_cap: Mim
    """The coupling of each input."""
    gate_bias_resistor: Nmos
    """From each coupled gate to its level."""
    gate_bias: GateBias
    """It sets those resistors by a current, low enough that stray current does not unbalance the
    pairs."""
    reset_switch: Nmos
    """Across each of those resistors, and those of the high-passes."""
    pair: Pmos
    """The input pair. Give it 2, 4 or 8 units: with others, a row can hold more of one side, and
    a wire along it spoils the CMRR."""
    cascode: Pmos
    """The input pair's cascodes."""
    cascode_bias: Pmos
    """A diode from the pair's tail, so that the cascodes follow the common mode."""
    load: Resistor
    """The input pair's loads. Keep each in one piece: the wires between segments spoil the CMRR."""
    source: Pmos
    """The unit of the preamplifier's mirror."""
    source_ua: Annotated[float, Field(ge=0.2, le=50)]
    """The current in one `source`."""
    tail_units: _Units
    """The input pair's tail, in that unit."""
    second_pair: Pmos
    """The preamplifier's second pair."""
    second_load: Resistor
    """The second pair's loads."""
    second_tail_units: _Units
    """The second pair's tail, in the unit of `source`."""
    coupling_cap: Mim
    """From the preamplifier to the low-pass."""
    filter_pair: Nmos
    """Each of the low-pass's transconductors."""
    filter_gain: _Gain
    """How many of those take its input, which is its gain."""
    filter_load: Pmos
    """The load of each transconductor."""
    band_cap: Mim
    """On the low-pass's first nodes."""
    low_pass_cap: Mim
    """On the low-pass's outputs."""
    trim_source: Pmos
    """The unit of the two currents that the cutoffs' codes set."""
    trim_switch: Pmos
    """It switches each bit of those currents."""
    trim_mirror: Nmos
    """The unit of their mirrors, which is also a transconductor's tail."""
    filter_divider: _Units
    """How many of those units are in the diode of the low-pass's mirror."""
    high_code: _Code
    """The high cutoff's code."""
    resistor: Pmos
    """The resistor of each high-pass."""
    replica_fingers: Annotated[int, Field(ge=1, le=100)]
    """How many of that resistor's gates stand side by side in its replica."""
    resistor_divider: _Units
    """How many of `trim_mirror` are in the diode of that replica's mirror."""
    low_code: _Code
    """The low cutoff's code."""
    high_pass_cap: Mim
    """The capacitor of each high-pass."""
    opamp: Opamp
    """The difference amplifier, the integrator, the output stage and the level's buffer."""
    gain_resistor: Resistor
    """The unit of the last two stages' dividers."""
    converter_gain: _Gain
    """The difference amplifier's gain."""
    output_gain: _Gain
    """The output stage's gain."""
    level_v: _Volts
    """The `level` pin, at which the output rests, above the common-mode voltage."""
    level_range_v: tuple[_Volts, _Volts]
    """The range of that pin over which figures are reported. It must hold `level_v`."""
    series_resistor: Resistor
    """The protection in series with every signal pin."""
    clamp: GroundedNmos
    """The grounded-gate clamp behind each input's resistor."""

    def __post_init__(self) -> None:
        check_range("level_v", self.level_v, *sorted(self.level_range_v))
        check_input("pair", self.pair, self.input_cap, self.input_cap.units)


def four_stage(name: str, p: FourStageSizes) -> Circuit:
    """The amplifier at these sizes."""
    pins = Interface(
        inputs=("inp", "inn"),
        outputs=("out",),
        reset="reset",
        codes={"f_low_hz": Code(LOW_PINS, p.low_code), "f_high_hz": Code(HIGH_PINS, p.high_code)},
        knobs={"output_offset_mv": TuningVoltage("level", p.level_v, p.level_range_v)},
        trim=bias_trim.CODE,
    )
    c = Circuit(name, pins)
    inner = {"inn": "cap_n", "inp": "cap_p"}
    inner |= {pin: f"{pin}_in" for pin in ("level", "reset", *pins.levels)}
    protect(c, inner, p.series_resistor, p.clamp)
    c.add("r_out", p.series_resistor, a="out", b="fourth")
    c.mirror(("inn", "inp"))
    c.mirror(*((f"{net}_n", f"{net}_p") for net in _MIRRORED))
    bandgap.add(c, _LEVELS, trim=[inner[pin] for pin in bias_trim.CODE.pins])
    _preamplifier(c, p)
    _low_pass(c, p)
    _high_passes(c, p)
    c.cover_floating()
    c.stages |= {
        "preamplifier": ("pre_p", "pre_n"),
        "low-pass": ("lp_p", "lp_n"),
        "difference amplifier": ("third",),
        "output stage": ("out",),
    }
    return c


_MIRRORED = ("cap", "gate", "stack", "mid", "pre", "coupled", "band", "lp")
_OTHER = {"n": "p", "p": "n"}


def _couple(c: Circuit, p: FourStageSizes, cap: Mim, source: str, gate: str, aspect: float) -> None:
    c.sheet("The couplings")
    level, holder = f"{gate}_level", f"{gate}_holder"
    c.add(f"{gate}_replica", p.gate_bias.replica, d=holder, g=holder, s=level, b="vss")
    c.add(f"{gate}_source", p.gate_bias.source, d=holder, g=bandgap.SOURCE_GATE, s="vdd", b="vdd")
    for side in "np":
        node = f"{gate}_{side}"
        part = c.add(f"c_{node}", cap, top=node, bottom=f"{source}_{side}")
        c.group(part.name, part, aspect=aspect)
        c.resist(c.add(f"hold_{node}", p.gate_bias_resistor, d=node, g=holder, s=level, b="vss"))
        c.add(f"reset_{node}", p.reset_switch, d=node, g="reset_in", s=level, b="vss")
        c.shield(node)


def _pair(
    c: Circuit, name: str, mos: Mos, nets: tuple[str, str, str], bulk: str, aspect: float
) -> list[Part]:
    """`nets` name the drains, gates and sources: {0} is the side, and {1} the other."""
    parts = []
    for side in "np":
        d, g, s = (net.format(side, _OTHER[side]) for net in nets)
        parts.append(c.add(f"{name}_{side}", mos, d=d, g=g, s=s, b=bulk))
    c.group(name, *parts, aspect=aspect)
    c.keep_saturated(*parts)
    return parts


def _preamplifier(c: Circuit, p: FourStageSizes) -> None:
    """Two pairs with resistors for loads. The bandgap's current makes gm × R steady.

    All that the first pair's gates see, its well and drains too, moves with the common mode, so
    that no mismatch of theirs turns it into a signal.
    """
    _couple(c, p, p.input_cap, "cap", "gate", aspect=1.3)
    c.sheet("The preamplifier")
    _pair(c, "pair", p.pair, ("stack_{0}", "gate_{0}", "tail"), "tail", aspect=5)
    _pair(c, "cascode", p.cascode, ("mid_{0}", "cascode_gate", "stack_{0}"), "tail", aspect=6)
    c.add("cascode_bias", p.cascode_bias, d="cascode_gate", g="cascode_gate", s="tail", b="tail")
    _pair(c, "second_pair", p.second_pair, ("pre_{0}", "mid_{0}", "tail2"), "tail2", aspect=5)
    for name, net, resistor in (("loads", "mid", p.load), ("second_loads", "pre", p.second_load)):
        c.group(name, *(c.add(f"r_{net}_{s}", resistor, a=f"{net}_{s}", b="vss") for s in "np"))
    for net, microamps in (("cascode_gate", 1.0), ("source_gate", p.source_ua)):
        c.add(f"sink_{net}", bandgap.sink(microamps), d=net, g=bandgap.SINK_GATE, s="vss", b="vss")
    sources = [
        c.add(f"source_{net}", times(p.source, units), d=net, g="source_gate", s="vdd", b="vdd")
        for net, units in (
            ("source_gate", 1),
            ("tail", p.tail_units),  # in the middle, so that it has a pin on either side
            ("tail2", p.second_tail_units),
        )
    ]
    c.group("sources", *sources, aspect=4)
    c.balance("tail")
    c.keep_saturated(*sources)


def _trimmed(
    c: Circuit, p: FourStageSizes, name: str, pins: tuple[str, ...], diode_units: int
) -> Part:
    """A current that each high pin lowers, into a diode on the net NAME_gate."""
    c.sheet("The trimmed currents")
    gate = f"{name}_gate"
    legs = [(gate, FIXED_UNITS), *((f"{pin}_leg", 1 << k) for k, pin in enumerate(pins))]
    sources = (
        c.add(
            f"trim_{net}", times(p.trim_source, n), d=net, g=bandgap.SOURCE_GATE, s="vdd", b="vdd"
        )
        for net, n in legs
    )
    c.group(f"{name}_trim", *sources)
    for pin in pins:
        c.add(f"switch_{pin}", p.trim_switch, d=gate, g=f"{pin}_in", s=f"{pin}_leg", b="vdd")
    return c.add(
        f"{name}_diode", times(p.trim_mirror, diode_units), d=gate, g=gate, s="vss", b="vss"
    )


def _low_pass(c: Circuit, p: FourStageSizes) -> None:
    """A gyrator between two pairs of nodes, fed and damped at the first.

    The tail of the transconductor that reads a pair of nodes follows their common mode, and so
    gates their loads.
    """
    _couple(c, p, p.coupling_cap, "pre", "coupled", aspect=1)
    tails = [_trimmed(c, p, "filter", HIGH_PINS, p.filter_divider)]
    c.sheet("The low-pass")
    readers = {}
    for name, count, drain, gate in (
        ("gm0", p.filter_gain, "band_{0}", "coupled_{0}"),
        ("gm1", 1, "band_{0}", "band_{0}"),
        ("gm2", 1, "band_{1}", "lp_{0}"),
        ("gm3", 1, "lp_{0}", "band_{0}"),
    ):
        nets = (drain, gate, f"{name}_tail")
        readers[name] = _pair(c, name, times(p.filter_pair, count), nets, "vss", aspect=3)
        sink = times(p.trim_mirror, count)
        tails.append(c.add(f"{name}_sink", sink, d=nets[2], g="filter_gate", s="vss", b="vss"))
    c.group("filter_mirror", *tails, aspect=3)
    for net, cap, count, reader in (
        ("band", p.band_cap, p.filter_gain + 2, "gm3"),
        ("lp", p.low_pass_cap, 1, "gm2"),
    ):
        nets = (f"{net}_{{0}}", f"{reader}_tail", "vdd")
        loads = _pair(c, f"{net}_loads", times(p.filter_load, count), nets, "vdd", aspect=4)
        c.loop(f"{net}_common_mode", *loads)
        for side in "np":
            part = c.add(f"c_{net}_{side}", cap, top=f"{net}_{side}", bottom="vss")
            c.group(part.name, part, aspect=1)
    c.loop("gyrator", readers["gm2"][0], opposite=readers["gm2"][1:])


def _high_passes(c: Circuit, p: FourStageSizes) -> None:
    """Each resistor is a PMOS at the buffered level, with the gate voltage of a biased replica."""
    opamp.add(c, "buffer", p.opamp, [("level_in", "ref")], "ref")
    diode = _trimmed(c, p, "resistor", LOW_PINS, p.resistor_divider)
    c.sheet("The high-passes")
    sink = c.add("replica_sink", p.trim_mirror, d="replica", g="resistor_gate", s="vss", b="vss")
    c.group("resistor_mirror", diode, sink, aspect=3)
    wide = replace(p.resistor, series=1, fingers=1, units=p.replica_fingers)
    c.add("replica", wide, d="replica", g="replica", s="ref", b="ref")
    for name, node, far, plate in (
        ("servo", "integrating", "tap3", "servo"),
        ("blocking", "blocked", "ref", "third"),
    ):
        c.resist(c.add(f"r_{name}", p.resistor, d=node, g="replica", s=far, b="ref"))
        c.add(f"reset_{name}", p.reset_switch, d=node, g="reset_in", s=far, b="vss")
        c.group(f"c_{name}", c.add(f"c_{name}", p.high_pass_cap, top=node, bottom=plate), aspect=1)
        c.leave_floating(node)
    opamp.add(c, "integrator", p.opamp, [("ref", "integrating")], "servo")
    opamp.add(c, "converter", p.opamp, [("lp_p", "lp_n"), ("servo", "tap3")], "third")
    c.loop("servo", c.parts["converter_plus1"])
    opamp.add(c, "output", p.opamp, [("blocked", "tap4")], "fourth")
    c.sheet("The dividers")
    for top, tap, gain in (("third", "tap3", p.converter_gain), ("fourth", "tap4", p.output_gain)):
        upper = replace(p.gain_resistor, series=p.gain_resistor.series * (gain - 1))
        c.group(
            f"{top}_divider",
            c.add(f"r_{top}", upper, a=top, b=tap),
            c.add(f"r_{tap}", p.gain_resistor, a=tap, b="ref"),
        )


TOPOLOGY = Topology(
    summary="A preamplifier, a gm-C low-pass, a difference amplifier and an output stage",
    sizes=FourStageSizes,
    circuit=four_stage,
    blocks=(
        Block("C", "on each input", "capacitor"),
        Block("Preamplifier", "two pairs; a bandgap sets every bias"),
        Block("C", "on each side", "capacitor"),
        Block("Low-pass", "gm-C, two poles", "box"),
        Block("Difference amplifier", "the first high-pass", feedback={"Integrator": 1}),
        Block("C", "the second high-pass", "capacitor"),
        Block("Output stage", feedback={"Divider": 1}),
    ),
    paper=Paper(
        "Wang and Huang, A 38-dB Stopband Attenuation and 120-dB CMRR Small-Area LNA for Neural "
        "Signal Sensing and Recording",
        {
            "gain_db": 80,
            "f_low_hz": 100,
            "f_high_hz": 7000,
            "rolloff_low_db_dec": 38,
            "rolloff_high_db_dec": 38,
            "cmrr_db": 120,
            "power_uw": 9400,
            "area_mm2": 0.288,
        },
        "Simulated post-layout, without mismatch, in a 0.35 µm process.",
    ),
)
