"""Recognising SKY130's devices from their masks, finger by finger."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from klayout import db

from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...pdk.layers import Layer
from ..layout_file import DBU_UM, LayoutFile
from .connectivity import PWELL, SUBSTRATE, Connectivity, Site, inside, tracer

# Read as plain wire, these would give a wrong netlist and perhaps a false match.
_UNSUPPORTED = {
    (65, 13): "a diffusion resistor",
    (64, 13): "a p-well resistor",
    (82, 20): "an NPN transistor",
    (82, 24): "an inductor",
    (82, 64): "a fringe capacitor",
    (81, 2): "a memory core",
    (81, 57): "a drain-extended transistor",
    **{(layer[0], 13): "a metal resistor" for layer in ly.CONDUCTORS[1:]},
}
_PNP_EMITTERS_UM2 = {"pnp_05v5_w0p68l0p68": 0.4624, "pnp_05v5_w3p40l3p40": 11.56}


@dataclass(frozen=True)
class Found:
    model: str
    terminals: tuple[Site, ...]  # in the model's order
    values: dict[str, float]
    centre: Site


def _pnp_model(emitter_um2: float) -> str:
    fitting = (name for name, um2 in _PNP_EMITTERS_UM2.items() if abs(emitter_um2 / um2 - 1) < 0.02)
    return next(fitting, "pnp_05v5")


def recognise(nets: Connectivity) -> list[Found]:
    source = nets.source
    for marker, what in _UNSUPPORTED.items():
        _refuse(source, source.region(marker), what)
    _refuse(source, source.region(ly.POLY) & source.region(ly.TAP), "a varactor")
    found = [*_transistors(nets), *_resistors(source), *_capacitors(nets), *_junctions(nets)]
    return sorted(found, key=lambda device: (device.model, device.centre.um))


def _refuse(source: LayoutFile, region: db.Region, what: str) -> None:
    for polygon in region.each():
        x, y = Site(ly.DIFF, polygon.bbox().center()).um
        raise InputError(
            f"{source.path}: cannot extract {what}, at ({x}, {y}) µm; MOS, MIM, poly resistors, "
            "diodes and the PNP are supported. DRC without a netlist still works"
        )


def _bodies(source: LayoutFile, region: db.Region, what: str) -> Iterator[db.Box]:
    _refuse(source, region.non_rectangles(), f"{what} that is not a rectangle")
    return (polygon.bbox() for polygon in region.each_merged())


def _beyond(box: db.Box, reach: int) -> tuple[list[db.Point], list[db.Point]]:
    """Points past the left and right sides, and past the bottom and the top."""
    x, y = box.center().x, box.center().y
    across = [db.Point(box.left - reach, y), db.Point(box.right + reach, y)]
    return across, [db.Point(x, box.bottom - reach), db.Point(x, box.top + reach)]


def _flavours(
    source: LayoutFile, region: db.Region, kinds: dict[tuple[Layer, ...], str]
) -> Iterator[tuple[str, db.Region]]:
    """Split `region` by the masks that cover it; the first kind that fits takes it."""
    for masks, name in kinds.items():
        chosen = region
        for mask in masks:
            chosen = chosen.overlapping(source.region(mask))
        region = region - chosen
        yield name, chosen


_TRANSISTORS: dict[tuple[Layer, ...], str] = {
    (ly.NWELL, ly.PSDM, ly.HVI): "pfet_g5v0d10v5",
    (ly.NWELL, ly.PSDM, ly.LVTN): "pfet_01v8_lvt",
    (ly.NWELL, ly.PSDM, ly.HVTP): "pfet_01v8_hvt",
    (ly.NWELL, ly.PSDM): "pfet_01v8",
    (ly.NWELL,): "unknown_fet_in_well",
    (ly.NSDM, ly.HVI, ly.LVTN, ly.LOW_VOLTAGE_ID): "nfet_03v3_nvt",
    (ly.NSDM, ly.HVI, ly.LVTN): "nfet_05v0_nvt",
    (ly.NSDM, ly.HVI): "nfet_g5v0d10v5",
    (ly.NSDM, ly.LVTN): "nfet_01v8_lvt",
    (ly.NSDM,): "nfet_01v8",
    (): "unknown_fet",
}


def _transistors(nets: Connectivity) -> Iterator[Found]:
    source, diffusion = nets.source, nets.regions[ly.DIFF].dup()
    pieces = tracer({ly.DIFF: diffusion})
    pieces.connect(diffusion)
    pieces.extract_netlist()

    def piece(at: db.Point) -> int | None:
        hit = pieces.probe_net(diffusion, at)
        return None if hit is None else hit.cluster_id

    outlines = {piece(inside(polygon)): polygon for polygon in diffusion.each_merged()}
    fingers = []
    for model, gates in _flavours(
        source, source.region(ly.DIFF) & source.region(ly.POLY), _TRANSISTORS
    ):
        for gate in _bodies(source, gates, "a gate"):
            across, along = _beyond(gate, 2)
            upright = any(piece(at) is not None for at in across)
            ends = [at for at in (across if upright else along) if piece(at) is not None]
            if not ends:
                _refuse(source, db.Region(gate), "a gate with no source or drain")
            sides = (gate.height(), gate.width())[:: 1 if upright else -1]
            fingers.append((model, gate.center(), sides, ends[0], ends[-1]))
    # A column between two gates gives each of them half of its junction.
    shared = Counter(piece(at) for *_, drain, other in fingers for at in (drain, other))
    for model, centre, (width, length), drain, other in fingers:
        values = {"w": width * DBU_UM, "l": length * DBU_UM}
        for end, at in (("d", drain), ("s", other)):
            polygon, share = outlines[piece(at)], shared[piece(at)]
            values[f"a{end}"] = polygon.area() * DBU_UM**2 / share
            values[f"p{end}"] = polygon.perimeter() * DBU_UM / share
        in_well = nets.island(Site(ly.NWELL, centre)) is not None
        gate_site, bulk = Site(ly.POLY, centre), Site(ly.NWELL if in_well else PWELL, centre)
        terminals = (Site(ly.DIFF, drain), gate_site, Site(ly.DIFF, other), bulk)
        yield Found(model, terminals, values, gate_site)


def _resistors(source: LayoutFile) -> Iterator[Found]:
    poly = source.region(ly.POLY)
    bodies = poly & source.region(ly.POLY_RESISTOR)
    heads = poly - bodies
    kinds: dict[tuple[Layer, ...], str]
    kinds = {(ly.URPM,): "res_xhigh_po", (ly.RPM,): "res_high_po", (): "res_generic_po"}
    for model, region in _flavours(source, bodies, kinds):
        near, wells = heads.interacting(region), source.region(ly.NWELL).interacting(region)
        for body in _bodies(source, region, "a resistor"):
            across, along = _beyond(body, 2)
            lying = _covers(near, across[0])
            ends = across if lying else along
            if not all(_covers(near, at) for at in ends):
                _refuse(source, db.Region(body), "a resistor without two ends")
            width, length = (body.height(), body.width())[:: 1 if lying else -1]
            under = Site(ly.NWELL if _covers(wells, body.center()) else PWELL, body.center())
            terminals = [Site(ly.POLY, at) for at in ends] + [under] * (model != "res_generic_po")
            yield Found(model, tuple(terminals), {"w": width * DBU_UM, "l": length * DBU_UM}, under)


def _covers(region: db.Region, at: db.Point) -> bool:
    return not region.overlapping(db.Region(db.Box(at, at).enlarged(1))).is_empty()


def _capacitors(nets: Connectivity) -> Iterator[Found]:
    for model, top, bottom in (
        ("cap_mim_m3_1", ly.CAPM, ly.MET3),
        ("cap_mim_m3_2", ly.CAP2M, ly.MET4),
    ):
        for plate in _bodies(nets.source, nets.regions[top] & nets.regions[bottom], "a MIM"):
            terminals = (Site(top, plate.center()), Site(bottom, plate.center()))
            size = {"w": plate.width() * DBU_UM, "l": plate.height() * DBU_UM}
            yield Found(model, terminals, size, terminals[0])


_DIODES: dict[tuple[Layer, ...], str] = {
    (ly.NWELL, ly.PSDM, ly.HVI): "diode_pd2nw_11v0",
    (ly.NWELL, ly.PSDM, ly.LVTN): "diode_pd2nw_05v5_lvt",
    (ly.NWELL, ly.PSDM, ly.HVTP): "diode_pd2nw_05v5_hvt",
    (ly.NWELL, ly.PSDM): "diode_pd2nw_05v5",
    (ly.NSDM, ly.HVI): "diode_pw2nd_11v0",
    (ly.NSDM, ly.LVTN): "diode_pw2nd_05v5_lvt",
    (ly.NSDM,): "diode_pw2nd_05v5",
}


def _junctions(nets: Connectivity) -> Iterator[Found]:
    source, diffusion = nets.source, nets.regions[ly.DIFF]
    bipolar = source.region(ly.PNP_ID)
    for model, region in _flavours(
        source, (diffusion & source.region(ly.DIODE_ID)) - bipolar, _DIODES
    ):
        for polygon in region.each_merged():
            site = Site(ly.DIFF, inside(polygon))
            ends = (
                (site, Site(ly.NWELL, site.at))
                if "pd2nw" in model
                else (Site(PWELL, site.at), site)
            )
            size = {"area": polygon.area() * 1e6, "perim": polygon.perimeter() * 1e3}
            yield Found(model, ends, size, site)
    corner = Site(SUBSTRATE, source.top.bbox().enlarged(500).p1)
    for polygon in (diffusion & bipolar & source.region(ly.PSDM) & nets.regions[ly.NWELL]).each():
        emitter = Site(ly.DIFF, inside(polygon))
        terminals = (corner, Site(ly.NWELL, emitter.at), emitter)
        yield Found(_pnp_model(polygon.area() * DBU_UM**2), terminals, {}, emitter)
