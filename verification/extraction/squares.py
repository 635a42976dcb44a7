"""How many squares a resistor's body has, whatever its shape, from the current's field in it."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from klayout import db
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import spsolve

Points = NDArray[np.float64]  # rows of x and y, in nm
Ends = tuple[tuple[db.Edge, ...], ...]
Triangles = NDArray[np.int64]  # rows of three points' numbers

# The field is uniform along a straight run, where any mesh is exact, and crowds at a corner.
# So points are set on every edge at these distances from its ends, in widths of the body.
_FROM_CORNER = tuple(1.5**k / 256 for k in range(16))
_TRIANGLE_QUALITY = 0.8  # the shortest side over the circumradius; it grades the mesh inwards
_ON_EDGE_NM = 1e-3
_TURNS = tuple(db.Trans(k, mirrored, 0, 0) for k in range(4) for mirrored in (False, True))


def squares(body: db.Polygon, first: db.Edges, second: db.Edges) -> float:
    """The resistance between two stretches of the body's outline, at 1 Ω a square.

    A right-angled corner comes to 0.56 squares.
    """
    # Solved in one orientation, so that mirrored or turned copies come out exactly equal.
    placings = []
    for turn in _TURNS:
        to_origin = db.Trans(-body.bbox().transformed(turn).p1.to_v()) * turn
        ends = (tuple(sorted(end.transformed(to_origin).each())) for end in (first, second))
        placings.append((body.transformed(to_origin), tuple(sorted(ends))))
    return _solved(*min(placings))


@lru_cache(maxsize=1024)
def _solved(body: db.Polygon, ends: Ends) -> float:
    mesh = _mesh(body, {point for end in ends for edge in end for point in (edge.p1, edge.p2)})
    coarse, fine = (_resistance(*each, ends) for each in (mesh, _halved(*mesh)))
    return fine + (fine - coarse) / 3  # the error goes with the square of the triangles' size


def _resistance(points: Points, triangles: Triangles, ends: Ends) -> float:
    conductance = _conductance(points, triangles)
    driven, grounded = (_on(points, end) for end in ends)
    free = ~(driven | grounded)
    volts = driven.astype(float)
    rows = conductance[free]
    volts[free] = spsolve(rows[:, free].tocsc(), -(rows @ volts))
    return float(1 / (volts @ (conductance @ volts)))


def _mesh(body: db.Polygon, breaks: set[db.Point]) -> tuple[Points, Triangles]:
    """Triangles that tile the body. Every point of `breaks` is one of their corners."""
    width = 2 * body.area() / body.perimeter()
    outline = db.DPolygon(_contour(list(body.each_point_hull()), breaks, width), True)
    for hole in range(body.holes()):
        outline.insert_hole(_contour(list(body.each_point_hole(hole)), breaks, width), True)
    corners = [
        (point.x, point.y)
        for triangle in outline.delaunay(0, _TRIANGLE_QUALITY)
        for point in triangle.each_point_hull()
    ]
    return _numbered(np.array(corners))


def _halved(points: Points, triangles: Triangles) -> tuple[Points, Triangles]:
    """The mesh with each triangle cut into four, through the middles of its sides."""
    a, b, c = points[triangles].transpose(1, 0, 2)
    ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
    return _numbered(np.hstack([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca]).reshape(-1, 2))


def _numbered(corners: Points) -> tuple[Points, Triangles]:
    points, numbers = np.unique(corners, axis=0, return_inverse=True)
    return points, numbers.reshape(-1, 3)


def _contour(corners: list[db.Point], breaks: set[db.Point], width: float) -> list[db.DPoint]:
    points = []
    for start, stop in zip(corners, [*corners[1:], corners[0]], strict=True):
        inner = filter(db.Edge(start, stop).contains_excl, breaks)
        stops = [db.DPoint(at) for at in (start, *sorted(inner, key=start.sq_distance), stop)]
        for near, far in pairwise(stops):
            shares = (distance * width / near.distance(far) for distance in _FROM_CORNER)
            half = [share for share in shares if share < 0.45]
            along = [0, *half, *(1 - share for share in reversed(half))]
            points += [near + (far - near) * share for share in along]
    return points


def _conductance(points: Points, triangles: Triangles) -> csr_array:
    """The nodal matrix of linear finite elements."""
    corners = points[triangles]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
    areas = np.abs(np.linalg.det(sides[:, :2])) / 2
    terms = sides @ sides.transpose(0, 2, 1) / (4 * areas[:, None, None])
    rows, columns = np.repeat(triangles, 3, axis=1), np.tile(triangles, 3)
    return coo_array((terms.ravel(), (rows.ravel(), columns.ravel()))).tocsr()


def _on(points: Points, edges: tuple[db.Edge, ...]) -> NDArray[np.bool_]:
    """Which of the points lie on any of the edges."""
    found = np.zeros(len(points), bool)
    for edge in edges:
        offsets, run = points - (edge.x1, edge.y1), np.array([edge.dx(), edge.dy()], float)
        along = np.clip(offsets @ run / (run @ run), 0, 1)
        found |= np.linalg.norm(offsets - np.outer(along, run), axis=1) < _ON_EDGE_NM
    return found
