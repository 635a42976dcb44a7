"""Charge that a conductor collects in the etcher, against the gates that it is tied to by then."""

from collections.abc import Iterator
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
    for layer, rule in rules.ANTENNAS.items():
        tracing.reset_extracted()
        for new in (layer, *(other for other, step in _MADE_WITH.items() if step == layer)):
            made.add(new)
            tracing.connect(regions[new])
        for pair in [pair for pair in waiting if made.issuperset(pair)]:
            waiting.remove(pair)
            tracing.connect(*(regions[end] for end in pair))
        if regions[layer].is_empty():
            continue
        tracing.extract_netlist()
        exposed = (0.0, rule.thickness_um) if rule.thickness_um else (1.0, 0.0)
        gate, diffusion = regions[_GATE], regions[ly.DIFF]
        # First the nets without a diode, then the higher limit that a diode earns.
        limits: list[tuple[float, list[Any]]]
        limits = [(rule.ratio, [diffusion] if rule.per_um2 else [])]
        limits += [(rule.with_diode, [[diffusion, rule.per_um2]])] if rule.per_um2 else []
        found = db.Region()
        for ratio, diodes in limits:
            found += tracing.antenna_check(gate, 1.0, 0.0, regions[layer], *exposed, ratio, diodes)
        name = ly.NAMES[layer]
        message = (
            f"{name} is over {rule.ratio:g} times its gates' area, and no diode makes up for it"
        )
        yield f"antenna.{name}", message, found
