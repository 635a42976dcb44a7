"""The table of each layout's area against that of its devices."""

from collections.abc import Mapping

from neurolna.pdk.devices import Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from neurolna.pdk.rules import PNP_EMITTER
from neurolna.scripts import design_file

from . import tables


def _um2(device: object) -> float:
    """Of its plate, gate, body or junction. Two MIM layers take the room of one."""
    match device:
        case Mim() | Diode():
            return device.width_um * device.length_um * device.units
        case Mos():
            return device.gate_um2
        case PseudoResistor():
            return device.unit.gate_um2 * device.count
        case Resistor():
            return device.width_um * device.length_um * device.series
        case Pnp():
            return (PNP_EMITTER / 1000) ** 2 * device.units
    raise TypeError(f"an amplifier holds no {type(device).__name__}")


def table(layouts_mm2: Mapping[str, float]) -> str:
    """For these shipped amplifiers, with their layouts' areas."""
    rows = [
        ["Design", "Layout (mm²)", "MIM plates (mm²)", "Other devices (mm²)", "Layout ÷ devices"]
    ]
    for name, layout in layouts_mm2.items():
        devices = [part.device for part in design_file.load(name).circuit().flat().parts.values()]
        whole = sum(map(_um2, devices)) / 1e6
        plates = sum(_um2(device) for device in devices if isinstance(device, Mim)) / 1e6
        areas = (f"{mm2:.4f}" for mm2 in (layout, plates, whole - plates))
        rows.append([f"`{name}`", *areas, f"{layout / whole:.2f}"])
    return tables.table(rows)
