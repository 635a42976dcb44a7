"""Devices that we cannot extract. Read as wire or as a plainer device, they could match."""

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ..layout_file import LayoutFile
from .markers import Marked
from .recognition import refuse

# A device is there wherever all of its layers overlap. The rarest comes first.
_DEVICES: dict[tuple[Layer, ...], str] = {
    ((64, 13),): "a p-well resistor",
    ((82, 20),): "an NPN transistor",
    ((82, 24),): "an inductor",
    ((82, 64),): "a fringe capacitor",
    ((81, 2),): "a memory core",
    ((81, 57),): "a drain-extended transistor",
    ((81, 81),): "a photodiode",
    ((74, 20),): "redistribution metal",
    ((80, 20),): "a SONOS transistor",
    ((81, 19), ly.DIFF, ly.POLY): "an ESD transistor",
    ((18, 20), ly.DIFF, ly.POLY): "a medium-threshold PMOS",
    (ly.TAP, ly.POLY): "a varactor",
    **{(mask,): "a 20 V transistor" for mask in ((74, 21), (74, 22), (19, 44), (124, 20))},
    **{((metal[0], 17),): "a fuse" for metal in (ly.MET3, ly.MET4, ly.MET5)},
}


def refuse_unsupported(source: LayoutFile) -> None:
    """Raise an InputError that names the first such device, and its place."""
    for (first, *others), what in _DEVICES.items():
        region = source.region(first)
        for layer in others:
            region = region if region.is_empty() else region & source.region(layer)
        refuse(source, region, what)
    refuse(source, Marked.on(source, ly.TAP).bodies, "a resistor of tap")
    # The implant makes the resistor, whether or not a marker says so.
    implanted = source.region(ly.POLY) & (source.region(ly.RPM) + source.region(ly.URPM))
    unmarked = implanted.not_interacting(source.region(ly.POLY_RESISTOR))
    wired = unmarked.interacting(source.region(ly.LICON), 2) if unmarked.count() else unmarked
    refuse(source, wired, "a precision resistor without its marker on 66/13")
