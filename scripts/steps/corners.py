"""The extracted amplifier at every corner."""

from collections.abc import Sequence

from ...pdk.model_sets import SILICON
from ...reports.sections import campaigns as sections
from ...reports.sections import guarantee as guarantee_sections
from ...verification.campaigns import corners, guarantee, summary
from ...verification.campaigns.runs import Entry
from ...verification.campaigns.varied import Batch, Varied
from ...verification.metrics import GAIN_SHIFT
from ...verification.spec import Guarantee
from ..design import Design
from ..job import Job, Result
from . import campaign

_WORKING = ("phase_margin_deg", "startup_ms")


def run(job: Job) -> Result:
    """Give each corner's run, and the campaign's totals."""
    if not (varied := campaign.nominal(job)):
        return {"problems": ["corners: there is no extracted netlist"]}
    limits, asked = job.design.corners, job.design.guarantee
    grid = corners.conditions(job.design.conditions, limits.temperature_c, limits.supply_pct)
    spec = campaign.per_run(limits.spec)
    batch = Batch(varied, varied.corners(grid), [*spec, *_WORKING], "corners")
    entries = []
    for name, c, outcome in zip(batch.benches, grid, batch.outcomes(recentred=True), strict=True):
        held = limits.temperature_c[0] <= c.temperature_c <= limits.temperature_c[1]
        where = {
            "name": name,
            "corner": c.corner,
            "supply_v": c.supply_v,
            "temperature_c": c.temperature_c,
            "held": held,
        }
        entries.append(where | summary.judged(outcome, spec if held else {}, varied.nominal))
    silicon = _with_silicon(varied, job.design)
    own = None
    if asked:
        runs = [*_guaranteed(varied, asked), *_only(GAIN_SHIFT, silicon)]
        own = guarantee.of_corners(runs, asked)
    totals = guarantee.with_guarantee(summary.of_corners(entries, limits.temperature_c), own)
    totals["model_sets"] = {"silicon": silicon}
    shown = [sections.corners(entries, spec, limits.temperature_c)]
    shown += [guarantee_sections.of_corners(own)] if own else []
    campaign.save(job, "corners", *shown, guarantee_sections.silicon_corners(silicon))
    return {"corners": entries, "campaigns": {"corners": totals}}


def _guaranteed(varied: Varied, asked: Guarantee) -> list[Entry]:
    nominal, spec = varied.bench.conditions, guarantee.per_run(asked.spec)
    grid = corners.extremes(nominal, asked.temperature_c, asked.supply_pct)
    entries = Batch(varied, varied.corners(grid), spec, "guarantee").judged(spec, sets_codes=True)
    if limit := asked.spec.get(guarantee.LEAKAGE):
        grid = corners.at_body_temperature(nominal, -asked.supply_pct)
        batch = Batch(varied, varied.corners(grid), [guarantee.LEAKAGE], "leakage")
        entries += _only(guarantee.LEAKAGE, batch.judged({guarantee.LEAKAGE: limit}))
    return entries


def _only(held: str, entries: Sequence[Entry]) -> list[Entry]:
    """Without their other figures, which would pass for guaranteed ones."""
    return [e | {"metrics": {n: v for n, v in e["metrics"].items() if n == held}} for e in entries]


def _with_silicon(varied: Varied, design: Design) -> list[Entry]:
    """Under a guarantee, these must start, be stable and keep their gain."""
    spec = {}
    if asked := design.guarantee:
        spec = {name: design.corners.spec[name] for name in _WORKING}
        spec |= {name: limit for name, limit in asked.spec.items() if name == GAIN_SHIFT}
    grid = corners.at_body_temperature(design.conditions)
    entries = Batch(varied, varied.corners(grid, SILICON), _WORKING, "silicon").judged(spec)
    return [entry | {"name": f"{entry['name']}, with silicon's slopes"} for entry in entries]
