"""The rules of a whole die: its seal ring, its density and its fill."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from klayout import db

from ...pdk import layers as ly
from ...pdk import rules
from ...verification.extraction.connectivity import Site
from ...verification.layout_file import LayoutFile
from ...verification.results import Check, Violation

_SLANT = 10  # what a 45° edge loses to the grid
Fault = tuple[str, db.Box]


def check(source: LayoutFile) -> list[Check]:
    """One verdict each for the seal ring, the density and the fill."""
    shares = densities(source)
    spans = ", ".join(
        ly.NAMES[layer]
        + " "
        + "–".join(dict.fromkeys(f"{f(found.values()):.0%}" for f in (min, max)))
        for layer, found in shares.items()
    )
    tiles = sum(source.region(layer).count() for layer in ly.FILL.values())
    return [
        Check(
            f"die_{name}",
            tuple(Violation(name, why, *Site(ly.MET5, box.center()).um) for why, box in faults),
            evidence,
        )
        for name, faults, evidence in (
            ("seal_ring", _seal(source), f"around {source.region(ly.PAD).count()} pads"),
            ("density", _density(shares), spans),
            ("fill", _fill(source), f"{tiles} tiles"),
        )
    ]


def _drawn(source: LayoutFile, layer: ly.Layer) -> db.Region:
    return source.region(layer) + (source.region(ly.TAP) if layer == ly.DIFF else db.Region())


def densities(source: LayoutFile) -> dict[ly.Layer, dict[db.Box, float]]:
    """Each layer's share of each window."""
    die = source.top.bbox()
    windows = [db.Box(*w) for w in rules.density_windows(die.left, die.bottom, die.right, die.top)]
    covered = {k: (_drawn(source, k) + source.region(ly.FILL[k])).merged() for k in rules.DENSITY}
    return {k: _shares(region, windows) for k, region in covered.items()}


def _shares(covered: db.Region, windows: list[db.Box]) -> dict[db.Box, float]:
    """Windows overlap, so the area is summed once for each cell between their edges."""
    xs = sorted({x for w in windows for x in (w.left, w.right)})
    ys = sorted({y for w in windows for y in (w.bottom, w.top)})
    sums = np.zeros((len(xs), len(ys)))
    for i, (left, right) in enumerate(pairwise(xs), start=1):
        strip = covered & db.Region(db.Box(left, ys[0], right, ys[-1]))
        strip.merged_semantics = False
        for j, (bottom, top) in enumerate(pairwise(ys), start=1):
            sums[i, j] = strip.area(db.Box(left, bottom, right, top))

    def share(w: db.Box) -> float:
        across, up = (xs.index(w.left), xs.index(w.right)), (ys.index(w.bottom), ys.index(w.top))
        return float(sums[across[0] + 1 : across[1] + 1, up[0] + 1 : up[1] + 1].sum() / w.area())

    return {w: share(w) for w in windows}


def _density(shares: dict[ly.Layer, dict[db.Box, float]]) -> Iterator[Fault]:
    for layer, (low, high) in rules.DENSITY.items():
        for window, share in shares[layer].items():
            if not low <= share <= high:
                yield f"{ly.NAMES[layer]} covers {share:.1%}, not {low:.0%} to {high:.0%}", window


def _seal(source: LayoutFile) -> Iterator[Fault]:
    die, seal = source.top.bbox(), source.region(ly.SEAL_ID).merged()
    within = seal.holes()
    for layer in (ly.SEAL_ID, ly.NSM):
        ring = source.region(layer).merged()
        if ring.count() != 1 or ring.holes().count() != 1 or ring.bbox() != die:
            yield f"{ly.NAMES[layer]} must be one closed ring at the die's edge", die
    for thin in seal.width_check(rules.SEAL_WIDTH - _SLANT).each():
        yield f"the seal ring must be {rules.SEAL_WIDTH // 1000} µm wide", thin.bbox()
    for pad in (source.region(ly.PAD) - within.sized(-rules.PAD_TO_SEAL)).each():
        yield f"a pad must lie {rules.PAD_TO_SEAL // 1000} µm inside the seal ring", pad.bbox()
    circuit = within.sized(-rules.SEAL_TO_CIRCUIT)
    for layer in (*ly.CONDUCTORS, *ly.FILL.values()):
        for stray in (source.region(layer) - circuit).each():
            yield f"layer {layer} must keep 1 µm inside the seal ring", stray.bbox()


def _fill(source: LayoutFile) -> Iterator[Fault]:
    """Fill is no part of the extracted netlist, so it must touch nothing and cover no device.

    It may lie under a MIM, whose bottom plate screens the top one from it.
    """
    devices, plates = source.region(ly.POLY) + source.region(ly.PAD), source.region(ly.CAPM)
    bonds = source.region(ly.PAD).sized(rules.PAD_ENCLOSURE + rules.PAD_TO_METAL)
    for layer, space in rules.FILL_SPACE.items():
        tiles, name = source.region(ly.FILL[layer]), ly.NAMES[layer]
        near = (_drawn(source, layer) + devices).sized(space)
        near += db.Region() if layer in rules.FILL_UNDER_MIM else plates.sized(space)
        near += bonds if layer in (ly.MET4, ly.MET5) else db.Region()
        for tile in tiles.overlapping(near).each():
            yield f"{name} fill is too near a wire, a device or a pad", tile.bbox()
        for pair in tiles.space_check(space).each():
            yield f"{name} fill must be {space} nm apart", pair.bbox()
