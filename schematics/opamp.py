"""A two-stage amplifier with Miller compensation. With two pairs it is a difference amplifier."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ..pdk.devices import Mim
from . import bandgap
from .circuit import Circuit
from .keys import Nmos, Pmos


@dataclass(frozen=True, kw_only=True)
class Opamp:
    pair: Nmos
    """Each input pair."""
    load: Pmos
    """The mirror above the pairs."""
    drive: Pmos
    """The output transistor."""
    tail_ua: Annotated[float, Field(ge=0.1, le=200)]
    """The current of each pair."""
    drive_ua: Annotated[float, Field(ge=0.1, le=200)]
    """The current of the output transistor."""
    miller: Mim
    """The compensation."""


def add(c: Circuit, name: str, p: Opamp, inputs: Sequence[tuple[str, str]], output: str) -> None:
    """`inputs` are each pair's non-inverting and inverting net. The last pair closes its loop."""
    c.sheet(f"Amplifier: {name}")
    vdd, vss = c.interface.supply, c.interface.ground
    first, mirror = f"{name}_first", f"{name}_turn"

    def sink(part: str, microamps: float, drain: str) -> None:
        mos = bandgap.sink(microamps)
        c.keep_saturated(c.add(part, mos, d=drain, g=bandgap.SINK_GATE, s=vss, b=vss))

    for k, (plus, minus) in enumerate(inputs):
        tail = f"{name}_tail{k}"
        pair = (
            c.add(f"{name}_plus{k}", p.pair, d=first, g=plus, s=tail, b=vss),
            c.add(f"{name}_minus{k}", p.pair, d=mirror, g=minus, s=tail, b=vss),
        )
        c.group(f"{name}_pair{k}", *pair)
        c.keep_saturated(*pair)
        sink(f"{name}_sink{k}", p.tail_ua, tail)
    loads = [c.add(f"{d}_load", p.load, d=d, g=mirror, s=vdd, b=vdd) for d in (first, mirror)]
    c.group(f"{name}_loads", *loads)
    drive = c.add(f"{name}_drive", p.drive, d=output, g=first, s=vdd, b=vdd)
    sink(f"{name}_pull", p.drive_ua, output)
    c.add(f"{name}_miller", p.miller, top=first, bottom=output)
    c.keep_saturated(drive, *loads)
    c.loop(name, pair[1])
