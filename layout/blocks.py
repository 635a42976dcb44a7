"""The cell that draws each group of a circuit. Its pins carry the circuit's net names."""

from collections.abc import Sequence

import gdsfactory as gf

from .. import cells
from ..cells.bipolars import Emitter, pnp_array
from ..cells.joins import joined
from ..cells.logic_blocks import logic_block
from ..cells.logic_rows import Gate, logic_row
from ..cells.mim_sheets import matched_sheet, mim_sheet
from ..pdk.devices import Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ..pdk.errors import InputError
from ..pdk.standard_cells import SUPPLY_PINS, StandardCell
from ..schematics.circuit import Group, Part
from .floorplan import Level


def block(group: Group, ground: str, level: Level = "open") -> gf.Component:
    """One array for a matched group, or else its parts' cells side by side."""
    kinds = {type(part.device) for part in group.parts}
    if level == "over" and kinds != {Mim}:
        raise InputError(f"{group.name} cannot stand over cells; only capacitors can")
    if level == "under" and kinds not in ({Mos}, {PseudoResistor}):
        raise InputError(
            f"{group.name} cannot lie under a capacitor; only transistors and pseudo-resistors can"
        )
    if group.matched or len(group.parts) == 1:
        return _cell(group.name, group.parts, group, ground, level)
    return joined(*(_cell(p.name, [p], group, ground) for p in group.parts), name=group.name)


def _cell(
    name: str, parts: Sequence[Part], group: Group, ground: str, level: Level = "open"
) -> gf.Component:
    def shared(terminal: str) -> str:
        if len(nets := {part.nets[terminal] for part in parts}) > 1:
            raise InputError(f"the parts of {name} must share their {terminal}, got {sorted(nets)}")
        return nets.pop()

    under_mim = level == "under"
    devices = [(part.device, part.nets) for part in parts]
    match devices:
        case [(Mos(), _), *_]:
            fets = (
                cells.Transistor(d, n["d"], n["g"], n["s"])
                for d, n in devices
                if isinstance(d, Mos)
            )
            return cells.mos_array(
                *fets,
                bulk=shared("b"),
                aspect=group.aspect,
                name=name,
                rail_tracks=group.rail_tracks,
                covered=group.covered,
                under_mim=under_mim,
            )
        case [(Mim() as mim, nets)] if level == "over":
            return mim_sheet(cells.Capacitor(mim, nets["bottom"]), nets["top"], group.aspect, name)
        case [(Mim(), _), *_]:
            caps = (cells.Capacitor(d, n["bottom"]) for d, n in devices if isinstance(d, Mim))
            if level == "over":
                top = shared("top")
                return matched_sheet(*caps, top=top, ground=ground, aspect=group.aspect, name=name)
            return cells.mim_array(
                *caps,
                top=shared("top"),
                ground=ground,
                aspect=group.aspect,
                packed=group.packed,
                name=name,
                full_mesh=group.full_mesh,
            )
        case [(Resistor(), _), *_]:
            branches = (
                cells.Branch(d, n["a"], n["b"]) for d, n in devices if isinstance(d, Resistor)
            )
            return cells.resistor_array(*branches, substrate=ground, name=name)
        case [(Pnp(), _), *_]:
            emitters = (Emitter(d, n["e"]) for d, n in devices if isinstance(d, Pnp))
            return pnp_array(*emitters, ground=ground, name=name)
        case [(StandardCell(), _), *_]:
            gates = (
                Gate(d, tuple(n[pin] for pin in d.signals))
                for d, n in devices
                if isinstance(d, StandardCell)
            )
            supply = shared(SUPPLY_PINS[0])
            if group.rows > 1:
                ends = (group.ports[: group.on_left], group.ports[group.on_left :])
                return logic_block(
                    *gates, rows=group.rows, ports=ends, supply=supply, ground=ground, name=name
                )
            return logic_row(*gates, ports=group.ports, supply=supply, ground=ground, name=name)
        case [(PseudoResistor() as device, nets)]:
            return cells.pseudo_resistor(
                device,
                **nets,
                substrate=ground,
                name=name,
                covered=group.covered,
                under_mim=under_mim,
            )
        case [(Diode() as device, nets)]:
            return cells.diode(device, **nets, name=name, guard=group.guard)
    raise InputError(f"{name}: only transistors, capacitors and resistors can be matched")
