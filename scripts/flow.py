"""The build: its steps, what each depends on, and running those that are out of date."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..verification import tools
from . import fingerprints, report
from .design import Design
from .job import Job, Result
from .workspace import Record, Workspace


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    reads: tuple[str, ...] = ()  # earlier steps, whose files it opens
    settings: Callable[[Design], object] = lambda _: None
    programs: tuple[tools.Tool, ...] = ()

    @property
    def module(self) -> str:
        return f"{__package__}.steps.{self.name}"


_STEPS = (
    Step("layout", "Drawing the layout", settings=lambda d: (d.topology, d.sizes)),
    Step("drc", "Checking design rules", ("layout",), programs=(tools.KLAYOUT, tools.MAGIC)),
    Step("lvs", "Comparing with the circuit", ("layout",), programs=(tools.MAGIC, tools.NETGEN)),
    Step("pex", "Extracting parasitics", ("layout",)),
    Step(
        "sim", "Simulating", ("layout", "pex"), lambda d: (d.conditions, d.sizes), (tools.NGSPICE,)
    ),
    Step("datasheet", "Writing the datasheet", ("layout", "drc", "lvs", "pex", "sim")),
)
STEPS = {step.name: step for step in _STEPS}

# Called as each step is reached, with whether it has to run; the block lasts as long as the step.
Watcher = Callable[[Step, bool], AbstractContextManager[object]]


def with_needs(goals: Sequence[str]) -> list[str]:
    needed = {need for goal in goals for need in with_needs(STEPS[goal].reads)}
    return [name for name in STEPS if name in needed or name in goals]


@contextmanager
def workers(jobs: int | None) -> Iterator[Executor]:
    """Threads that wait for outside programs. Leaving the block stops whatever still runs."""
    pool = ThreadPoolExecutor(jobs or len(os.sched_getaffinity(0)))
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        tools.stop_all()
        pool.shutdown()


def run(
    design: Design,
    goals: Sequence[str],
    pdk: Pdk,
    out: Path,
    jobs: int | None = None,
    watch: Watcher = lambda *_: nullcontext(),
) -> Result:
    """Bring `goals` up to date in out/NAME, and return the report."""
    wanted = with_needs(goals)
    for tool in (tool for name in wanted for tool in STEPS[name].programs):
        tool.path()
    records: dict[str, Record] = {}
    with Workspace(out / design.name).opened() as space, workers(jobs) as pool:
        for step in STEPS.values():
            so_far = report.assemble(design, pdk, [record.result for record in records.values()])
            key = _key(step, design, pdk, records, so_far)
            record = space.current(step.name, key)
            if step.name in wanted:
                with watch(step, record is None):
                    if record is None:
                        job = Job(design, pdk, space.begin(step.name), space.path, so_far, pool)
                        record = space.stage(step.name, key, _perform(step, job))
            if record:
                records[step.name] = record
        final = report.assemble(design, pdk, [record.result for record in records.values()])
        space.commit([name for name in STEPS if name not in records], final)
    return final


def _key(step: Step, design: Design, pdk: Pdk, records: dict[str, Record], so_far: Result) -> str:
    inputs = [records[name].files if name in records else None for name in step.reads]
    return fingerprints.digest(
        design.name,
        step.settings(design),
        so_far if step.name == "datasheet" else None,
        inputs,
        fingerprints.of_code(step.module),
        [tool.fingerprint() for tool in step.programs],
        fingerprints.of_pdk(pdk) if step.reads else None,
    )


def _perform(step: Step, job: Job) -> Result:
    versions = {tool.name.lower(): tool.version() for tool in step.programs}
    try:
        result: Result = import_module(step.module).run(job)
    except InputError as error:
        raise InputError(f"{job.design.path}: {error}") from None
    return {**result, "tools": versions | result.get("tools", {})}
