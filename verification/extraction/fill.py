"""Fill is made of its layer's material, so a tile that touches the circuit is part of it."""

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ..layout_file import LayoutFile

# Beside its own layer, what a tile would be joined to or make a device with.
_MEETS = {
    ly.DIFF: (ly.TAP, ly.LICON, ly.POLY, *ly.fills(ly.POLY)),
    ly.POLY: (ly.LICON, ly.DIFF, ly.TAP, *ly.fills(ly.DIFF)),
    ly.LI: (ly.LICON, ly.MCON),
    ly.MET1: (ly.MCON, ly.VIA1),
    ly.MET2: (ly.VIA1, ly.VIA2),
    ly.MET3: (ly.VIA2, ly.VIA3, ly.CAPM),
    ly.MET4: (ly.VIA3, ly.VIA4, ly.CAP2M),
    ly.MET5: (ly.VIA4, ly.PAD),
}
FILLED = tuple(_MEETS)


def tiles(source: LayoutFile, layer: Layer) -> db.Region:
    """All of a layer's fill."""
    return sum(map(source.region, ly.fills(layer)), db.Region())


def touching(source: LayoutFile, layer: Layer) -> db.Region:
    """The fill of a layer that does not float. Tiles that touch one another count as one."""
    if (own := tiles(source, layer)).is_empty():
        return own
    return own.interacting(sum(map(source.region, _MEETS[layer]), source.region(layer)))


def joined(source: LayoutFile) -> LayoutFile:
    """`source` itself if all its fill floats, or else a copy that has the rest as drawn shapes."""
    changes = {}
    for layer in FILLED:
        if not (found := touching(source, layer)).is_empty():
            changes[layer] = source.region(layer) + found
            changes |= dict.fromkeys(ly.fills(layer), db.Region())
    return source.redrawn(changes)
