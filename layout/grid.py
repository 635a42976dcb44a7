"""The routing grid: met3 runs up and met4 across, and any two nodes may be different nets.

Where cells lie under capacitors it has the lower metals too. Local interconnect runs up and met1
across. Met2 is the shield between the two levels, and carries wires only where that is open.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from klayout.db import Box, Point, Region
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from ..pdk.layers import Layer
from .floorplan import Side

LAYERS = (ly.MET3, ly.MET4)
ALL_LAYERS = (ly.LI, ly.MET1, ly.MET2, *LAYERS)
FREE, BLOCKED = -1, -2
# What a step costs, up and across. Local interconnect has a hundred times a metal's resistance.
_STEPS = {
    ly.LI: (3.0, 12.0),
    ly.MET1: (4.0, 1.5),
    ly.MET2: (1.5, 2.0),
    ly.MET3: (1.0, 4.0),
    ly.MET4: (4.0, 1.0),
}
_VIA = 3.0
_ACROSS_FROM = {ly.LI: ly.MET1, ly.MET1: ly.LI, ly.MET3: ly.MET4, ly.MET4: ly.MET3}
_REACHES = (50, 160, 500, 1e12)

Mask = NDArray[np.bool_]


class Grid:
    """Nodes are numbers; `owner` holds each one's net, and `cost` what it costs to enter."""

    def __init__(
        self, box: Box, track: int = TRACK, wire: int = WIRE, layers: Sequence[Layer] = LAYERS
    ) -> None:
        self.box, self.track, self.wire, self.layers = box, track, wire, layers
        self.shape = (len(layers), box.height() // self.track, box.width() // self.track)
        self.nodes = np.arange(np.prod(self.shape)).reshape(self.shape)
        self.owner = np.full(self.nodes.size, FREE)
        self.cost = np.zeros(self.nodes.size)
        self.mirror = self.nodes[:, :, ::-1].ravel()
        crossing = [layers.index(_ACROSS_FROM.get(layer, layer)) for layer in layers]
        self.other_layer = self.nodes[crossing].ravel()  # met2 has none, and gives itself
        self.on_left = self.nodes.ravel() % self.shape[2] < self.shape[2] // 2
        self.resistive = np.repeat([layer == ly.LI for layer in layers], self.nodes[0].size)
        self._graph: csr_array | None = None

    def square(self, node: int) -> Box:
        """The metal of a wire at `node`."""
        _, j, i = map(int, np.unravel_index(node, self.shape))
        x, y = (
            self.box.left + i * self.track + self.track // 2,
            self.box.bottom + j * self.track + self.track // 2,
        )
        return Box(self.wire).moved(x, y)

    def layer(self, node: int) -> Layer:
        """The metal that `node` lies on."""
        return self.layers[node // (self.shape[1] * self.shape[2])]

    def nearest(self, layer: Layer, point: Point) -> int:
        """The node on `layer` whose track holds `point`, or the nearest at the grid's edge."""
        offsets = (point.y - self.box.bottom, point.x - self.box.left)
        j, i = np.clip(np.array(offsets) // self.track, 0, np.array(self.shape[1:]) - 1)
        return int(self.nodes[self.layers.index(layer), j, i])

    def within(self, layer: Layer, box: Box) -> list[int]:
        """The nodes whose centres lie inside `box`, and not on its edge."""

        def span(low: int, high: int) -> slice:
            return slice(
                max((low + self.track // 2) // self.track, 0),
                max(-((self.track // 2 - high) // self.track), 0),
            )

        box = box.moved(-self.box.left, -self.box.bottom)
        chosen = self.nodes[
            self.layers.index(layer), span(box.bottom, box.top), span(box.left, box.right)
        ]
        return list(chosen.ravel().tolist())

    def near(self, layer: Layer, region: Region, space: int) -> list[int]:
        """The nodes where a wire would come closer than `space` to `region`."""
        pieces = region.merged().decompose_trapezoids_to_region().each()
        reach = space + self.wire // 2
        return [n for piece in pieces for n in self.within(layer, piece.bbox().enlarged(reach))]

    def edge(self, side: Side) -> list[int]:
        """The nodes at which a wire can leave by this side."""
        up, across = self.nodes[-2:]
        rims = {"bottom": up[0], "top": up[-1], "left": across[:, 0], "right": across[:, -1]}
        return list(rims[side].tolist())

    def beside(self, node: int, along: int, side: int) -> int | None:
        """The neighbour to one `side` (±1) of a wire that runs from `node` to `along`."""
        k, j, i = map(int, np.unravel_index(node, self.shape))
        j, i = (j + side, i) if abs(along - node) == 1 else (j, i + side)
        return (
            int(self.nodes[k, j, i]) if 0 <= j < self.shape[1] and 0 <= i < self.shape[2] else None
        )

    def crowded(self) -> Mask:
        """The nodes that have no room for a wire on both sides."""
        taken = (self.owner != FREE).reshape(self.shape)
        axes = [int(_STEPS[layer][0] < _STEPS[layer][1]) for layer in self.layers]
        sides = [np.roll(t, 1, k) | np.roll(t, -1, k) for t, k in zip(taken, axes, strict=True)]
        return np.stack(sides).ravel()

    def count_near(self, mask: Mask, tracks: int) -> NDArray[np.float64]:
        """For each node, how many of `mask` lie within `tracks` of it, on any layer."""
        flat, side = mask.reshape(self.shape).sum(axis=0, dtype=float), 2 * tracks + 1
        counts = np.round(uniform_filter(flat, side, mode="constant") * side**2)
        return np.tile(counts.ravel(), len(self.layers))

    def search(
        self,
        sources: Iterable[int],
        targets: Collection[int],
        usable: Mask,
        cost: NDArray[np.float64],
    ) -> list[int] | None:
        """The cheapest path from a source to a target through `usable` nodes."""
        graph = self._graph = self._graph if self._graph is not None else self._links()
        costs = np.where(usable, cost, np.inf).take(graph.indices)
        costs += graph.data
        weighted = csr_array((costs, graph.indices, graph.indptr), graph.shape)
        starts, goals = sorted(sources), np.array(sorted(targets), dtype=int)
        # Most targets are near. A search that stops early finds the same path in less time.
        for limit in _REACHES if len(goals) else ():
            cost, previous, _ = dijkstra(
                weighted, indices=starts, min_only=True, return_predecessors=True, limit=limit
            )
            if np.isfinite(cost[goals]).any():
                break
        else:
            return None
        path = [int(goals[cost[goals].argmin()])]
        while previous[path[-1]] >= 0:
            path.append(int(previous[path[-1]]))
        return path[::-1]

    def _links(self) -> csr_array:
        n = self.nodes
        pairs = [(n[:-1], n[1:], _VIA)]
        for plane, layer in zip(n, self.layers, strict=True):
            up, across = _STEPS[layer]
            pairs += [(plane[:-1], plane[1:], up), (plane[:, :-1], plane[:, 1:], across)]
        a = np.concatenate([start.ravel() for start, _, _ in pairs])
        b = np.concatenate([end.ravel() for _, end, _ in pairs])
        cost = np.concatenate([np.full(pair[0].size, pair[2]) for pair in pairs])
        keep = (self.owner[a] != BLOCKED) & (self.owner[b] != BLOCKED)
        ends = (a[keep].astype(np.int32), b[keep].astype(np.int32))  # or each search converts them
        half = csr_array((cost[keep], ends), shape=(n.size, n.size))
        return csr_array(half + half.T)
