"""The nominal characterisation: schematic beside post-layout, and body temperature beside both."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..exhibits import Section
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import core, sections, tone

BODY_C = 37.0
LABELS = {"schematic": "schematic", "post_layout": "post-layout", "post_layout_37c": "at 37 °C"}


@dataclass
class Characterisation:
    metrics: dict[str, dict[str, float]] = field(default_factory=dict)  # by view
    sections: list[Section] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def characterise(
    schematic: Testbench, extracted: Testbench, folder: Path, pool: Executor
) -> Characterisation:
    """Each deck is kept in `folder`."""
    warm = replace(extracted, conditions=replace(extracted.conditions, temperature_c=BODY_C))
    benches = dict(zip(LABELS, (schematic, extracted, warm), strict=True))
    jobs = {v: pool.submit(_view, replace(b, keep_as=folder / v)) for v, b in benches.items()}
    result, runs, tones = Characterisation(), {}, {}
    for view, job in jobs.items():
        try:
            runs[LABELS[view]], tones[LABELS[view]] = run, wave = job.result()
            result.metrics[view] = run.metrics | {"thd_pct": wave.thd_pct}
        except SimulationFailed as failure:
            result.problems.append(f"{LABELS[view]}: {failure}")
    if main := runs.get(LABELS["post_layout"]):
        result.sections = [
            sections.response(runs),
            sections.noise(runs, main),
            sections.transient(tones),
            sections.operating_point(main),
        ]
    return result


def _view(bench: Testbench) -> tuple[core.Core, tone.Tone]:
    run = core.measure(bench)
    return run, tone.measure(run.bench, bench.conditions.tone_mvpp)
