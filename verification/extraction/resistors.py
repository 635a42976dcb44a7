"""Recognising resistors: poly, diffusion or metal under a resistor marker."""

from collections.abc import Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...pdk.primitives import METAL_RESISTORS, PRECISION_RESISTORS, SHORTS
from ..layout_file import DBU_UM
from .connectivity import Connectivity, Site, covers, inside
from .markers import Marked
from .recognition import Found, bent, flavours

_HEAD_REACH = 340  # from the middle of a resistor's end to its contact; a neighbour's is further
_KINDS: dict[Layer, dict[tuple[Layer, ...], str | None]] = {
    ly.POLY: {(ly.URPM,): "res_xhigh_po", (ly.RPM,): "res_high_po", (): "res_generic_po"},
    ly.DIFF: {
        (ly.NWELL, ly.PSDM, ly.HVI): "res_generic_pd__hv",
        (ly.NWELL, ly.PSDM): "res_generic_pd",
        (ly.NWELL,): None,
        (ly.NSDM, ly.HVI): "res_generic_nd__hv",
        (ly.NSDM,): "res_generic_nd",
    },
    **{layer: {(): model} for model, layer in METAL_RESISTORS.items()},
}


def resistors(nets: Connectivity) -> Iterator[Found]:
    """Each with its two ends, and the well under it if its model has such a terminal."""
    source = nets.source
    for layer, kinds in _KINDS.items():
        marked = Marked.on(source, layer)
        bent_bodies = set(marked.bent())
        for model, bodies in flavours(source, marked.bodies, kinds, "a resistor"):
            heads = nets.regions[layer].interacting(bodies)
            wells = nets.regions[ly.NWELL].interacting(bodies)
            contacts = db.Region()
            if model in PRECISION_RESISTORS:
                contacts = nets.regions[ly.LICON].interacting(heads) & nets.regions[ly.LI]
            for body in bodies.each_merged():
                (width, length), ends = bent(source, body, heads, "a resistor")
                centre = inside(body)
                under = Site(ly.NWELL if covers(wells, centre) else ly.PWELL, centre)
                terminals = [_past_head(contacts, Site(layer, at)) for at in sorted(ends)]
                terminals += [under] * (model not in SHORTS)
                bar = {"w": width * DBU_UM, "l": length * DBU_UM}
                size = marked.size(body) if body in bent_bodies else bar
                yield Found(model, tuple(terminals), size, under)


def _past_head(contacts: db.Region, end: Site) -> Site:
    """A precision resistor's model holds its heads, so its terminals lie above their contacts."""
    close = contacts.interacting(db.Region(db.Box(end.at, end.at).enlarged(_HEAD_REACH)))
    centres = (contact.bbox().center() for contact in close.each())
    nearest = min(centres, key=lambda at: (at.sq_distance(end.at), at.x, at.y), default=None)
    return end if nearest is None else Site(ly.LI, nearest)
