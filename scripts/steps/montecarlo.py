"""The extracted amplifier on many random chips."""

from dataclasses import replace

from ...pdk.model_sets import MODEL_SETS
from ...reports.sections import campaigns as sections
from ...verification.campaigns import summary
from ...verification.spec import CHIPS
from ..job import Chips, Job, Result
from . import campaign

_ONE_IN = 10  # so many of the chips are simulated again with each other model set


def run(job: Job) -> Result:
    """Give each chip's run, and the campaign's totals."""
    if not (varied := campaign.nominal(job, "montecarlo")):
        return {}
    required, asked = job.design.requirements, job.options.chips or Chips()
    if asked.runs:
        runs = varied.judged(varied.chips(required, asked.seed, asked.runs))
    else:
        runs = varied.enough_chips(required, asked.seed)
    others, few = {}, (asked.runs or CHIPS) // _ONE_IN
    for key, model_set in MODEL_SETS.items():
        cases = varied.chips(required, asked.seed, few, model_set)
        unlimited = [replace(case, requirements=()) for case in cases]
        others[key] = [run.entry for run in varied.judged(unlimited)]
    entries, findings = [run.entry for run in runs], summary.of_chips(runs)
    totals = summary.totals(runs, findings) | {
        **summary.share_of_good(runs, job.design.range.yield_pct),
        "seed": asked.seed,
        "metrics": summary.statistics(entries),
        "model_sets": others,
    }
    shown = [sections.montecarlo(entries, list(findings), totals)]
    shown += [sections.other_chips(entries, others)] if few else []
    return campaign.saved(job, "montecarlo", entries, totals, findings, shown)
