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
from dataclasses import dataclass
from itertools import pairwise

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
Nets = NDArray[np.int32]  # by their numbers in one section

_STACK = (ly.NWELL, ly.DIFF, *ly.CONDUCTORS)
_NONE, _SUBSTRATE = -1, 0
_SPREAD = 0.02  # k per aF/µm², in 1/µm
_STRIP_NM = 24_000  # it keeps distant shapes from splitting slabs
_SECTION_RUNS = 60_000  # of a shape through a slab, in one section. It bounds the memory


def couplings_ff(nets: Connectivity, table: Coefficients) -> dict[tuple[int, int], float]:
    """The capacitance between each two nets. Wells' junctions and devices' own are left out."""
    numbers = [nets.substrate, *(net for net in nets.nets if net != nets.substrate)]
    boxes = _boxes(nets, numbers)
    totals: dict[int, float] = defaultdict(float)
    for turn, order in enumerate(([0, 1, 2, 3, 4], [1, 0, 3, 2, 4])):
        for section in _sections({k: v[:, order] for k, v in boxes.items()}, table):
            for first, second, attofarads in section.couplings(faces=turn == 0):
                totals[first * len(numbers) + second] += attofarads / 1000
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
        for left, right in _spans(np.concatenate(list(clipped.values()))):
            part = {}
            for layer, rows in clipped.items():
                part[layer] = rows[(rows[:, 0] < right) & (rows[:, 2] > left)]
                part[layer][:, [0, 2]] = np.clip(part[layer][:, [0, 2]], left, right)
            if any(len(rows) for rows in part.values()):
                yield _Section(part, halo, table)


def _spans(rows: Ints) -> Iterator[tuple[int, int]]:
    """The left and right ends of a strip's sections, which hold about equally many runs."""
    xs = _distinct(rows[:, [0, 2]].ravel())
    opened, closed = (np.searchsorted(np.sort(rows[:, side]), xs, "right") for side in (0, 2))
    section = np.cumsum(opened - closed) // _SECTION_RUNS
    cuts = xs[np.flatnonzero(np.diff(section, prepend=-1))]
    return pairwise(_distinct(np.append(cuts, xs[-1:])).tolist())


def _distinct(values: Ints) -> Ints:
    """Each value once, in order. `np.unique` takes several times as long."""
    ordered = np.sort(values)
    return np.asarray(ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0])


@dataclass(frozen=True)
class _Visible:
    """What each cell of a layer sees, up or down."""

    net: Nets
    layer: NDArray[np.int8]  # its place in the two tables of coefficients
    area: Floats
    edge: Floats


class _Section:
    """A strip's slabs laid end to end, as cells within which no layer changes."""

    def __init__(self, boxes: Mapping[Layer, Ints], halo: int, table: Coefficients) -> None:
        self.table = table
        everything = np.concatenate(list(boxes.values()))
        xs = _distinct(everything[:, [0, 2]].ravel())
        # A section has few of the layout's nets, and numbers them afresh. The substrate stays 0.
        self.nets = _distinct(np.append(everything[:, 4], _SUBSTRATE))
        period = _STRIP_NM + 4 * halo  # so that no slab sees into the next
        runs = {}
        for layer, rows in boxes.items():
            first, last = np.searchsorted(xs, rows[:, 0]), np.searchsorted(xs, rows[:, 2])
            row = np.repeat(np.arange(len(rows)), last - first)
            slab = np.arange(len(row)) + (last - np.cumsum(last - first))[row]
            net = np.searchsorted(self.nets, rows[:, 4])[row]
            runs[layer] = (slab * period + rows[row, 1], slab * period + rows[row, 3], net)
        ends = [np.array([-period, len(xs) * period])]
        keys = _distinct(np.concatenate(ends + [part for run in runs.values() for part in run[:2]]))
        self.net: dict[Layer, Nets] = {}
        for layer, (start, stop, net) in runs.items():
            steps = np.bincount(np.searchsorted(keys, start), net + 1, len(keys))
            steps -= np.bincount(np.searchsorted(keys, stop), net + 1, len(keys))
            self.net[layer] = np.cumsum(steps.astype(np.int32), dtype=np.int32)[:-1] - 1
        self.keys_um = keys * DBU_UM
        self.depth_um = np.diff(xs)[np.clip(keys // period, 0, len(xs) - 2)] * DBU_UM
        # Only what lies in the strip itself counts; the halo on either side is its surroundings.
        offset = keys % period - halo - 1
        self.owned = (offset >= 0) & (offset < _STRIP_NM)
        self.height_um = np.diff(np.clip(offset, 0, _STRIP_NM)) * DBU_UM

    def couplings(self, faces: bool) -> Iterator[tuple[int, int, float]]:
        """(net, a later net, aF) for every edge, and for every face if asked."""
        count = len(self.nets)
        between = np.zeros(count**2)
        for layer in ly.CONDUCTORS:
            if terms := list(self._terms(layer, faces)):
                first, second, attofarads = map(np.concatenate, zip(*terms, strict=True))
                between += np.bincount(first * count + second, attofarads, count**2)
        table = between.reshape(count, count)
        table = np.triu(table + table.T, 1)
        first, second = np.nonzero(table)
        columns = (self.nets[first], self.nets[second], table[first, second])
        return zip(*(column.tolist() for column in columns), strict=True)

    def _terms(self, layer: Layer, faces: bool) -> Iterator[tuple[Nets, Nets, Floats]]:
        """(net, other net, aF) for one layer's edges, and for its faces if asked."""
        own, level = self.net[layer], _STACK.index(layer)
        if own.max() == _NONE:
            return
        below = self._visible(layer, _STACK[:level], looking_down=True)
        above = self._visible(layer, _STACK[:level:-1], looking_down=False)
        if faces:
            cells = np.flatnonzero(own != _NONE)
            net, area = below.net[cells], below.area[below.layer[cells]]
            per_um2: Floats = np.where(net == _NONE, self.table.area[layer], area)
            um2 = np.asarray(self.height_um[cells] * self.depth_um[cells], np.float64)
            yield own[cells], np.maximum(net, _SUBSTRATE), per_um2 * um2
        for step in (1, -1):
            yield from self._edges(layer, step, below, above)

    def _visible(self, layer: Layer, others: tuple[Layer, ...], looking_down: bool) -> _Visible:
        """Per cell, the nearest of `others`, which are listed from the farthest."""
        net, which = np.full_like(self.net[layer], _NONE), np.zeros(len(self.net[layer]), np.int8)
        area, edge = [0.0], [0.0]
        for other in others:
            present = self.net[other] != _NONE
            np.copyto(net, self.net[other], where=present)
            np.copyto(which, len(area), where=present)
            area.append(
                self.table.overlap.get((layer, other) if looking_down else (other, layer), 0)
            )
            edge.append(self.table.side_overlap.get((layer, other), 0))
        return _Visible(net, which, np.array(area), np.array(edge))

    def _edges(
        self, layer: Layer, step: int, below: _Visible, above: _Visible
    ) -> Iterator[tuple[Nets, Nets, Floats]]:
        own, table = self.net[layer], self.table
        # Poly and diffusion share a plane: diffusion ends a poly edge's view, and hides a gate's.
        blocked = (own != _NONE) | ((self.net[ly.DIFF] != _NONE) & (layer == ly.POLY))
        # A walk steps from run to run: over cells that are blocked, or see the same, at once.
        changes = blocked[1:] != blocked[:-1]
        for column in (own, below.net, below.layer, above.net, above.layer):
            changes |= column[1:] != column[:-1]
        firsts = np.flatnonzero(np.concatenate(([True], changes, [True])))
        cells, own, blocked = firsts[:-1], own[firsts[:-1]], blocked[firsts[:-1]]
        views = [(view, view.net[cells], view.layer[cells]) for view in (below, above)]
        # Where each run ends, in the walk's direction.
        ends = firsts[1:] if step > 0 else cells
        ends_um = self.keys_um[ends]
        run = np.flatnonzero((own != _NONE) & ~np.roll(blocked, -step))
        run = run[self.owned[ends[run]]]
        net, origin, depth = own[run], ends_um[run], self.depth_um[cells[run]]
        to_substrate = _SPREAD * table.area[layer]
        coefficient, offset = table.sidewall[layer]
        near: Floats = np.zeros(len(run))
        while len(run):
            run = run + step
            hit = blocked[run]
            facing = np.flatnonzero(own[run] != _NONE)
            # Each of the two edges finds the other, and books half.
            sidewall = coefficient / 2 * depth[facing] / (near[facing] + offset)
            yield net[facing], own[run[facing]], sidewall
            far = np.minimum(np.abs(ends_um[run] - origin), table.halo_um)
            for view, nets, layers in views:
                on = np.flatnonzero(~hit & (nets[run] != _NONE))
                seen = layers[run[on]]
                share = _share(_SPREAD * view.area[seen], near[on], far[on])
                yield net[on], nets[run[on]], view.edge[seen] * depth[on] * share
            last = ~hit & (far >= table.halo_um)
            open_below = ~hit & (views[0][1][run] == _NONE)
            on = np.flatnonzero(open_below | last)
            start = np.where(open_below[on], near[on], far[on])
            share = _share(to_substrate, start, np.where(last[on], np.inf, far[on]))
            yield (
                net[on],
                np.full_like(net[on], _SUBSTRATE),
                table.fringe[layer] * depth[on] * share,
            )
            going = np.flatnonzero(~hit & ~last)
            run, net, origin = run[going], net[going], origin[going]
            depth, near = depth[going], far[going]


def _share(spread: Floats | float, near: Floats, far: Floats | float) -> Floats:
    return np.asarray(2 / np.pi * (np.arctan(spread * far) - np.arctan(spread * near)))
