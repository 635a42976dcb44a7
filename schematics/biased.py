"""The sizes of an amplifier that takes its bias from a pin, and rests at a reference."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from ..pdk.devices import Mim, Resistor
from .circuit import Circuit, Interface, Part
from .keys import GroundedNmos, Pmos


@dataclass(frozen=True, kw_only=True)
class Biased:
    bias_na: Annotated[float, Field(ge=1, le=1e5)]
    """The current that is drawn from the `bias` pin."""
    reference: Pmos
    """The diode that this current is drawn from. Every source is on its gate."""
    tail_units: Annotated[int, Field(ge=1, le=128)]
    """The input stage's source, in the unit of `reference`."""
    bias_cap: Mim
    """The filter on that gate."""
    series_resistor: Resistor
    """The protection in series with every signal pin."""
    clamp: GroundedNmos
    """The grounded-gate clamp behind each input's resistor."""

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
