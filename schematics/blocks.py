"""Pieces that several topologies share."""

from collections.abc import Mapping

from ..pdk.devices import Mos, Resistor
from ..pdk.errors import InputError
from .circuit import Circuit


def protect(c: Circuit, inner: Mapping[str, str], resistor: Resistor, clamp: Mos) -> None:
    """A series resistor from each pin to its inner net, and a grounded-gate NMOS there."""
    ground = c.interface.ground
    for pin, net in inner.items():
        series = c.add(f"r_{pin}", resistor, a=pin, b=net)
        shunt = c.add(f"m_{pin}", clamp, d=net, g=ground, s=ground, b=ground)
        c.group(f"clamp_{pin}", series, shunt)


def check_types(sizes: object, p_type: str, n_type: str) -> None:
    """The named transistors of `sizes` are PMOS and NMOS, where they are given."""
    for name in (*p_type.split(), *n_type.split()):
        if (mos := getattr(sizes, name)) and mos.p_type != (name in p_type.split()):
            raise InputError(f"{name}.kind must be {'an nfet' if mos.p_type else 'a pfet'}")


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, got {value!s:.20}")
