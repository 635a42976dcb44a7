"""Taps near every diffusion, and double guard rings round the diodes that a pad can drive."""

from collections.abc import Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk import rules
from ..extraction.connectivity import JOINS, conductors, tracer
from ..layout_file import LayoutFile

_UNMARKED = (-4, 1)
_REACH_UM = rules.TAP_REACH // 1000


def offenders(source: LayoutFile) -> Iterator[tuple[str, str, db.Region]]:
    """For each rule, its name, its message and the places that break it."""
    well, diffusion = source.region(ly.NWELL).merged(), source.region(ly.DIFF)
    n_type, p_type = source.region(ly.NSDM), source.region(ly.PSDM)
    # Diffusion of its well's own type is a tap, whichever layer it is drawn on.
    active = source.region(ly.TAP) + diffusion
    n_taps, p_taps = (active & n_type & well).merged(), ((active & p_type) - well).merged()
    n_junctions, p_junctions = (diffusion & n_type) - well, diffusion & p_type & well

    # In steps too short to cross a well, or the space between two.
    steps = (rules.TAP_REACH // (gap - 1) + 1 for gap in (rules.NWELL_WIDTH, rules.SPACE[ly.NWELL]))
    far = n_junctions - p_taps.sized_outside(well, rules.TAP_REACH, next(steps))
    yield "LU.2", f"n+ diffusion must lie within {_REACH_UM} µm of a p+ tap", far
    far = p_junctions - n_taps.sized_inside(well, rules.TAP_REACH, next(steps))
    yield "LU.3", f"p+ diffusion must lie within {_REACH_UM} µm of a tap in its n-well", far

    marker = source.region(ly.ESD_ID)
    unguarded = _unguarded(n_junctions & marker, p_taps, n_taps)
    unguarded += _unguarded(p_junctions & marker, n_taps, p_taps)
    message = "ESD diffusion needs a ring of its well's tap, inside a ring of the other kind"
    yield "esd.guard_rings", message, unguarded
    unmarked = (diffusion & source.region(ly.DIODE_ID)) - marker
    message = "a diode on this pad is ESD diffusion: it needs areaid.ed, and double guard rings"
    yield "esd.marker", message, _pads_on(unmarked, source)


def _unguarded(junctions: db.Region, inner: db.Region, outer: db.Region) -> db.Region:
    """A ring counts only if it is closed, and all within a tap's reach of what it holds."""
    if junctions.is_empty():
        return junctions
    junctions = junctions.flatten()
    near = junctions.sized(rules.TAP_REACH)
    first, second = ((taps.interacting(near).flatten() & near).merged() for taps in (inner, outer))
    guarded = first.inside(second.holes()).holes()
    return junctions - guarded


def _pads_on(junctions: db.Region, source: LayoutFile) -> db.Region:
    """The pads that metal joins to any of these."""
    pads = source.region(ly.PAD)
    if pads.is_empty() or junctions.is_empty():
        return db.Region()
    regions = conductors(source) | {_UNMARKED: junctions, ly.PAD: pads}
    tracing = tracer(regions, source.store)
    for region in regions.values():
        tracing.connect(region)
    for first, second in (*JOINS, (_UNMARKED, ly.DIFF), (ly.PAD, ly.MET5)):
        tracing.connect(regions[first], regions[second])
    tracing.extract_netlist()
    # An antenna check whose limit no net can keep to lists every pad that has such a "gate".
    return tracing.antenna_check(junctions, pads, 1e-9)
