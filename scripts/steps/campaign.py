"""What the two campaign steps share."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial

from ...pdk.files import write_text
from ...reports.content import Section
from ...verification.benches import reduced
from ...verification.campaigns import runner
from ...verification.campaigns.runs import Entry, Run
from ...verification.campaigns.summary import Finding
from ...verification.campaigns.varied import Varied
from ...verification.simulation.testbench import Testbench
from ...verification.spec import Requirement
from ..job import Job, Result
from .under_test import extracted


def nominal(job: Job, step: str) -> Varied | None:
    """The reduced netlist, settled. There is none if the nominal point gave no figures."""
    metrics = job.report["metrics"].get("post_layout")
    if not (metrics and (amplifier := extracted(job))):
        return None
    bench = Testbench.of(job.pdk, amplifier, job.design.conditions)
    complete, quick = reduced.beside_complete(bench)
    journal = runner.Journal(job.state / f"{step}.journal", job.inputs)
    ratio = reduced.noise_ratio(complete, quick)
    return Varied(quick.bench, metrics, ratio, job.pdk, partial(_carried_out, job, journal))


def _carried_out(
    job: Job, journal: runner.Journal, names: Sequence[str], prepared: Callable[[int], Run]
) -> list[Entry]:
    scheduler = job.options.scheduler
    here = nullcontext((job.pool, lambda: job.options.cores))
    with runner.cluster(scheduler) if scheduler else here as (pool, width):
        return runner.carry_out(names, prepared, journal, pool, width, job.progress)


def saved(
    job: Job,
    step: str,
    entries: Sequence[Entry],
    totals: Result,
    findings: Mapping[Requirement, Finding],
    sections: Sequence[Section],
) -> Result:
    """Store a campaign's `sections` for the datasheet, and give its part of the report."""
    write_text(job.folder / f"campaigns/{step}.json", json.dumps(list(map(asdict, sections))))
    named = {each.key: own for each, own in findings.items()}
    return {step: entries, "campaigns": {step: totals}, "findings": {step: named}}
