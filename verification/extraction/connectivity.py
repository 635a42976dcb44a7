"""Which shapes of a flat layout are one net. Geometry alone decides; labels join nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

from klayout import db
from scipy.cluster.hierarchy import DisjointSet

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ..layout_file import DBU_UM, TOP, LayoutFile

# Derived layers, numbered outside GDS's range.
SUBSTRATE, CUT_SUBSTRATE = (-1, 1), (-1, 2)
CAPM_VIA, CAP2M_VIA = (-2, 0), (-2, 1)

# Bottom to top, in the order that the process makes them.
JOINS = (
    (ly.DIFF, ly.TAP),
    *((layer, ly.LICON) for layer in (ly.DIFF, ly.TAP)),
    *(
        pair
        for below, cut, above in zip(ly.CONDUCTORS, ly.CUTS, ly.CONDUCTORS[1:], strict=False)
        for pair in ((below, cut), (cut, above))
    ),
    (ly.CAPM, CAPM_VIA),
    (CAPM_VIA, ly.MET4),
    (ly.CAP2M, CAP2M_VIA),
    (CAP2M_VIA, ly.MET5),
)
_WELL_JOINS = (
    (ly.NWELL, ly.DNWELL),
    (ly.PWELL, SUBSTRATE),
    (ly.PWELL, CUT_SUBSTRATE),
    (CUT_SUBSTRATE, ly.SUBSTRATE_CUT),
)
WELLS = (ly.NWELL, ly.DNWELL, ly.PWELL, SUBSTRATE, CUT_SUBSTRATE, ly.SUBSTRATE_CUT)


@dataclass(frozen=True)
class Site:
    layer: Layer
    at: db.Point

    @property
    def um(self) -> tuple[float, float]:
        return round(self.at.x * DBU_UM, 3), round(self.at.y * DBU_UM, 3)


def conductors(source: LayoutFile) -> dict[Layer, db.Region]:
    """What conducts: no diffusion under gates, no poly resistors, no vias through a MIM."""
    drawn = {layer: source.region(layer) for pair in JOINS for layer in pair if layer[0] > 0}
    drawn[ly.DIFF] -= drawn[ly.POLY]
    drawn[ly.POLY] -= source.region(ly.POLY_RESISTOR)
    for via, plate, landed in ((ly.VIA3, ly.CAPM, CAPM_VIA), (ly.VIA4, ly.CAP2M, CAP2M_VIA)):
        drawn[landed], drawn[via] = drawn[via].split_interacting(drawn[plate])
    return {layer: region.merged() for layer, region in drawn.items()}


def marked_as_resistor(source: LayoutFile, layer: Layer) -> db.Region:
    """Where a conductor is marked as a resistor's body."""
    first, second = map(source.region, ly.resistor_markers(layer))
    return first + second


def _wells(source: LayoutFile) -> dict[Layer, db.Region]:
    """A p-well is part of the substrate, unless deep n-well lies under it and n-well round it.

    Under the substrate-cut marker, the substrate is a net of its own, as in Magic.
    """
    nwell, deep = source.region(ly.NWELL).merged(), source.region(ly.DNWELL).merged()
    cut = source.region(ly.SUBSTRATE_CUT).merged()
    pwell = db.Region(source.top.bbox().enlarged(1000)) - nwell - (cut - cut.sized(-1) - deep)
    p_type = {
        ly.PWELL: pwell,
        SUBSTRATE: pwell - deep - cut,
        CUT_SUBSTRATE: (pwell & cut) - deep,
    }
    for layer, region in p_type.items():
        # In pieces: as one polygon, each probe would go round every well of the layout.
        p_type[layer] = region.decompose_trapezoids_to_region()
        p_type[layer].merged_semantics = False
    return {ly.NWELL: nwell, ly.DNWELL: deep, ly.SUBSTRATE_CUT: cut, **p_type}


def covers(region: db.Region, at: db.Point) -> bool:
    """Whether the point lies in the region, or on its edge."""
    return not region.overlapping(db.Region(db.Box(at, at).enlarged(1))).is_empty()


def inside(polygon: db.Polygon) -> db.Point:
    """A point in the polygon."""
    return (polygon if polygon.is_box() else polygon.decompose_trapezoids()[0]).bbox().center()


def tracer(
    regions: dict[Layer, db.Region], store: db.DeepShapeStore | None = None
) -> db.LayoutToNetlist:
    """A net tracer that holds these layers, with no connections yet."""
    tracing = db.LayoutToNetlist(store) if store else db.LayoutToNetlist(TOP, DBU_UM)
    for layer, region in regions.items():
        tracing.register(region, str(layer))
    return tracing


class Connectivity:
    """An island is what metal joins. A net is the islands that wells or the substrate join."""

    def __init__(self, source: LayoutFile) -> None:
        self.source = source
        self.regions = conductors(source) | _wells(source)
        for layer in (ly.DIFF, *ly.CONDUCTORS):  # to the antenna rules, these are still wire
            if not (marked := marked_as_resistor(source, layer)).is_empty():
                self.regions[layer] = (self.regions[layer] - marked).merged()
        self._tracing = tracer(self.regions)
        self._probed: dict[tuple[Layer, int, int], int | None] = {}
        for region in self.regions.values():
            self._tracing.connect(region)
        for first, second in (*JOINS, *_WELL_JOINS):
            self._tracing.connect(self.regions[first], self.regions[second])
        self._tracing.connect_global(self.regions[SUBSTRATE], "substrate")
        self._tracing.extract_netlist()
        top = self._tracing.netlist().circuit_by_name(TOP)
        self._islands = {net.cluster_id: net for net in top.each_net()} if top else {}
        self._nets = DisjointSet(self._islands)
        self.taps = list(self._taps())
        for island, well, _ in self.taps:
            self._nets.merge(well, island)

    def _taps(self) -> Iterator[tuple[int, int, Site]]:
        """Diffusion of its well's own type, whichever layer it is drawn on."""
        n_type, p_type = self.source.region(ly.NSDM), self.source.region(ly.PSDM)
        for layer in (ly.TAP, ly.DIFF):
            for well, implant in ((ly.NWELL, n_type), (ly.PWELL, p_type)):
                for polygon in (self.regions[layer] & implant & self.regions[well]).each():
                    site = Site(layer, inside(polygon))
                    island, body = self.island(site), self.island(Site(well, site.at))
                    if island is not None and body is not None:
                        yield island, body, site

    def island(self, site: Site) -> int | None:
        """Beware that a probe also finds the layers joined to its own, such as deep n-well."""
        key = (site.layer, site.at.x, site.at.y)
        if key not in self._probed:
            found = self._tracing.probe_net(self.regions[site.layer], site.at)
            self._probed[key] = None if found is None else found.cluster_id
        return self._probed[key]

    def net(self, site: Site) -> int | None:
        """The net at a place, if there is a conductor."""
        island = self.island(site)
        return None if island is None else int(self._nets[island])

    def substrate_under(self, at: db.Point) -> Site:
        """The substrate below any wells at this point."""
        if covers(self.regions[ly.SUBSTRATE_CUT], at):
            return Site(ly.SUBSTRATE_CUT, at)
        return Site(SUBSTRATE, self.source.top.bbox().enlarged(500).p1)

    @property
    def substrate(self) -> int | None:
        return self.net(Site(SUBSTRATE, self.source.top.bbox().enlarged(500).p1))

    @property
    def nets(self) -> list[int]:
        return sorted({int(self._nets[island]) for island in self._islands})

    def shapes(self, net: int, layer: Layer) -> db.Region:
        """All of a net on one layer."""
        found = db.Region()
        if not self.regions[layer].is_empty():
            for island in sorted(self._nets.subset(net)):
                found += self._tracing.shapes_of_net(self._islands[island], self.regions[layer])
        return found
