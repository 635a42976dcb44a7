"""The extracted amplifier at every corner."""

from dataclasses import replace

from ...pdk.model_sets import SILICON
from ...reports.sections import campaigns as sections
from ...verification.campaigns import corners, summary
from ...verification.campaigns.runs import Entry
from ...verification.campaigns.varied import Varied
from ...verification.metrics import GAIN_SHIFT
from ...verification.simulation.conditions import BODY_C
from ..job import Job, Result
from . import campaign

# Silicon's slopes and losses are estimates, so with them an amplifier need only work.
_WITH_SILICON = ("phase_margin_deg", "startup_ms", GAIN_SHIFT)
_MOST_STRAY_FA, _STRAY_SHARES = 100, (-1, -0.6, -0.3, -0.1, 0, 0.1, 0.3, 0.6, 1)


def run(job: Job) -> Result:
    """Give each corner's run, and the campaign's totals."""
    if not (varied := campaign.nominal(job, "corners")):
        return {}
    design, nominal = job.design, job.design.conditions
    cases = varied.corners(design.requirements)
    stock = varied.judged(cases)
    working = [r for r in design.requirements if r.metric in _WITH_SILICON and r.range.corners]
    grid = corners.at_body_temperature(nominal)
    silicon = varied.judged([varied.case(corner, working, SILICON) for corner in grid])
    entries = [
        run.entry | {"held": design.range.has(case.conditions, nominal)}
        for case, run in zip(cases, stock, strict=True)
    ]
    findings, others = summary.of_corners(stock + silicon), [run.entry for run in silicon]
    totals = summary.totals(stock + silicon, findings) | {
        "metrics": summary.statistics([entry for entry in entries if entry["held"]]),
        "model_sets": {"silicon": others},
    }
    shown = [
        sections.corners(entries),
        sections.against_stray_current(_under_stray_currents(varied)),
        sections.silicon_corners(others),
    ]
    return campaign.saved(job, "corners", entries, totals, findings, shown)


def _under_stray_currents(varied: Varied) -> list[Entry]:
    """At body temperature, as far as the amplifier still amplifies."""
    most_fa = min(varied.nominal.get(corners.LEAKAGE, 0), _MOST_STRAY_FA)
    warm = replace(varied.bench.conditions, temperature_c=BODY_C)
    strays_fa = dict.fromkeys(float(f"{share * most_fa:.3g}") for share in _STRAY_SHARES)
    runs = varied.judged([varied.case(replace(warm, stray_fa=fa)) for fa in strays_fa])
    return [run.entry for run in runs]
