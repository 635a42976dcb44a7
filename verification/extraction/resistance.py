"""A net's wire resistance, as a small tree between its terminals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from klayout import db
from klayout import pex as untyped_pex
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph
from scipy.sparse.linalg import splu

from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.magic_tech import Coefficients
from ..layout_file import DBU_UM
from .connectivity import CAP2M_VIA, CAPM_VIA, Connectivity, Site

pex: Any = untyped_pex  # the module ships no stubs for its classes
Branch = tuple[int, int, float]

MAX_TERMINALS = 400  # reducing more takes minutes; such a net is a supply grid, and stays one node
_IDEAL = (ly.DIFF, ly.CAPM, ly.CAP2M)  # inside the devices' own models
_N_CONTACT, _P_CONTACT = (-3, 0), (-3, 1)
_LAYERS = (*ly.CONDUCTORS, *_IDEAL, *ly.CUTS, CAPM_VIA, CAP2M_VIA, _N_CONTACT, _P_CONTACT)
_SHORT_OHM = 1e-4


class Wires:
    def __init__(self, nets: Connectivity, table: Coefficients) -> None:
        self.nets = nets
        self.p_implant = nets.source.region(ly.PSDM)
        self.technology = pex.RExtractorTech()
        for layer in (*ly.CONDUCTORS, *_IDEAL):
            conductor = pex.RExtractorTechConductor()
            conductor.layer, conductor.resistance = (
                _LAYERS.index(layer),
                table.sheet_ohm.get(layer, 0),
            )
            self.technology.add_conductor(conductor)
        joins = zip(ly.CONDUCTORS, ly.CUTS, ly.CONDUCTORS[1:], strict=False)
        for below, cut, above, like, ohm in (
            *((below, cut, above, cut, table.cut_ohm[cut]) for below, cut, above in joins),
            (ly.CAPM, CAPM_VIA, ly.MET4, ly.VIA3, table.cut_ohm[ly.VIA3]),
            (ly.CAP2M, CAP2M_VIA, ly.MET5, ly.VIA4, table.cut_ohm[ly.VIA4]),
            (ly.DIFF, _N_CONTACT, ly.LI, ly.LICON, table.n_contact_ohm),
            (ly.DIFF, _P_CONTACT, ly.LI, ly.LICON, table.p_contact_ohm),
        ):
            via = pex.RExtractorTechVia()
            via.bottom_conductor, via.cut_layer, via.top_conductor = map(
                _LAYERS.index, (below, cut, above)
            )
            via.resistance = ohm * (rules.CUTS[like].size * DBU_UM) ** 2
            self.technology.add_via(via)

    def between(self, net: int, terminals: Sequence[Sequence[Site]]) -> NDArray[np.float64] | None:
        """The resistance between each two terminals, whose sites share their current equally.

        None if wire alone does not join them.
        """
        network, places = self._network(net, terminals)
        numbers: dict[int, int] = {}
        ports: dict[tuple[int, int], int] = {}
        for node in network.each_node():
            numbers[node.object_id()] = len(numbers)
            if node.type() == pex.RNodeType.VertexPort:
                ports[node.layer(), node.port_index()] = len(numbers) - 1
        rows = [
            (
                numbers[e.a().object_id()],
                numbers[e.b().object_id()],
                1 / max(e.resistance(), _SHORT_OHM),
            )
            for e in network.each_element()
        ]
        if not rows or any(place not in ports for group in places for place in group):
            return None
        a, b, siemens = map(np.array, zip(*rows, strict=True))
        links = coo_array((siemens, (a, b)), shape=(len(numbers),) * 2).tocsr()
        injected = np.zeros((len(numbers), len(terminals)))
        for k, group in enumerate(places):
            np.add.at(injected[:, k], [ports[place] for place in group], 1 / len(group))
        part = csgraph.connected_components(links, directed=False)[1]
        if len(joined := set(part[injected.any(axis=1)])) > 1:
            return None
        free = np.flatnonzero(part == joined.pop())[1:]  # one node is the reference
        laplacian = csgraph.laplacian(links + links.T).tocsr()[free][:, free].tocsc()
        mutual = injected[free].T @ splu(laplacian).solve(injected[free])
        ohms = np.add.outer(np.diag(mutual), np.diag(mutual)) - 2 * mutual
        # KLayout's nodes come in no fixed order. Rounding keeps that from deciding ties in `tree`.
        return np.asarray(ohms.round(3))

    def _network(
        self, net: int, terminals: Sequence[Sequence[Site]]
    ) -> tuple[Any, list[list[tuple[int, int]]]]:
        shapes = {layer: self.nets.shapes(net, layer) for layer in _LAYERS[:-2]}
        on_diffusion = shapes[ly.LICON].interacting(shapes[ly.DIFF])
        shapes[_P_CONTACT], shapes[_N_CONTACT] = on_diffusion.split_interacting(self.p_implant)
        shapes[ly.LICON] = shapes[ly.LICON].interacting(shapes[ly.POLY])
        points: dict[int, list[db.Point]] = {}
        places: list[list[tuple[int, int]]] = []
        for sites in terminals:
            places.append([])
            for site in sites:
                on_layer = points.setdefault(_LAYERS.index(site.layer), [])
                places[-1].append((_LAYERS.index(site.layer), len(on_layer)))
                on_layer.append(site.at)
        geometry = {_LAYERS.index(layer): region for layer, region in shapes.items()}
        return pex.RNetExtractor(DBU_UM).extract(self.technology, geometry, points, {}), places


def tree(ohms: NDArray[np.float64]) -> list[Branch]:
    """Branches between terminals, numbered from 0, and the junctions after; the last is central.

    Neighbour joining: exact for wiring without loops, and never a negative resistor.
    """
    nodes, distance, branches = list(range(len(ohms))), ohms.copy(), []
    junction = len(nodes)
    while len(nodes) > 2:
        sums = distance.sum(axis=1)
        score = (len(nodes) - 2) * distance - np.add.outer(sums, sums)
        np.fill_diagonal(score, np.inf)
        i, j = map(int, np.unravel_index(score.argmin(), score.shape))
        first = np.clip(
            distance[i, j] / 2 + (sums[i] - sums[j]) / (2 * len(nodes) - 4), 0, distance[i, j]
        )
        branches += [(nodes[i], junction, first), (nodes[j], junction, distance[i, j] - first)]
        distance[i] = distance[:, i] = np.maximum(
            (distance[i] + distance[j] - distance[i, j]) / 2, 0
        )
        distance = np.delete(np.delete(distance, j, 0), j, 1)
        nodes[i] = junction
        del nodes[j]
        junction += 1
    return branches + [(node, junction, distance[0, 1] / 2) for node in nodes]
