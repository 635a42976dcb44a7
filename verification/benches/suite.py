"""The nominal characterisation: schematic beside post-layout, and body temperature beside both."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...schematics.topology import PaperDevice
from ..exhibits import Section
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import comparisons, experiments, figures, sections

BODY_C = 37.0
LABELS = {"post_layout": "post-layout", "schematic": "schematic", "post_layout_37c": "at 37 °C"}


@dataclass
class Characterisation:
    metrics: dict[str, dict[str, float]] = field(default_factory=dict)  # by view
    sections: list[Section] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def characterise(
    schematic: Testbench,
    extracted: Testbench,
    without: Mapping[str, Testbench],
    published: Sequence[PaperDevice],
    folder: Path,
    pool: Executor,
) -> Characterisation:
    """`without` are schematics that each lack a technique. Each deck is kept in `folder`."""
    warm = replace(extracted, conditions=replace(extracted.conditions, temperature_c=BODY_C))
    benches = zip(LABELS, (extracted, schematic, warm), strict=True)
    jobs = {v: pool.submit(figures.measure, b.kept_as(folder / v)) for v, b in benches}
    result, runs = Characterisation(), {}
    for view, job in jobs.items():
        try:
            runs[LABELS[view]] = job.result()
        except SimulationFailed as failure:
            result.problems.append(f"{LABELS[view]}: {failure}")
            continue
        result.metrics[view] = runs[LABELS[view]].metrics
        result.problems += [f"{LABELS[view]}: {why}" for why in runs[LABELS[view]].problems]
        if view == "post_layout":
            trials = {run: pool.submit(run, runs[LABELS[view]].core) for run in experiments.ALL}
    if "post_layout" in result.metrics:
        result.sections = sections.of(runs, runs[LABELS["post_layout"]])
        for experiment, trial in trials.items():
            try:
                if section := trial.result():
                    result.sections.insert(-1, section)
            except SimulationFailed as failure:
                result.problems.append(f"{experiment.__name__.replace('_', ' ')}: {failure}")
        if without and "schematic" in result.metrics:
            result.sections.insert(-1, comparisons.left_out(result.metrics["schematic"], without))
        if published:
            point = runs[LABELS["post_layout"]].core.point
            result.sections.insert(-1, comparisons.beside_paper(point, published))
    return result
