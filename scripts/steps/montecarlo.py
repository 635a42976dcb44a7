"""The extracted amplifier on many random chips."""

from ...pdk.model_sets import MODEL_SETS
from ...reports.sections import campaigns as sections
from ...reports.sections import guarantee as guarantee_sections
from ...verification.campaigns import guarantee, summary
from ...verification.campaigns.varied import Batch
from ..job import Job, Result
from . import campaign

_ONE_IN = 10  # so many of the chips are simulated again with each other model set


def run(job: Job) -> Result:
    """Give each chip's run, and the campaign's totals."""
    if not (varied := campaign.nominal(job)):
        return {"problems": ["montecarlo: there is no extracted netlist"]}
    limits, asked, runs = job.design.montecarlo, job.design.guarantee, job.options.runs
    spec, promised = campaign.per_run(limits.spec), guarantee.per_run(asked.spec if asked else {})
    seed, wanted = job.options.seed, [*spec, *limits.median, *limits.p5, *promised]
    batch = Batch(varied, varied.chips(seed, runs), wanted, "montecarlo")
    outcomes = batch.outcomes()
    entries = batch.judged(spec, outcomes)
    own = None
    if asked:
        own = guarantee.of_chips(batch.judged(promised, outcomes, sets_codes=True), asked)
    totals = summary.of_montecarlo(entries, seed, limits)
    shown = [sections.montecarlo(entries, spec, totals)]
    shown += [guarantee_sections.of_chips(own)] if own else []
    others = {}
    for key, model_set in MODEL_SETS.items():
        chips = varied.chips(seed, runs // _ONE_IN, model_set)
        others[key] = Batch(varied, chips, (), f"montecarlo_{key}").judged({})
    if runs >= _ONE_IN:
        shown.append(guarantee_sections.other_chips(entries[: runs // _ONE_IN], others))
    campaign.save(job, "montecarlo", *shown)
    totals = guarantee.with_guarantee(totals, own) | {"model_sets": others}
    return {"montecarlo": entries, "campaigns": {"montecarlo": totals}}
