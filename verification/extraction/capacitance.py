"""Wiring capacitance, from the technology file's coefficients and Magic's shielding model.

The layout is cut into slabs so thin that each has one cross-section. In that cross-section:

- a face couples to the first conductor below it, or to the substrate;
- an edge couples to the next edge on its own layer, as coefficient / (space + offset);
- an edge's fringe field lands within distance d in the share (2/π)·atan(k·d), where k grows with
  the two layers' area capacitance. What lands on another conductor, or would land beyond the
  next edge, is lost to the substrate's share.

As in Magic, a MIM's top plate screens nothing, so metal over a MIM adds a little to it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
from klayout import db
from numpy.typing import NDArray

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...pdk.magic_tech import Coefficients
from ..layout_file import DBU_UM
from .connectivity import Connectivity, Site

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_STACK = (ly.NWELL, ly.DIFF, *ly.CONDUCTORS)
_NONE, _SUBSTRATE = -1, 0
_SPREAD = 0.02  # k per aF/µm², in 1/µm
_STRIP_NM = 24_000  # bounds the memory, and keeps distant shapes from splitting slabs


def couplings_ff(nets: Connectivity, table: Coefficients) -> dict[tuple[int, int], float]:
    """The capacitance between each two nets. Wells' junctions and devices' own are left out."""
    numbers = [nets.substrate, *(net for net in nets.nets if net != nets.substrate)]
    boxes = _boxes(nets, numbers)
    totals: dict[int, float] = defaultdict(float)
    for turn, order in enumerate(([0, 1, 2, 3, 4], [1, 0, 3, 2, 4])):
        for section in _sections({k: v[:, order] for k, v in boxes.items()}, table):
            terms = [term for layer in ly.CONDUCTORS for term in section.terms(layer, turn == 0)]
            if not terms:
                continue
            first, second, attofarads = (
                np.concatenate(column) for column in zip(*terms, strict=True)
            )
            pairs = np.minimum(first, second) * len(numbers) + np.maximum(first, second)
            keys, which = np.unique(pairs, return_inverse=True)
            for key, value in zip(keys.tolist(), np.bincount(which, attofarads), strict=True):
                totals[key] += value / 1000
    found = {}
    for key, value in sorted(totals.items()):
        a, b = (numbers[index] for index in divmod(key, len(numbers)))
        if a != b and a is not None and b is not None and value > 0:
            found[a, b] = float(value)
    return found


def _boxes(nets: Connectivity, numbers: list[int | None]) -> dict[Layer, Ints]:
    """Rows of left, bottom, right, top and the net's index."""
    rows: dict[Layer, list[tuple[int, ...]]] = {layer: [] for layer in _STACK}
    for index, net in enumerate(numbers):
        for layer in rows if net is not None else ():
            assert net is not None
            region = nets.shapes(net, layer)
            if layer == ly.DIFF:
                region += nets.shapes(net, ly.TAP)
            if layer == ly.NWELL and index != _SUBSTRATE:  # an isolated p-well screens as well
                region += nets.shapes(net, ly.PWELL)
            rows[layer] += [(*box, index) for box in _rectangles(region)]
    # A gate's capacitance is the model's. Under it we put diffusion of its own net.
    indices = {net: index for index, net in enumerate(numbers)}
    for gate in (nets.source.region(ly.DIFF) & nets.regions[ly.POLY]).each():
        for box in _rectangles(db.Region(gate)):
            rows[ly.DIFF].append((*box, indices[nets.net(Site(ly.POLY, db.Box(*box).center()))]))
    return {layer: np.array(found, dtype=np.int64).reshape(-1, 5) for layer, found in rows.items()}


def _rectangles(region: db.Region) -> Iterator[tuple[int, int, int, int]]:
    for piece in region.merged().decompose_trapezoids_to_region().each():
        box = piece.bbox()
        if piece.is_box():
            yield box.left, box.bottom, box.right, box.top
            continue
        # A slanted side becomes a staircase of half-micron steps.
        for y in range(box.bottom, box.top, 500):
            top = min(y + 500, box.top)
            middle = db.Box(box.left, (y + top) // 2, box.right, (y + top) // 2 + 1)
            if not (cut := (db.Region(piece) & db.Region(middle)).bbox()).empty():
                yield cut.left, y, cut.right, top


def _sections(boxes: Mapping[Layer, Ints], table: Coefficients) -> Iterator["_Section"]:
    everything = np.concatenate(list(boxes.values()))
    halo = round(table.halo_um / DBU_UM)
    bottom, top = (
        (everything[:, 1].min(), everything[:, 3].max() + 1) if len(everything) else (0, 0)
    )
    for start in range(bottom, top, _STRIP_NM):
        low, high = start - halo - 1, start + _STRIP_NM + halo + 1
        clipped = {}
        for layer, rows in boxes.items():
            clipped[layer] = rows[(rows[:, 1] < high) & (rows[:, 3] > low)]
            clipped[layer][:, [1, 3]] = np.clip(clipped[layer][:, [1, 3]], low, high) - low
        if any(len(rows) for rows in clipped.values()):
            yield _Section(clipped, halo, table)


class _Section:
    """A strip's slabs laid end to end, as cells within which no layer changes."""

    def __init__(self, boxes: Mapping[Layer, Ints], halo: int, table: Coefficients) -> None:
        self.table = table
        xs = np.unique(np.concatenate([rows[:, [0, 2]].ravel() for rows in boxes.values()]))
        period = _STRIP_NM + 4 * halo  # so that no slab sees into the next
        runs = {}
        for layer, rows in boxes.items():
            first, last = np.searchsorted(xs, rows[:, 0]), np.searchsorted(xs, rows[:, 2])
            row = np.repeat(np.arange(len(rows)), last - first)
            slab = first[row] + np.arange(len(row)) - np.searchsorted(row, row)
            runs[layer] = (slab * period + rows[row, 1], slab * period + rows[row, 3], rows[row, 4])
        ends = [np.array([-period, len(xs) * period])]
        keys = np.unique(np.concatenate(ends + [part for run in runs.values() for part in run[:2]]))
        self.net: dict[Layer, Ints] = {}
        for layer, (start, stop, net) in runs.items():
            steps = np.bincount(np.searchsorted(keys, start), net + 1, len(keys))
            steps -= np.bincount(np.searchsorted(keys, stop), net + 1, len(keys))
            self.net[layer] = np.cumsum(steps).astype(np.int64)[:-1] - 1
        self.keys_um = keys * DBU_UM
        self.depth_um = np.diff(xs)[np.clip(keys // period, 0, len(xs) - 2)] * DBU_UM
        # Only what lies in the strip itself counts; the halo on either side is its surroundings.
        offset = keys % period - halo - 1
        self.owned = (offset >= 0) & (offset < _STRIP_NM)
        self.height_um = np.diff(np.clip(offset, 0, _STRIP_NM)) * DBU_UM

    def terms(self, layer: Layer, faces: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
        """(net, other net, aF) for one layer's edges, and for its faces if asked."""
        own, level = self.net[layer], _STACK.index(layer)
        below = self._visible(layer, _STACK[:level], looking_down=True)
        above = self._visible(layer, _STACK[:level:-1], looking_down=False)
        if faces:
            cells = np.flatnonzero(own != _NONE)
            net, area, _ = (column[cells] for column in below)
            per_um2 = np.where(net == _NONE, self.table.area[layer], area)
            um2 = self.height_um[cells] * self.depth_um[cells]
            yield own[cells], np.maximum(net, _SUBSTRATE), per_um2 * um2
        for step in (1, -1):
            yield from self._edges(layer, step, below, above)

    def _visible(
        self, layer: Layer, others: tuple[Layer, ...], looking_down: bool
    ) -> tuple[Ints, Floats, Floats]:
        """Per cell, the nearest of `others` (farthest first): its net and its coefficients."""
        net, which = np.full(len(self.net[layer]), _NONE), np.zeros(len(self.net[layer]), np.int64)
        area, edge = [0.0], [0.0]
        for other in others:
            here = self.net[other]
            net, which = (
                np.where(here != _NONE, here, net),
                np.where(here != _NONE, len(area), which),
            )
            area.append(
                self.table.overlap.get((layer, other) if looking_down else (other, layer), 0)
            )
            edge.append(self.table.side_overlap.get((layer, other), 0))
        return net, np.array(area)[which], np.array(edge)[which]

    def _edges(
        self,
        layer: Layer,
        step: int,
        below: tuple[Ints, Floats, Floats],
        above: tuple[Ints, Floats, Floats],
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        own, table = self.net[layer], self.table
        # Poly and diffusion share a plane: diffusion ends a poly edge's view, and hides a gate's.
        blocked = (own != _NONE) | ((self.net[ly.DIFF] != _NONE) & (layer == ly.POLY))
        cell = np.flatnonzero((own != _NONE) & ~np.roll(blocked, -step))
        cell = cell[self.owned[cell + (step > 0)]]
        net, origin, depth = own[cell], self.keys_um[cell + (step > 0)], self.depth_um[cell]
        to_substrate = _SPREAD * table.area[layer]
        fringe = table.fringe[layer] * depth
        near = np.zeros(len(cell))
        while len(cell):
            cell = cell + step
            hit = blocked[cell]
            coefficient, offset = table.sidewall[layer]
            facing = hit & (own[cell] != _NONE)
            # Each of the two edges finds the other, and books half.
            sidewall = coefficient / 2 * depth[facing] / (near[facing] + offset)
            yield net[facing], own[cell[facing]], sidewall
            far = np.minimum(np.abs(self.keys_um[cell + (step > 0)] - origin), table.halo_um)
            for seen, area, edge in (below, above):
                on = np.flatnonzero(~hit & (seen[cell] != _NONE))
                share = _share(_SPREAD * area[cell[on]], near[on], far[on])
                yield net[on], seen[cell[on]], edge[cell[on]] * depth[on] * share
            open_below = ~hit & (below[0][cell] == _NONE)
            last = ~hit & (far >= table.halo_um)
            share = open_below * _share(to_substrate, near, far) + last * _share(
                to_substrate, far, np.inf
            )
            yield net, np.full(len(net), _SUBSTRATE), fringe * share
            going = ~hit & ~last
            cell, net, origin, depth, fringe, near = (
                column[going] for column in (cell, net, origin, depth, fringe, far)
            )


def _share(spread: Floats | float, near: Floats, far: Floats | float) -> Floats:
    return np.asarray(2 / np.pi * (np.arctan(spread * far) - np.arctan(spread * near)))
