"""The extracted amplifier on many random chips."""

from ...reports.sections import campaigns as sections
from ...verification.campaigns import summary, variation
from ..job import Job, Result
from . import campaign


def run(job: Job) -> Result:
    """Give each chip's run, and the campaign's totals."""
    if not (typical := campaign.nominal(job)):
        return {"problems": ["montecarlo: there is no extracted netlist"]}
    design, seed = job.design, job.options.seed
    spec = campaign.per_run(design.montecarlo.spec)
    names = [f"seed {seed}, run {k}" for k in range(job.options.runs)]
    outcomes = campaign.outcomes(
        job,
        "montecarlo",
        typical,
        names,
        lambda k: variation.chip(job.pdk, typical.bench.amplifier, design.conditions, seed, k),
        [*spec, *design.montecarlo.median, *design.montecarlo.p5],
    )
    nominal = job.report["metrics"].get("post_layout", {})
    entries = [
        {"name": n} | summary.judged(o, spec, nominal) for n, o in zip(names, outcomes, strict=True)
    ]
    totals = summary.of_montecarlo(entries, seed, design.montecarlo)
    campaign.save(job, "montecarlo", sections.montecarlo(entries, spec, totals))
    return {"montecarlo": entries, "campaigns": {"montecarlo": totals}}
