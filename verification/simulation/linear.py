"""A circuit's small-signal equations, out of ngspice, for many sources at many frequencies.

ngspice solves the operating point and factors the matrix again for each source. Here it does so
once, at one frequency, and the real and imaginary parts of that matrix are G and ωC.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .ngspice import SAVE_FACTORS, Plot, SimulationFailed, if_solved, save
from .sweeps import Floats

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Complexes = NDArray[np.complex128]
Numbers = NDArray[np.int64]
_HZ = 1.0
_AGREEMENT = 1e-4  # between our solution and ngspice's own, in volts for each volt


def commands(vector: str) -> list[str]:
    """The control lines that give the matrix, and one `vector` of the solution to check it by."""
    analysis = f"ac lin 1 {_HZ:g} {_HZ:g}"
    return [f"save {vector}", analysis, *if_solved([save(vector), SAVE_FACTORS])]


@dataclass(frozen=True)
class Equations:
    """Equations and unknowns are numbered as ngspice does: nodes as they appear, then branches."""

    matrix: "csc_array"  # G + jC, in the order of ngspice's pivots
    rows: Numbers  # where each equation stands in it
    columns: Numbers  # and each unknown

    @classmethod
    def of(cls, factors: Plot) -> "Equations":
        """From L and U, which ngspice lists column by column in the order of its pivots."""
        from scipy import sparse  # slow, and every command loads this module

        pivots: dict[int, int] = {}  # each pivot's column, by its row
        last_column = -1
        for row, column in zip(factors["row"].tolist(), factors["column"].tolist(), strict=True):
            if column != last_column and row not in pivots:
                pivots[row] = last_column = column
        rows, columns = np.argsort(list(pivots)), np.argsort(list(pivots.values()))
        i, j, size = rows[factors["row"]], columns[factors["column"]], len(pivots)
        values = factors["value"].copy()
        values[i == j] = 1 / values[i == j]  # it keeps a pivot's reciprocal, and U has ones there
        lower, upper = (
            sparse.csc_array((values[part], (i[part], j[part])), (size, size))
            for part in (i >= j, i < j)
        )
        matrix = sparse.csc_array(lower @ upper + lower)
        matrix.data.imag /= 2 * np.pi * _HZ
        matrix.sort_indices()
        return cls(matrix, rows, columns)

    def branches_at(self, nodes: Numbers) -> Numbers:
        """For nodes that each lie on one voltage source and otherwise on gates: those sources."""
        conductances = np.abs(self.matrix[self.rows[nodes]].toarray().real)
        return np.asarray(conductances[:, self.columns].argmax(axis=1))

    def transfers(self, hz: Floats, ports: Numbers, sources: Floats) -> Complexes:
        """By frequency, the unknown of each port (a row) for each column of `sources`.

        Those have a row for each port too: the current into a node, or the voltage of a branch.
        """
        from scipy.sparse.linalg import splu

        driven = np.zeros((len(self.rows), sources.shape[1]), complex, order="F")
        driven[self.rows[ports]] = sources
        matrix, found = self.matrix.copy(), []
        for omega in 2 * np.pi * hz:
            matrix.data.imag = omega * self.matrix.data.imag
            # With pivots of its own choice, teraohms beside ohms would fill the whole matrix.
            factors = splu(matrix, "NATURAL", 0, 1, 1, {"SymmetricMode": True, "Equil": False})
            found.append(factors.solve(driven)[self.columns[ports]])
        return np.array(found)

    def check(self, source: int, node: int, expected: complex) -> None:
        """Refuse equations that do not give ngspice's own voltage of a node, for one source."""
        found = self.transfers(np.array([_HZ]), np.array([node, source]), np.c_[[0, 1]])[0, 0, 0]
        if not abs(found - expected) < _AGREEMENT * max(abs(expected), 1):
            raise SimulationFailed(
                f"the matrix that ngspice wrote gives {found:.4g}, and ngspice {expected:.4g}"
            )
