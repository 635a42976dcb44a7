"""The six topologies, each built from the stages that the paper gives it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...pdk.devices import MosKind
from ..search import Point
from ..small_signal import GROUND, IN, OUT
from .half_circuit import HalfCircuit

_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"
# Current sources get the most inversion that leaves them 0.25 V; cascodes are barely inverted.
_SOURCE_A_PER_SQUARE = {_N: 1.5e-6, _P: 0.5e-6}
_CASCODE_A_PER_SQUARE, _CASCODE_UM, _SOURCE_UM = 60e-9, 2.0, 20.0
_WIRING_F, _FORWARD_UNITS = 0.15e-12, 2
Ranges = Mapping[str, tuple[float, float]]


def _source(c: HalfCircuit, kind: MosKind, drain: str, current_a: float) -> None:
    c.transistor(kind, (drain, GROUND, GROUND), current_a, _SOURCE_A_PER_SQUARE[kind], _SOURCE_UM)


def _cascode(c: HalfCircuit, kind: MosKind, drain: str, current_a: float) -> str:
    """Returns the node under it."""
    under = f"{drain}_{kind[0]}"
    c.transistor(kind, (drain, GROUND, under), current_a, _CASCODE_A_PER_SQUARE, _CASCODE_UM)
    return under


def _input(c: HalfCircuit, x: Point, drain: str, gate: str, kind: MosKind = _P) -> None:
    size = (x[f"{kind[0]}_a_per_square"], x[f"{kind[0]}_length_um"])
    c.transistor(kind, (drain, gate, GROUND), x["first_a"], *size)


def _folded(c: HalfCircuit, x: Point, gate: str) -> None:
    branch_a = x["branch_share"] * x["first_a"]
    fold = _cascode(c, _N, OUT, branch_a)
    _input(c, x, fold, gate)
    _source(c, _N, fold, x["first_a"] + branch_a)
    _source(c, _P, _cascode(c, _P, OUT, branch_a), branch_a)
    c.draws(x["first_a"] + branch_a)


def _telescopic(c: HalfCircuit, x: Point, *gates: str) -> None:
    """Its gain is set by a resistor at its output."""
    current_a = len(gates) * x["first_a"]
    under = _cascode(c, _P, OUT, current_a)
    for gate in gates:
        _input(c, x, under, gate)
    _source(c, _N, _cascode(c, _N, OUT, current_a), current_a)
    c.resistor(OUT, GROUND, x["load_v"] / x["first_a"])
    c.draws(current_a)


def _second(c: HalfCircuit, x: Point, drain: str, gate: str) -> None:
    c.transistor(
        _N, (drain, gate, GROUND), x["second_a"], x["second_a_per_square"], x["second_length_um"]
    )
    _source(c, _P, drain, x["second_a"])
    c.draws(x["second_a"])


def _feedback(c: HalfCircuit, x: Point, output: str) -> None:
    c.capacitor(IN, "sum", x["ratio"] * x["feedback_f"])
    c.capacitor("sum", GROUND, _WIRING_F)
    c.capacitor("sum", output, x["feedback_f"])
    c.resistor("sum", output, x["time_s"] / x["feedback_f"])


def _two_stages(c: HalfCircuit, x: Point) -> None:
    _feedback(c, x, c.other_side(OUT))
    for kind in (_N, _P):
        _input(c, x, "first", "sum", kind)
    c.draws(x["first_a"])
    _second(c, x, OUT, "first")


def _cfn(c: HalfCircuit, x: Point) -> None:
    _feedback(c, x, OUT)
    _folded(c, x, "sum")


def _mifn(c: HalfCircuit, x: Point) -> None:
    _telescopic(c, x, IN, c.other_side("slow"))
    c.resistor(OUT, "sum", 200 * x["time_s"] / x["integrator_f"])
    c.capacitor("sum", "slow", x["integrator_f"])
    _second(c, x, "slow", "sum")


def _cafn(c: HalfCircuit, x: Point) -> None:
    returned = x["feedback_f"] * x["attenuation"]
    c.capacitor(IN, "sum", x["ratio"] * x["feedback_f"])
    c.resistor("sum", OUT, x["time_s"] / x["feedback_f"])
    _folded(c, x, "sum")
    c.capacitor(c.other_side(OUT), "inner", x["inner_f"])
    c.capacitor("inner", "back", x["inner_f"] * x["attenuation"])
    c.resistor("inner", "back", 100 * x["time_s"] / x["inner_f"] / x["attenuation"])
    c.capacitor("back", "sum", returned)
    c.transistor(
        _P,
        (_cascode(c, _P, "back", x["second_a"]), "inner", GROUND),
        x["second_a"],
        x["second_a_per_square"],
        x["second_length_um"],
    )
    _source(c, _N, "back", x["second_a"])
    c.draws(x["second_a"])


def _oln(c: HalfCircuit, x: Point) -> None:
    c.capacitor(IN, "sum", x["input_f"])
    c.resistor("sum", GROUND, x["time_s"] / x["input_f"])
    _telescopic(c, x, "sum")


def _mccfn(c: HalfCircuit, x: Point) -> None:
    _two_stages(c, x)
    c.capacitor("first", OUT, x["first_f"])


def _fccfn(c: HalfCircuit, x: Point) -> None:
    _two_stages(c, x)
    c.capacitor("sum", "first", _FORWARD_UNITS * x["feedback_f"])
    c.capacitor("first", GROUND, x["first_f"])


_COMMON: Ranges = {
    "first_a": (0.05e-6, 30e-6),
    "p_a_per_square": (0.3e-9, 100e-9),
    "p_length_um": (0.5, 4),
    "time_s": (0.3e-3, 2e-3),
    "load_f": (0.05e-12, 60e-12),
}
_CAPACITIVE: Ranges = {"feedback_f": (30e-15, 1e-12), "ratio": (170, 300)}
_FOLDED: Ranges = {"branch_share": (0.25, 1)}
_OPEN: Ranges = {"load_v": (5, 50)}
_SECOND: Ranges = {
    "second_a": (6e-9, 10e-6),
    "second_a_per_square": (1e-9, 1e-6),
    "second_length_um": (0.5, 8),
}
_REUSE: Ranges = {
    **_CAPACITIVE,
    **_SECOND,
    "n_a_per_square": (0.5e-9, 100e-9),
    "n_length_um": (0.5, 4),
    "first_f": (0.05e-12, 30e-12),
}


@dataclass(frozen=True)
class Candidate:
    title: str
    wire: Callable[[HalfCircuit, Point], None]
    own: Ranges = field(repr=False)
    poles: int = 1  # at the top of the band

    @property
    def variables(self) -> Ranges:
        return {**_COMMON, **self.own}


CANDIDATES = {
    "CFN": Candidate(
        "Capacitive feedback around a folded cascode", _cfn, {**_CAPACITIVE, **_FOLDED}
    ),
    "MIFN": Candidate(
        "Miller integrator around an open-loop cascode",
        _mifn,
        {**_OPEN, **_SECOND, "integrator_f": (5e-12, 3e-9)},
    ),
    "CAFN": Candidate(
        "A capacitive amplifier in the feedback path",
        _cafn,
        {**_CAPACITIVE, **_FOLDED, **_SECOND, "attenuation": (2, 20), "inner_f": (30e-15, 2e-12)},
    ),
    "OLN": Candidate(
        "Open-loop cascode, capacitively coupled", _oln, {**_OPEN, "input_f": (20e-12, 10e-9)}
    ),
    "MCCFN": Candidate("Two stages with current reuse, Miller-compensated", _mccfn, _REUSE),
    "FCCFN": Candidate(
        "Two stages with current reuse, feed-forward compensated", _fccfn, _REUSE, poles=2
    ),
}
