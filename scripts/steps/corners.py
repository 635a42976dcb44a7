"""The extracted amplifier at every corner."""

from ...reports.sections import campaigns as sections
from ...verification.campaigns import corners, summary
from ...verification.simulation.testbench import Testbench
from ..job import Job, Result
from . import campaign


def run(job: Job) -> Result:
    """Give each corner's run, and the campaign's totals."""
    if not (typical := campaign.nominal(job)):
        return {"problems": ["corners: there is no extracted netlist"]}
    limits, nominal = job.design.corners, job.report["metrics"].get("post_layout", {})
    grid = corners.conditions(job.design.conditions, limits.temperature_c)
    names = [f"{c.corner}, {c.supply_v:g} V, {c.temperature_c:g} °C" for c in grid]
    spec = campaign.per_run(limits.spec)
    outcomes = campaign.outcomes(
        job,
        "corners",
        typical,
        names,
        lambda k: Testbench.of(job.pdk, typical.bench.amplifier, grid[k]),
        [*spec, "phase_margin_deg", "startup_ms"],
        {
            n: nominal[n]
            for n in typical.bench.amplifier.interface.codes
            if n.endswith("_hz") and nominal
        },
    )
    entries = []
    for name, c, outcome in zip(names, grid, outcomes, strict=True):
        held = limits.temperature_c[0] <= c.temperature_c <= limits.temperature_c[1]
        where = {
            "name": name,
            "corner": c.corner,
            "supply_v": c.supply_v,
            "temperature_c": c.temperature_c,
            "held": held,
        }
        entries.append(where | summary.judged(outcome, spec if held else {}, nominal))
    campaign.save(job, "corners", sections.corners(entries, spec, limits.temperature_c))
    totals = summary.of_corners(entries, limits.temperature_c)
    return {"corners": entries, "campaigns": {"corners": totals}}
