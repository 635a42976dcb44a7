"""The sizes of an amplifier that takes its bias from a pin, and rests at a reference."""

from dataclasses import dataclass, replace
from typing import Any

from ..pdk.devices import Mim, Mos, Resistor
from .blocks import check_range, check_transistors
from .circuit import Circuit, Interface, Part


@dataclass(frozen=True, kw_only=True)
class Biased:
    bias_na: float  # drawn from the bias pin
    reference: Mos  # the diode that it is drawn from, on the net `vbias`
    tail_units: int  # the input stage's source, in the reference's unit
    bias_cap: Mim
    series_resistor: Resistor  # at every signal pin
    clamp: Mos  # a grounded-gate NMOS behind each input's resistor

    def __post_init__(self) -> None:
        check_transistors(self, "reference", "clamp")
        check_range("bias_na", self.bias_na, 1, 1e5)
        check_range("tail_units", self.tail_units, 1, 128)

    def interface(self, *outputs: str, **controls: Any) -> Interface:
        """Its pins, with these outputs and controls."""
        bias = {"bias": -self.bias_na / 1e3}
        return Interface(("inp", "inn"), outputs, references=("ref",), bias_ua=bias, **controls)


def add_mirror(
    c: Circuit, p: Biased, tail: str, names: tuple[str, str] = ("mb_ref", "mb_tail")
) -> tuple[Part, Part]:
    """The reference, and the source that feeds the net `tail`."""
    source = replace(p.reference, units=p.tail_units)
    return (
        c.add(names[0], p.reference, d="vbias", g="vbias", s="vdd", b="vdd"),
        c.add(names[1], source, d=tail, g="vbias", s="vdd", b="vdd"),
    )
