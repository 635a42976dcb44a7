"""Recognising SKY130's devices from their masks, finger by finger."""

from collections import Counter
from collections.abc import Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ..layout_file import DBU_UM
from .connectivity import Connectivity, Site, inside, tracer
from .recognition import Found, bent, beyond, flavours, refuse
from .resistors import resistors

_PNP_EMITTERS_UM2 = {"pnp_05v5_w0p68l0p68": 0.4624, "pnp_05v5_w3p40l3p40": 11.56}


def _pnp_model(emitter_um2: float) -> str:
    fitting = (name for name, um2 in _PNP_EMITTERS_UM2.items() if abs(emitter_um2 / um2 - 1) < 0.02)
    return next(fitting, "pnp_05v5")


def recognise(nets: Connectivity) -> list[Found]:
    """Every device. One whose masks fit no model is refused."""
    kinds = (_transistors, resistors, _capacitors, _diodes, _bipolars)
    found = [device for kind in kinds for device in kind(nets)]
    return sorted(found, key=lambda device: (device.model, device.centre.um))


_TRANSISTORS: dict[tuple[Layer, ...], str | None] = {
    (ly.NWELL, ly.PSDM, ly.HVI): "pfet_g5v0d10v5",
    (ly.NWELL, ly.PSDM, ly.LVTN): "pfet_01v8_lvt",
    (ly.NWELL, ly.PSDM, ly.HVTP): "pfet_01v8_hvt",
    (ly.NWELL, ly.PSDM): "pfet_01v8",
    (ly.NWELL,): None,
    (ly.NSDM, ly.HVI, ly.LVTN, ly.LOW_VOLTAGE_ID): "nfet_03v3_nvt",
    (ly.NSDM, ly.HVI, ly.LVTN): "nfet_05v0_nvt",
    (ly.NSDM, ly.HVI): "nfet_g5v0d10v5",
    (ly.NSDM, ly.LVTN): "nfet_01v8_lvt",
    (ly.NSDM,): "nfet_01v8",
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
    all_gates = source.region(ly.DIFF) & source.region(ly.POLY)
    for model, gates in flavours(source, all_gates, _TRANSISTORS, "a transistor"):
        for gate in gates.each_merged():
            if not gate.is_box():
                sides, (drain, other) = bent(source, gate, diffusion, "a gate")
                fingers.append((model, inside(gate), sides, drain, other))
                continue
            box = gate.bbox()
            across, along = beyond(box)
            upright = any(piece(at) is not None for at in across)
            ends = [at for at in (across if upright else along) if piece(at) is not None]
            if not ends:
                refuse(source, db.Region(box), "a gate with no source or drain")
            sides = (box.height(), box.width()) if upright else (box.width(), box.height())
            fingers.append((model, box.center(), sides, ends[0], ends[-1]))
    # A column between two gates gives each of them half of its junction.
    shared = Counter(piece(at) for *_, drain, other in fingers for at in (drain, other))
    for model, centre, (width, length), drain, other in fingers:
        values = {"w": width * DBU_UM, "l": length * DBU_UM}
        for end, at in (("d", drain), ("s", other)):
            polygon, share = outlines[piece(at)], shared[piece(at)]
            values[f"a{end}"] = polygon.area() * DBU_UM**2 / share
            values[f"p{end}"] = polygon.perimeter() * DBU_UM / share
        gate_site = Site(ly.POLY, centre)
        bulk = Site(ly.NWELL if model.startswith("pfet") else ly.PWELL, centre)
        terminals = (Site(ly.DIFF, drain), gate_site, Site(ly.DIFF, other), bulk)
        yield Found(model, terminals, values, gate_site)


def _capacitors(nets: Connectivity) -> Iterator[Found]:
    for model, top, bottom in (
        ("cap_mim_m3_1", ly.CAPM, ly.MET3),
        ("cap_mim_m3_2", ly.CAP2M, ly.MET4),
    ):
        plates = nets.regions[top] & nets.regions[bottom]
        refuse(nets.source, plates.non_rectangles(), "a MIM that is not a rectangle")
        bare = nets.regions[top].not_interacting(plates)
        refuse(nets.source, bare, "a MIM with no bottom plate")
        for plate in (polygon.bbox() for polygon in plates.each_merged()):
            terminals = (Site(top, plate.center()), Site(bottom, plate.center()))
            size = {"w": plate.width() * DBU_UM, "l": plate.height() * DBU_UM}
            yield Found(model, terminals, size, terminals[0])


_DIODES: dict[tuple[Layer, ...], str | None] = {
    (ly.NWELL, ly.PSDM, ly.HVI): "diode_pd2nw_11v0",
    (ly.NWELL, ly.PSDM, ly.LVTN): "diode_pd2nw_05v5_lvt",
    (ly.NWELL, ly.PSDM, ly.HVTP): "diode_pd2nw_05v5_hvt",
    (ly.NWELL, ly.PSDM): "diode_pd2nw_05v5",
    (ly.NWELL,): None,
    (ly.NSDM, ly.HVI, ly.LVTN): "diode_pw2nd_05v5_nvt",
    (ly.NSDM, ly.HVI): "diode_pw2nd_11v0",
    (ly.NSDM, ly.LVTN): "diode_pw2nd_05v5_lvt",
    (ly.NSDM,): "diode_pw2nd_05v5",
}


def _diodes(nets: Connectivity) -> Iterator[Found]:
    source, diffusion = nets.source, nets.regions[ly.DIFF]
    marked = (diffusion & source.region(ly.DIODE_ID)) - source.region(ly.PNP_ID)
    # A marker may reach over the diode's taps, which some draw as diffusion.
    n_type, p_type, well = map(source.region, (ly.NSDM, ly.PSDM, ly.NWELL))
    if not marked.is_empty():
        marked = marked - (n_type & well) - (p_type - well)
    for model, region in flavours(source, marked, _DIODES, "a diode"):
        for polygon in region.each_merged():
            site = Site(ly.DIFF, inside(polygon))
            ends = (
                (site, Site(ly.NWELL, site.at))
                if "pd2nw" in model
                else (Site(ly.PWELL, site.at), site)
            )
            size = {"area": polygon.area() * 1e6, "perim": polygon.perimeter() * 1e3}
            yield Found(model, ends, size, site)


def _bipolars(nets: Connectivity) -> Iterator[Found]:
    """The collector is the p-well round the base, which holds the collector's contacts."""
    if (marked := nets.source.region(ly.PNP_ID)).is_empty():
        return
    emitters = nets.regions[ly.DIFF] & marked & nets.source.region(ly.PSDM)
    for base in nets.regions[ly.NWELL].interacting(emitters).each():
        collector = Site(ly.PWELL, min(base.each_point_hull()) - db.Vector(2, 2))
        for polygon in (emitters & db.Region(base)).each():
            emitter = Site(ly.DIFF, inside(polygon))
            terminals = (collector, Site(ly.NWELL, emitter.at), emitter)
            yield Found(_pnp_model(polygon.area() * DBU_UM**2), terminals, {}, emitter)
