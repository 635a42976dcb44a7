"""A pseudo-resistor that a current sets, so that process and temperature leave it alone.

It is a chain of NMOS in weak inversion. Each gate stands one replica's gate-source voltage above
some point between the chain's ends, so the conductance is the replica's, scaled by their sizes.

With fixed gates the current would grow as the exponential of the voltage. With gates that follow
fractions c of it, in shares w of the length, it is (1 − e⁻ᵛ) / Σ w·e⁻ᶜᵛ: linear wherever that sum
equals the integral over c from 0 to 1. Three gates, at 0, ½ and 1, with most of the length under
the middle one, are a quadrature of it that holds to a few percent over ±150 mV.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from pydantic import Field

from ..pdk.devices import Mim, Mos, PseudoResistor
from ..pdk.errors import InputError
from .circuit import Circuit
from .keys import Nmos, Pmos


@dataclass(frozen=True, kw_only=True)
class BiasedResistor:
    end: Nmos
    """One at either end of the chain."""
    middle: Nmos
    """The chain between its ends."""
    replica: Nmos
    """The diodes that shift the gates' level: one on each output, and one on any level at which the
    other ends rest."""
    source: Pmos
    """It feeds each replica."""
    step: Nmos
    """The unit of the stack that sets the sources' current."""
    steps: tuple[Annotated[int, Field(ge=1, le=32)], ...]
    """How many of `step` are in each section of the stack. Code k leaves sections 0 to k
    unshorted."""
    divider: PseudoResistor
    """Two of these find the middle gate's level."""
    divider_cap: Mim
    """It should be about as large as the middle gate's own capacitance, so that this gate moves by
    half."""
    averager: Nmos | None = None
    """From each output to the common-mode sensor. Left out, it is one device of `middle`."""

    def __post_init__(self) -> None:
        if self.step.series != 1:
            raise InputError("step.series must be 1; steps says how many stand in series")
        if self.divider.style != "series":
            raise InputError("divider.style must be series, or the two would not divide equally")


@dataclass(frozen=True, kw_only=True)
class GuardedResistor(BiasedResistor):
    stray_diode: Nmos
    """From each of the chain's first two nets to the reference. It carries the stray current that
    would lift the chain until that turns off."""


class RestingLevel(NamedTuple):
    """The net at which the still ends rest, and the diode that carries stray current to it."""

    net: str
    stray_diode: Mos


def add_current(
    c: Circuit, p: BiasedResistor, gate: str, shorts: Sequence[str], switch: Mos | None
) -> None:
    """A stack under `gate` that draws from the net `tune`. Each of `shorts` bridges a section."""
    c.sheet("The biased resistor's current")
    ground = c.interface.ground
    taps = ["tune", *(f"step{k}" for k in range(1, len(p.steps))), ground]
    for k, count in enumerate(p.steps):
        ends = {"d": taps[k], "s": taps[k + 1], "b": ground}
        c.add(f"mt{k}", replace(p.step, series=count), g=gate, **ends)
        if k:
            assert switch
            c.add(f"st{k}", switch, g=shorts[k - 1], **ends)


def add_pair(
    c: Circuit, p: BiasedResistor, level: RestingLevel | None, sides: Mapping[str, tuple[str, str]]
) -> None:
    """Two resistors. Each side has an end that rests at `level`, and an end that moves.

    Without a `level`, the resting gates take the mean of the moving ones, so that an offset of the
    common mode leaves the resistance alone.
    """
    c.sheet("The biased resistors")
    supply, ground = c.interface.supply, c.interface.ground
    c.add("mi_tune", p.source, d="tune", g="tune", s=supply, b=supply)
    feet = {side: ends[1] for side, ends in sides.items()}
    if not level:
        c.leave_floating("lift_rest")
    for name, foot in (({"rest": level.net} if level else {}) | feet).items():
        shifted = f"lift_{name}"
        c.add(f"mr_{name}", p.replica, d=shifted, g=shifted, s=foot, b=ground)
        c.keep_saturated(c.add(f"mi_{name}", p.source, d=shifted, g="tune", s=supply, b=supply))
    for side, (still, moving) in sides.items():
        top, half = f"lift_{side}", f"half_{side}"
        c.add(f"rd1_{side}", p.divider, a=top, b=half)
        c.add(f"rd0_{side}", p.divider, a=half, b="lift_rest")
        c.add(f"cd_{side}", p.divider_cap, top=half, bottom=top)
        nets = (still, f"link1_{side}", f"link2_{side}", moving)
        for k, (gate, mos) in enumerate((("lift_rest", p.end), (half, p.middle), (top, p.end))):
            c.resist(c.add(f"rf{k}_{side}", mos, d=nets[k + 1], g=gate, s=nets[k], b=ground))
        c.leave_floating(half, *nets[1:3])
        if level:
            for k, net in enumerate(nets[:2]):
                ends = {"d": net, "g": net, "s": level.net, "b": ground}
                c.resist(c.add(f"stray{k}_{side}", level.stray_diode, **ends))


def add_averager(c: Circuit, p: BiasedResistor, mean: str, moving: Mapping[str, str]) -> None:
    """From the moving ends to `mean`. Under the middle gates, their currents cancel there."""
    c.sheet("The biased resistors")
    single, ground = p.averager or replace(p.middle, series=1), c.interface.ground
    for side, net in moving.items():
        c.resist(c.add(f"rs_{side}", single, d=net, g=f"half_{side}", s=mean, b=ground))
