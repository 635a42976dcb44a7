"""The files that ngspice writes: binary raw files, and the dump of its matrix."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Plot = dict[str, NDArray[Any]]  # vectors of one length, by name

_DATA = b"Binary:\n"
# ngspice wraps a name in v() or i() by the vector's type; we use the bare name.
_NAME = re.compile(r"\n\t\d+\t(?:[vi]\((\S+)\)|(\S+))")


def read(raw: bytes) -> list[Plot]:
    """The file's plots.

    A file that is cut short raises `ValueError`, and a number that is not finite
    `FloatingPointError`.
    """
    plots: list[Plot] = []
    start = 0
    while start < len(raw) or not plots:
        mark = raw.index(_DATA, start)
        header = raw[start:mark].decode(errors="replace")
        names = [wrapped or bare for wrapped, bare in _NAME.findall(header)]
        points = int(re.findall(r"No\. Points:\s*(\d+)", header)[0])
        kind = np.complex128 if "Flags: complex" in header else np.float64
        start = mark + len(_DATA)
        table = np.frombuffer(raw, kind, points * len(names), start)
        start += table.nbytes
        if not np.isfinite(table).all():
            raise FloatingPointError
        plots.append(dict(zip(names, table.reshape(points, -1).T, strict=True)))
    return plots


def read_factors(text: str) -> Plot:
    """The entries of a complex matrix that `mdump` wrote, with its equations counted from 0."""
    # The last line, of zeros, ends the list.
    table = np.loadtxt(text.partition("complex")[2].splitlines())[:-1]
    equations = table[:, :2].astype(int) - 1
    return {
        "row": equations[:, 0],
        "column": equations[:, 1],
        "value": table[:, 2] + 1j * table[:, 3],
    }


def written(plots: Iterable[Plot]) -> bytes:
    """A file that `read` gives these plots back from."""
    parts = []
    for plot in plots:
        table = np.array(list(plot.values())).T
        flags = "complex" if np.iscomplexobj(table) else "real"
        names = "".join(f"\t{number}\t{name}\n" for number, name in enumerate(plot))
        header = f"Flags: {flags}\nNo. Points: {len(table)}\n{names}"
        parts += [header.encode(), _DATA, table.tobytes()]
    return b"".join(parts)
