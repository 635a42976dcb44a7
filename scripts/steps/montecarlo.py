"""The extracted amplifier on many random chips."""

from collections.abc import Collection

from ...pdk.model_sets import MODEL_SETS, STOCK, ModelSet
from ...reports.sections import campaigns as sections
from ...reports.sections import guarantee as guarantee_sections
from ...verification.campaigns import guarantee, summary, variation
from ...verification.simulation.testbench import Testbench
from ..job import Job, Result
from . import campaign
from .campaign import Batch, Typical

_ONE_IN = 10  # so many of the chips are simulated again with each other model set


def run(job: Job) -> Result:
    """Give each chip's run, and the campaign's totals."""
    if not (typical := campaign.nominal(job)):
        return {"problems": ["montecarlo: there is no extracted netlist"]}
    limits, asked, runs = job.design.montecarlo, job.design.guarantee, job.options.runs
    spec, promised = campaign.per_run(limits.spec), guarantee.per_run(asked.spec if asked else {})
    batch = _batch(typical, "montecarlo", runs, [*spec, *limits.median, *limits.p5, *promised])
    outcomes = batch.outcomes()
    entries = guarantee.judged(batch.names, outcomes, spec, typical.metrics, None)
    own = guarantee.of_chips(batch.guaranteed(outcomes, promised), asked) if asked else None
    totals = summary.of_montecarlo(entries, job.options.seed, limits)
    shown = [sections.montecarlo(entries, spec, totals)]
    shown += [guarantee_sections.of_chips(own)] if own else []
    others = {
        key: _batch(typical, f"montecarlo_{key}", runs // _ONE_IN, (), model_set).judged({})
        for key, model_set in MODEL_SETS.items()
    }
    if runs >= _ONE_IN:
        shown.append(guarantee_sections.other_chips(entries[: runs // _ONE_IN], others))
    campaign.save(job, "montecarlo", *shown)
    totals = guarantee.with_guarantee(totals, own) | {"model_sets": others}
    return {"montecarlo": entries, "campaigns": {"montecarlo": totals}}


def _batch(
    typical: Typical, name: str, runs: int, wanted: Collection[str], model_set: ModelSet = STOCK
) -> Batch:
    job, amplifier = typical.job, typical.bench.amplifier
    seed = job.options.seed

    def bench(k: int) -> Testbench:
        return variation.chip(job.pdk, amplifier, job.design.conditions, seed, k, model_set)

    return Batch(typical, name, [f"seed {seed}, run {k}" for k in range(runs)], bench, wanted)
