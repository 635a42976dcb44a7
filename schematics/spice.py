"""Netlists as SPICE text."""

import re
from collections.abc import Iterable, Mapping

from ..pdk.devices import PREFIX
from ..pdk.primitives import METAL_RESISTORS
from .netlist import Instance, Netlist


def identifier(text: str) -> str:
    """`text` as a name that SPICE, Tcl and the shuttles all take as one plain word."""
    word = re.sub(r"[^A-Za-z0-9_]", "_", text)
    return word if word[:1].isalpha() else f"n{word}"


def element(instance: Instance) -> str:
    """An instance as one line of SPICE."""
    nets = " ".join(instance.nets)
    if instance.family == "wire":
        return f"{instance.model.upper()}{instance.name} {nets} {instance.values['value']:.6g}"
    values = dict(instance.values)
    letter = "R" if instance.model in METAL_RESISTORS else "X"  # theirs is a plain .model
    if values.get("m", 1) == 1:
        values.pop("m", None)
    elif letter == "X":
        values["mult"] = values["m"]  # `m` scales the device, and `mult` its mismatch
    sizes = "".join(f" {name}={value:.8g}" for name, value in values.items())
    return f"{letter}{instance.name} {nets} {PREFIX}{instance.model}{sizes}"


def nodesets(volts: Mapping[str, float]) -> list[str]:
    """The lines that tell ngspice where to start looking for the operating point."""
    return [f".nodeset v({net})={level:.9g}" for net, level in volts.items()]


def subcircuit(netlist: Netlist, notes: Iterable[str] = (), calls: Iterable[str] = ()) -> str:
    """`calls` are lines that use other subcircuits."""
    lines = [f"* {' '.join(note.split())}" for note in notes] or [f"* {netlist.name}"]
    lines.append(f".subckt {netlist.name} {' '.join(netlist.ports)}")
    return "\n".join([*lines, *calls, *map(element, netlist.instances), ".ends", ""])
