"""Pieces that several topologies share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..pdk.devices import Mim, Mos, Resistor, check_antenna
from ..pdk.errors import InputError
from .circuit import Circuit

# 500 Ω and a clamp: for the pins that a chip adds to its amplifier's, and for the sizer's designs.
SERIES_RESISTOR, CLAMP = Resistor("res_high_po", 1.41, 0.96), Mos("nfet_01v8", 3, 1)


def protect(
    c: Circuit, inner: Mapping[str, str], resistor: Resistor = SERIES_RESISTOR, clamp: Mos = CLAMP
) -> None:
    """A series resistor from each pin to its inner net, and a grounded-gate NMOS there."""
    c.sheet("Pin protection")
    ground = c.interface.ground
    for pin, net in inner.items():
        series = c.add(f"r_{pin}", resistor, a=pin, b=net)
        shunt = c.add(f"m_{pin}", clamp, d=net, g=ground, s=ground, b=ground)
        c.group(f"clamp_{pin}", series, shunt)


@dataclass(frozen=True)
class Follower:
    """An NMOS pair in unity feedback. It is one stage, so any load only steadies it."""

    pair: Mos
    load: Mos
    sink: Mos


def add_follower(
    c: Circuit, name: str, p: Follower, ends: tuple[str, str], sink_gate: str, foot: str = ""
) -> None:
    """From the first of `ends` to the second. The sink stands on `foot`, or else on ground."""
    vdd, vss = c.interface.supply, c.interface.ground
    (source, output), tail, mirror = ends, f"{name}_tail", f"{name}_turn"
    sense = c.add(f"{name}_sense", p.pair, d=mirror, g=source, s=tail, b=vss)
    follow = c.add(f"{name}_follow", p.pair, d=output, g=output, s=tail, b=vss)
    loads = (
        c.add(f"{name}_load{k}", p.load, d=drain, g=mirror, s=vdd, b=vdd)
        for k, drain in enumerate((mirror, output))
    )
    c.group(f"{name}_pair", sense, follow)
    c.group(f"{name}_loads", *loads)
    sink = c.add(f"{name}_sink", p.sink, d=tail, g=sink_gate, s=foot or vss, b=vss)
    c.loop(name, follow)
    c.keep_saturated(sense, follow, sink)


def times(mos: Mos, count: int) -> Mos:
    """`count` of `mos` in parallel."""
    return replace(mos, units=mos.units * count)


def check_input(name: str, mos: Mos, unit: Mim, units: int) -> None:
    """An input's gates also bear the mesh that joins so many top plates."""
    check_antenna(name, mos, units * 4 * (unit.width_um + unit.length_um))


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside its range, by its key's name."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, got {value!s:.20}")
