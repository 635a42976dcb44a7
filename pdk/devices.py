"""The devices that a design may use. Each refuses a size that cannot be made or modelled."""

from dataclasses import dataclass
from typing import Literal, get_args

from . import layers as ly
from . import rules
from .errors import RuleError

PREFIX = "sky130_fd_pr__"

MosKind = Literal[
    "nfet_01v8",
    "nfet_01v8_lvt",
    "nfet_g5v0d10v5",
    "pfet_01v8",
    "pfet_01v8_lvt",
    "pfet_01v8_hvt",
    "pfet_g5v0d10v5",
]
ResistorKind = Literal["res_high_po", "res_xhigh_po"]
DiodeKind = Literal["diode_pw2nd_05v5", "diode_pd2nw_05v5"]
PseudoStyle = Literal["series", "symmetric", "tuned"]

PNP_MODEL = "pnp_05v5_w3p40l3p40"
MAX_MODEL_LENGTH_UM = 20.0
# A finger has a tap beyond either end; its middle must stay in reach of one.
MAX_FINGER_UM = 20.0
_WIRE_EDGE_UM = 640
MIM_FF_PER_UM2 = 2.0
MIM_EDGE_UM = 0.15  # the model's plates are this much wider than drawn
MIM_VIA_STRIP_UM = 0.6  # the upper MIM is this much shorter: no via may lie under it (cap2m.8)


def _within(name: str, value: float, low: float, high: float, rule: str, top: str = "") -> None:
    if not low <= value <= high:
        broken = top if top and value > high else rule
        raise RuleError(broken, f"{name} must be from {low:g} to {high:g}, got {value!s:.20}")


def _length(name: str, value: float, low: float, high: float, rule: str, top: str = "") -> None:
    _within(name, value, low, high, rule, top)
    steps = value * 1000 / rules.GRID
    if abs(steps - round(steps)) > 1e-6:
        nearest = round(steps) * rules.GRID / 1000
        raise RuleError("x.1b", f"{name} {value:g} is off the 5 nm grid; use {nearest:g}")


def _count(name: str, value: int, high: int) -> None:
    _within(name, value, 1, high, "cell size")


def _one_of(name: str, value: str, choices: object) -> None:
    if value not in get_args(choices):
        raise RuleError("device", f"{name} must be one of {get_args(choices)}, got {value!r}")


@dataclass(frozen=True)
class Mos:
    """`units` islands of `fingers` parallel fingers, each finger `series` gates of W/L in a row."""

    kind: MosKind
    width_um: float
    length_um: float
    fingers: int = 1
    units: int = 1
    series: int = 1

    def __post_init__(self) -> None:
        _one_of("kind", self.kind, MosKind)
        shortest, rule = rules.GATE_LENGTH, "poly.1a"
        if self.high_voltage:
            shortest, rule = rules.GATE_LENGTH_HV, "poly.13"
        elif self.kind == "pfet_01v8_lvt":
            shortest, rule = rules.GATE_LENGTH_PFET_LVT, "poly.1b"
        narrowest = rules.GATE_WIDTH / 1000
        _length("width_um", self.width_um, narrowest, MAX_FINGER_UM, "difftap.2", "LU.2")
        longest = MAX_MODEL_LENGTH_UM
        _length("length_um", self.length_um, shortest / 1000, longest, rule, "model range")
        _count("fingers", self.fingers, 200)
        _count("units", self.units, 128)
        _count("series", self.series, 32)
        gates = self.fingers * self.units * self.series
        _count("fingers × units × series", gates, 2000)

    @property
    def p_type(self) -> bool:
        return self.kind.startswith("p")

    @property
    def gate_um2(self) -> float:
        return self.width_um * self.length_um * self.fingers * self.units * self.series

    @property
    def high_voltage(self) -> bool:
        return "g5v0" in self.kind


@dataclass(frozen=True)
class Mim:
    """`units` MIM capacitors in parallel; with `layers` = 2 a second one lies on top of each."""

    width_um: float
    length_um: float
    units: int = 1
    layers: int = 1

    def __post_init__(self) -> None:
        _within("layers", self.layers, 1, 2, "device")
        # Each unit needs room for its own vias; the upper layer's must miss the lower's.
        least, rule = (3.0, "capm.4") if self.layers == 1 else (4.0, "cap2m.8")
        _length("width_um", self.width_um, least, 30.0, rule, "model range")
        _length("length_um", self.length_um, least, 30.0, rule, "model range")
        _count("units", self.units, 1000)

    @property
    def unit_ff(self) -> float:
        lengths = (self.length_um, self.length_um - MIM_VIA_STRIP_UM)[: self.layers]
        area = sum((self.width_um + MIM_EDGE_UM) * (length + MIM_EDGE_UM) for length in lengths)
        return MIM_FF_PER_UM2 * area


@dataclass(frozen=True)
class Resistor:
    """`series` precision poly segments, one after another."""

    kind: ResistorKind
    width_um: float
    length_um: float
    series: int = 1

    def __post_init__(self) -> None:
        _one_of("kind", self.kind, ResistorKind)
        widths = [width / 1000 for width in rules.RESISTOR_WIDTHS]
        if self.width_um not in widths:
            raise RuleError("rpm.1b", f"width_um must be one of {widths}, got {self.width_um:g}")
        shortest = rules.RESISTOR_MARKER_LENGTH / 1000
        _length("length_um", self.length_um, shortest, 200.0, "MR_poly.LEN.2", "cell size")
        _count("series", self.series, 200)


@dataclass(frozen=True)
class Diode:
    """`units` junction strips in parallel."""

    kind: DiodeKind
    width_um: float
    length_um: float
    units: int = 1

    def __post_init__(self) -> None:
        _one_of("kind", self.kind, DiodeKind)
        _length("width_um", self.width_um, 0.5, MAX_FINGER_UM, "licon.5a", "LU.2")
        _length("length_um", self.length_um, 0.5, 100.0, "licon.5a", "cell size")
        _count("units", self.units, 16)


@dataclass(frozen=True)
class Pnp:
    """`units` substrate PNPs in parallel, as a diode to ground. An emitter is 3.4 µm square."""

    units: int = 1

    def __post_init__(self) -> None:
        _count("units", self.units, 64)


@dataclass(frozen=True)
class SeriesDevice:
    """One transistor of a pseudo-resistor, which lies between chain nodes i and i + 1."""

    well: int
    gate: int | None  # None: the tuning line


@dataclass(frozen=True)
class PseudoResistor:
    """A chain of `count` PMOS, each in its own well.

    series: all diode-connected the same way round. symmetric: the second half mirrors the
    first, so both polarities see the same resistance. tuned: symmetric, with the gates on a pin.
    """

    kind: MosKind
    width_um: float
    length_um: float
    count: int = 2
    style: PseudoStyle = "series"

    def __post_init__(self) -> None:
        _one_of("style", self.style, PseudoStyle)
        if not self.unit.p_type:
            raise RuleError("device", f"only a PMOS has a well of its own, got {self.kind}")
        # The well's only tap is beside the source.
        _within("length_um", self.length_um, 0, rules.TAP_REACH / 1000 - 3, "LU.3")
        _count("count", self.count, 16)
        if self.style != "series" and self.count % 2:
            raise RuleError("device", f"a {self.style} chain needs an even count, got {self.count}")

    @property
    def unit(self) -> Mos:
        return Mos(self.kind, self.width_um, self.length_um)

    @property
    def series_devices(self) -> list[SeriesDevice]:
        """Its transistors, from the first end to the last."""
        found = []
        for i in range(self.count):
            forward = self.style == "series" or i < self.count // 2
            source, drain = (i, i + 1) if forward else (i + 1, i)
            found.append(SeriesDevice(source, None if self.style == "tuned" else drain))
        return found


def check_antenna(name: str, mos: Mos, more_edge_um: float = 0) -> None:
    """Refuse a gate too small for a wire across an amplifier, with `more_edge_um` of met4 on it.

    The net is taken to hold some diffusion too, as every net of ours does.
    """
    rule = rules.ANTENNAS[ly.MET4]
    least = (_WIRE_EDGE_UM + more_edge_um) * (rule.thickness_um or 0) / rule.with_diode
    if mos.gate_um2 < least:
        message = f"{name} needs {least:.2f} µm² of gate for its wiring, got {mos.gate_um2:.2f}"
        raise RuleError("antenna.met4", message)


Device = Mos | Mim | Resistor | Diode | Pnp | PseudoResistor
