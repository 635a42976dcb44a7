"""Rules that neither the KLayout deck nor Magic checks, and the shuttles' newest."""

from collections.abc import Iterator
from pathlib import Path

from klayout import db

from ...pdk import layers as ly
from ...pdk import rules
from .. import result_cache
from ..extraction import fill, markers
from ..extraction.connectivity import Site, inside
from ..layout_file import LayoutFile
from ..results import Check, Violation
from . import antennas, latch_up

Finding = tuple[str, str, db.Region]
# Under so many shapes, nets are traced some three times as fast without the hierarchy.
_TRACED_FLAT = 1_000_000


def check(source: LayoutFile, folder: Path) -> Check:
    """The verdict of our own rules. Their report goes to `folder`."""
    names, found = result_cache.kept_json(__name__, source.digest(), lambda: _checked(source))
    violations = tuple(Violation(*fields) for fields in found)
    lines = [f"checked {rule}" for rule in names] + [str(v) for v in violations]
    (folder / "extra.txt").write_text("\n".join(lines) + "\n")
    return Check("drc_extra", violations, f"{len(names)} rules")


def _checked(source: LayoutFile) -> tuple[list[str], list[tuple[str, str, float, float]]]:
    """The rules' names, and the fields of each violation."""
    violations, names = [], set()
    hierarchical = [_grid, _nitride, latch_up.offenders]  # the slow ones
    flat = [_content, _implants, _thresholds, _mims, _fill, _resistors, _pads, _seal]
    (flat if source.flat_shapes() < _TRACED_FLAT else hierarchical).append(antennas.offenders)
    for family in (*flat, *hierarchical):
        for rule, message, region in family(
            source.hierarchical() if family in hierarchical else source
        ):
            names.add(rule)
            places = (Site(ly.DIFF, inside(polygon)).um for polygon in region.each_merged())
            violations += [(rule, message, *place) for place in places]
    return sorted(names), violations


def _markers(pairs: db.EdgePairs) -> db.Region:
    return pairs.polygons(1)


def _not_enclosed(inner: db.Region, outer: db.Region, distance: int) -> db.Region:
    return (inner - outer) + _markers(outer.enclosing_check(inner, distance))


def _content(source: LayoutFile) -> Iterator[Finding]:
    drawn = any(not source.region(layer).is_empty() for layer in ly.NAMES if layer != ly.BOUNDARY)
    yield (
        "empty",
        "the cell holds nothing on SKY130's layers",
        db.Region() if drawn else db.Region(db.Box(2)),
    )


def _grid(source: LayoutFile) -> Iterator[Finding]:
    """The shuttles' deck has this rule for some layers only."""
    texts = {purpose(layer) for layer in ly.LABELLED for purpose in (ly.pin, ly.label)}
    present = {(info.layer, info.datatype) for info in source.layout.layer_infos()}
    for layer in sorted(present - texts):
        if layer[0] in ly.NUMBERS:
            region = source.region(layer)
            region.merged_semantics = False
            # Merging is slow, and needed only to drop a corner that other shapes bury.
            if not (corners := region.grid_check(rules.GRID, rules.GRID)).is_empty():
                corners = region.merged().grid_check(rules.GRID, rules.GRID)
            name = f"{ly.NAMES.get(layer, 'layer')} {layer[0]}/{layer[1]}"
            yield "x.1b", f"{name} is off the {rules.GRID} nm grid", _markers(corners)


def _implants(source: LayoutFile) -> Iterator[Finding]:
    diffusion, tap = source.region(ly.DIFF), source.region(ly.TAP)
    active = (diffusion + tap).merged()
    implants = {"nsd": source.region(ly.NSDM), "psd": source.region(ly.PSDM)}
    bare = active - implants["nsd"] - implants["psd"] - source.region(ly.SEAL_ID)
    yield "nsd.psd.cover", "diffusion or tap without an implant", bare
    for name, implant in implants.items():
        # Where a tap abuts diffusion, the implants meet; only the outer edges need enclosing.
        edges = active.edges() & (active & implant).edges()
        thin = implant.edges().enclosing_check(
            edges, rules.IMPLANT_ENCLOSURE, False, db.Metrics.Projection
        )
        flush = (edges & implant.edges()).extended(0, 0, 1, 1, False)
        message = f"{name}m must enclose diffusion and taps by {rules.IMPLANT_ENCLOSURE} nm"
        yield f"{name}.5", message, _markers(thin) + flush


def _nitride(source: LayoutFile) -> Iterator[Finding]:
    contacts = source.region(ly.LICON).overlapping(source.region(ly.POLY))
    missing = _not_enclosed(contacts, source.region(ly.NPC), rules.NPC_ENCLOSURE)
    yield "licon.15", f"npc must enclose a poly contact by {rules.NPC_ENCLOSURE} nm", missing


def _thresholds(source: LayoutFile) -> Iterator[Finding]:
    well = source.region(ly.NWELL)
    thin = _not_enclosed(source.region(ly.LVTN).overlapping(well), well, rules.NWELL_ENCLOSURE_LVTN)
    yield "lvtn.10", f"n-well must enclose lvtn by {rules.NWELL_ENCLOSURE_LVTN} nm", thin
    narrow = _markers((source.region(ly.HVTP) & well).width_check(rules.HVTP_WIDTH))
    yield "hvtp.1", f"hvtp inside n-well must be {rules.HVTP_WIDTH} nm wide", narrow
    implant = source.region(ly.URPM)
    close = _markers(implant.separation_check(well, rules.URPM_TO_NWELL)) + (implant & well)
    yield "urpm.nwell", f"urpm must keep {rules.URPM_TO_NWELL} nm from n-well", close


def _mims(source: LayoutFile) -> Iterator[Finding]:
    for layer in (ly.CAPM, ly.CAP2M):
        slender = db.Region()
        for plate in source.region(layer).each_merged():
            short, long = sorted((plate.bbox().width(), plate.bbox().height()))
            if long > rules.MIM_ASPECT * short:  # Magic refuses any plate but a rectangle
                slender.insert(plate)
        message = f"a MIM may be at most {rules.MIM_ASPECT} times as long as it is wide"
        yield f"{ly.NAMES[layer]}.6", message, slender


def _fill(source: LayoutFile) -> Iterator[Finding]:
    for layer in fill.FILLED:
        if (tiles := fill.tiles(source, layer)).is_empty():
            continue
        name, space = ly.NAMES[layer], rules.SPACE[layer]
        touching = fill.touching(source, layer)
        message = f"{name} fill must touch no wire, contact, device or pad"
        yield f"fill.{name}", message, touching
        drawn = source.region(layer) + (source.region(ly.TAP) if layer == ly.DIFF else db.Region())
        close = _markers((tiles - touching).separation_check(drawn, space))
        yield f"fill.{name}.space", f"fill must keep {space} nm from drawn {name}", close


def _resistors(source: LayoutFile) -> Iterator[Finding]:
    for layer, places in markers.without_device(source):
        yield "resistor.marker", markers.complaint(layer), places


def _pads(source: LayoutFile) -> Iterator[Finding]:
    pads, top = source.region(ly.PAD).merged(), source.region(ly.MET5)
    low, high = rules.PAD_OPENING
    wrong = pads.with_bbox_min(low, None, True) + pads.with_bbox_max(None, high + 1, True)
    yield "pad.4", f"a pad's opening must be {low // 1000} to {high // 1000} µm", wrong
    slanted = pads.edges().with_abs_angle(45, False)
    uncut = pads.interacting(slanted.with_length(*rules.PAD_CHAMFER, False), 4, 4)
    yield "pad.5", "a pad needs four 45° corners of 7 to 8.8 µm", pads - uncut
    thin = _not_enclosed(pads, top, rules.PAD_ENCLOSURE)
    yield "pad.enclosure", f"met5 must enclose a pad by {rules.PAD_ENCLOSURE} nm", thin
    close = _markers(pads.space_check(rules.PAD_SPACE))
    yield "pad.2", f"pads must be {rules.PAD_SPACE // 1000} µm apart", close
    reach = rules.PAD_ENCLOSURE + rules.PAD_TO_METAL
    zones, intruders = pads.sized(reach), db.Region()
    top, below, vias = (source.region(k).interacting(zones) for k in (ly.MET5, ly.MET4, ly.VIA4))
    for pad in pads.each():
        own = top.interacting(db.Region(pad))
        others = (top - own) + below.not_interacting(vias.interacting(own))
        intruders += others & db.Region(pad).sized(reach)
    yield (
        "pad.metal",
        f"other met4 and met5 must keep {rules.PAD_TO_METAL // 1000} µm from a pad",
        intruders,
    )


def _seal(source: LayoutFile) -> Iterator[Finding]:
    seal, diffusion = source.region(ly.SEAL_ID).merged(), source.region(ly.DIFF)
    banned = (ly.TAP, *ly.CONDUCTORS) if not seal.is_empty() else ()
    under = sum((source.region(layer) & seal for layer in banned), db.Region())
    yield "x.23c", "no tap, poly, li or metal may lie under the seal ring's marker", under
    astride = diffusion.overlapping(seal).not_inside(seal)
    yield "x.23b", "diffusion must not straddle the seal ring's marker", astride
    yield "x.26", "the seal ring must stand on diffusion", seal.not_overlapping(diffusion)
