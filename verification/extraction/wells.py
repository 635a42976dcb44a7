"""The junctions between wells, which the devices' own models leave out."""

from collections.abc import Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk.repairs import DEEP_WELL_DIODE, ISOLATED_WELL_DIODE, WELL_DIODE
from ..layout_file import DBU_UM
from .connectivity import Connectivity, Site, inside

Junction = tuple[str, int | None, int | None]  # the model, and the anode's and cathode's nets


def well_junctions(nets: Connectivity) -> dict[Junction, tuple[float, float]]:
    """The area in µm² and the perimeter in µm of each."""
    sizes: dict[Junction, tuple[float, float]] = {}
    for model, anode, cathode, area, perimeter in _pieces(nets):
        key = (model, nets.net(anode), nets.net(cathode))
        um2, um = sizes.get(key, (0, 0))
        sizes[key] = (um2 + area * DBU_UM**2, um + perimeter * DBU_UM)
    return sizes


def _pieces(nets: Connectivity) -> Iterator[tuple[str, Site, Site, float, float]]:
    nwell, deep = nets.regions[ly.NWELL], nets.regions[ly.DNWELL]
    # Over deep n-well, an n-well has no floor of its own.
    for well in (nwell if deep.is_empty() else nwell - deep).each_merged():
        at, shared = inside(well), 0 if deep.is_empty() else _shared(well, deep)
        ends = (nets.substrate_under(at), Site(ly.NWELL, at))
        yield WELL_DIODE, *ends, well.area(), well.perimeter() - shared
    for well in deep.each():
        at = inside(well)
        ends = (nets.substrate_under(at), Site(ly.DNWELL, at))
        yield DEEP_WELL_DIODE, *ends, well.area(), well.perimeter()
    for well in (deep - nwell).each_merged():
        at = inside(well)
        ends = (Site(ly.PWELL, at), Site(ly.DNWELL, at))
        yield ISOLATED_WELL_DIODE, *ends, well.area(), well.perimeter()


def _shared(polygon: db.Polygon, region: db.Region) -> int:
    return (db.Region(polygon).edges() & region.edges()).length()
