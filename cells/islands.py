"""One unit transistor: an island of diffusion with its fingers, up to met1."""

from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.devices import Mos
from .guard_rings import well_around
from .sketch import Sketch, centred, on_grid

_LICON = rules.CUTS[ly.LICON]
_HEAD_GAP = 200  # from diffusion to the poly that joins the gates; its licons clear licon.9
HEAD_TO_TAP = 220  # keeps the head's licons from the tap's implant (MR_licon.SP.6)


@dataclass(frozen=True)
class Island:
    """Where things are, with the diffusion's lower left corner at the origin."""

    unit: Mos

    @property
    def gates(self) -> list[Box]:
        length, count = rules.nm(self.unit.length_um), self.unit.fingers * self.unit.series
        lefts = (rules.DIFF_COLUMN + k * (length + rules.DIFF_COLUMN) for k in range(count))
        return [Box(x, 0, x + length, rules.nm(self.unit.width_um)) for x in lefts]

    @property
    def diffusion(self) -> Box:
        last = self.gates[-1]
        return Box(0, 0, last.right + rules.DIFF_COLUMN, last.top)

    @property
    def columns(self) -> list[int]:
        """The x of each contacted column: source, drain, source, …"""
        pitch = self.unit.series * (rules.nm(self.unit.length_um) + rules.DIFF_COLUMN)
        return [rules.DIFF_COLUMN // 2 + k * pitch for k in range(self.unit.fingers + 1)]

    @property
    def head(self) -> Box:
        """The contacted poly that joins the gates."""
        first, last = self.gates[0], self.gates[-1]
        low = first.top + _HEAD_GAP
        box = Box(first.left, low, last.right, low + _LICON.landing)
        return box.enlarged(rules.snap_up(max(_LICON.landing + 10 - box.width(), 0) / 2), 0)

    @property
    def gate_x(self) -> int:
        return on_grid(self.head.center().x)


@cache
def island(unit: Mos, with_metal: bool = True, bare_name: str = "dummy") -> gf.Component:
    """Without metal, its array wires it in local interconnect, and its name ends in `bare_name`."""
    sketch, shape = Sketch(), Island(unit)
    diffusion, head = shape.diffusion, shape.head
    sketch.draw(diffusion, ly.DIFF)
    for gate in shape.gates:
        sketch.draw(Box(gate.left, -rules.POLY_ENDCAP, gate.right, head.top), ly.POLY)
    sketch.draw(head, ly.POLY, ly.LI)
    sketch.via(ly.LICON, head)
    for x in shape.columns:
        room = Box(_LICON.size, 2).moved(x, 0)
        room.bottom, room.top = rules.LICON_END_DIFF, diffusion.top - rules.LICON_END_DIFF
        sketch.cuts(ly.LICON, room)
        sketch.draw(room.enlarged(0, _LICON.enclosure), ly.LI)
        if with_metal:
            sketch.cuts(ly.MCON, room)
            strap = centred(x, 0, rules.DIFF_COLUMN)
            sketch.draw(Box(strap.left, 0, strap.right, diffusion.top), ly.MET1)
    if with_metal:
        sketch.draw(head, ly.MET1)
        sketch.via(ly.MCON, head)
    # Magic derives device types cell by cell, so the island carries its own masks and well.
    draw_masks(sketch, unit, diffusion)
    if unit.p_type:
        well, _ = well_around(diffusion.enlarged(rules.NWELL_ENCLOSURE_LVTN), unit.high_voltage)
        sketch.draw(well, ly.NWELL, *([ly.HVI] if unit.high_voltage else []))
    name = f"{unit.kind}_w{unit.width_um:g}_l{unit.length_um:g}_f{unit.fingers}_s{unit.series}"
    return sketch.component(name.replace(".", "p") + ("" if with_metal else f"_{bare_name}"))


def draw_masks(sketch: Sketch, unit: Mos, diffusion: Box) -> None:
    """Implants and the nitride cut, over one island or a whole row."""
    sketch.draw(diffusion.enlarged(rules.IMPLANT_ENCLOSURE), ly.PSDM if unit.p_type else ly.NSDM)
    licons = diffusion.top + _HEAD_GAP + _LICON.enclosure
    contacts = Box(diffusion.left, licons, diffusion.right, licons + _LICON.size)
    sketch.draw(contacts.enlarged(0, rules.NPC_ENCLOSURE), ly.NPC)
    if unit.kind.endswith("vt"):
        mask = ly.LVTN if unit.kind.endswith("lvt") else ly.HVTP
        sketch.draw(diffusion.enlarged(rules.VT_ENCLOSURE), mask)
    if unit.high_voltage and not unit.p_type:
        sketch.draw(diffusion.enlarged(rules.HVNTM_ENCLOSURE), ly.HVNTM, ly.HVI)
