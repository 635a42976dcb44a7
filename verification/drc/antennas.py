"""Charge that a conductor collects in the etcher, against the gates that it is tied to by then."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from klayout import db

from ...pdk import layers as ly
from ...pdk import rules
from ..extraction.connectivity import CAP2M_VIA, CAPM_VIA, JOINS, conductors, tracer
from ..layout_file import LayoutFile

_GATE = (-4, 0)
_MADE_WITH = {CAPM_VIA: ly.VIA3, ly.CAPM: ly.VIA3, CAP2M_VIA: ly.VIA4, ly.CAP2M: ly.VIA4}


def offenders(source: LayoutFile) -> Iterator[tuple[str, str, db.Region]]:
    """For each antenna rule, its name, its message and the places that break it."""
    regions = conductors(source)
    regions[_GATE] = source.region(ly.DIFF) & regions[ly.POLY]
    if regions[_GATE].is_empty():
        return
    regions[ly.DIFF] = (regions[ly.DIFF] + regions[ly.TAP]).merged()  # either one drains the charge
    tracing, made = tracer(regions, source.store), {_GATE, ly.DIFF}
    waiting = [(_GATE, ly.POLY), *JOINS]
    tracing.connect(regions[_GATE])
    tracing.connect(regions[ly.DIFF])
    # A cut lies inside the conductor below it, and joins nothing until the next one is made.
    # So one trace serves both.
    for step in zip_longest(ly.CONDUCTORS, ly.CUTS):
        layers = [layer for layer in step if layer]
        tracing.reset_extracted()
        for new in (*layers, *(other for other, cut in _MADE_WITH.items() if cut in layers)):
            made.add(new)
            tracing.connect(regions[new])
        for pair in [pair for pair in waiting if made.issuperset(pair)]:
            waiting.remove(pair)
            tracing.connect(*(regions[end] for end in pair))
        if drawn := [layer for layer in layers if not regions[layer].is_empty()]:
            tracing.extract_netlist()
            yield from (_checked(layer, tracing, regions) for layer in drawn)


def _checked(
    layer: ly.Layer, tracing: db.LayoutToNetlist, regions: dict[ly.Layer, db.Region]
) -> tuple[str, str, db.Region]:
    """One layer's rule, on the nets as they are traced."""
    rule, name = rules.ANTENNAS[layer], ly.NAMES[layer]
    exposed = (0.0, rule.thickness_um) if rule.thickness_um else (1.0, 0.0)
    gate, diffusion = regions[_GATE], regions[ly.DIFF]
    # First the nets without a diode, then the higher limit that a diode earns.
    limits: list[tuple[float, list[Any]]]
    limits = [(rule.ratio, [diffusion] if rule.per_um2 else [])]
    limits += [(rule.with_diode, [[diffusion, rule.per_um2]])] if rule.per_um2 else []
    found = db.Region()
    for ratio, diodes in limits:
        found += tracing.antenna_check(gate, 1.0, 0.0, regions[layer], *exposed, ratio, diodes)
    message = f"{name} is over {rule.ratio:g} times its gates' area, and no diode makes up for it"
    return f"antenna.{name}", message, found
