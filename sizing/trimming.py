"""Sizes that no quick model predicts, tuned on an extracted netlist without drawing it again."""

from collections.abc import Callable, Mapping
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize

from ..schematics.netlist import Instance, Netlist
from .search import Point

_STEP, _REACH = 0.1, 2.5  # as a logarithm; and in steps, how far the fit is trusted


def least(figure: Callable[[Point], float], start: Point) -> dict[str, float]:
    """Where `figure` is least near `start`.

    Its square is taken to be quadratic, as that of a sum of errors is.
    """

    def point(steps: np.ndarray) -> dict[str, float]:
        return {
            name: value * float(np.exp(_STEP * step))
            for (name, value), step in zip(start.items(), steps, strict=True)
        }

    pairs = list(combinations_with_replacement(range(len(start) + 1), 2))

    def terms(steps: np.ndarray) -> list[float]:
        return [(1, *steps)[i] * (1, *steps)[j] for i, j in pairs]

    axes = np.eye(len(start) + 1)[:, 1:]
    probes = [-axes[i] if i == j else axes[i] + axes[j] for i, j in pairs]
    squares = [figure(point(probe)) ** 2 for probe in probes]
    fit = np.linalg.solve([terms(probe) for probe in probes], np.divide(squares, max(squares)))
    bounds = [(-_REACH, _REACH)] * len(start)
    best = point(minimize(lambda steps: fit @ terms(steps), axes[0], bounds=bounds).x)
    return best if figure(best) ** 2 < squares[0] else dict(start)


def resized(extracted: Netlist, drawn: Netlist, wanted: Netlist) -> Netlist:
    """`extracted`, the layout of the schematic `drawn`, with the gates and plates of `wanted`."""

    def sizes(netlist: Netlist) -> Mapping[str, Instance]:
        return {i.device: i for i in netlist.instances if i.family in ("mos", "mim")}

    old, new = sizes(drawn), sizes(wanted)

    def moved(instance: Instance) -> Instance:
        before, after = old.get(instance.device), new.get(instance.device)
        if before is None or after is None or before == after:
            return instance
        count = instance.count * after.count / before.count
        return instance.with_values(w=after.values["w"], l=after.values["l"], m=count)

    return extracted.with_instances(map(moved, extracted.instances))
