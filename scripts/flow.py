"""The build: its steps, what each depends on, and running those that are out of date."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..schematics.array.plan import MAX_SIGNED_OFF
from ..verification.tools import ICARUS, KLAYOUT, MAGIC, NETGEN, NGSPICE, VVP, YOSYS, Tool, stop_all
from . import fingerprints, report
from .design import Design
from .job import Job, Options, Progress, Result
from .workspace import Record, Workspace


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    reads: tuple[str, ...] = ()  # earlier steps, whose files it opens
    programs: tuple[Tool, ...] = ()
    settings: Callable[[Design], object] = lambda _: None  # what its figures depend on
    # What it only judges or shows them by.
    context: Callable[[Design, Result], object] = lambda *_: None
    # Options that make it run again when it is asked for, but do not outdate it otherwise.
    request: Callable[[Options], list[int]] = lambda _: []
    variant: str = ""  # begins its module's name

    @property
    def module(self) -> str:
        return f"{__package__}.steps.{self.variant}{self.name}"


def _simulated(design: Design) -> object:
    """The circuit itself, since a topology from outside the package has no fingerprint."""
    return design.conditions, design.sizes, vars(design.circuit())


def _drawn(design: Design) -> object:
    return design.sizes, vars(design.circuit()), FLOORPLANS[design.topology]


def _lumped(design: Design) -> object:
    circuit = design.circuit()
    return circuit.floating, circuit.resistive


_STEPS = (
    Step("layout", "Drawing the layout", settings=_drawn),
    Step("drc", "Checking design rules", ("layout",), (KLAYOUT, MAGIC)),
    Step("lvs", "Comparing with the circuit", ("layout",), (MAGIC, NETGEN)),
    Step("pex", "Extracting parasitics", ("layout",), settings=_lumped),
    Step("sim", "Simulating", ("pex",), (NGSPICE,), _simulated),
    Step("corners", "Corners", ("pex", "sim"), (NGSPICE,), _simulated, lambda d, _: d.corners),
    Step(
        "montecarlo",
        "Monte Carlo",
        ("pex", "sim"),
        (NGSPICE,),
        _simulated,
        lambda d, _: d.montecarlo,
        lambda options: [options.runs, options.seed],
    ),
    Step(
        "datasheet",
        "Writing the datasheet",
        ("layout", "drc", "lvs", "pex", "sim"),
        context=lambda design, so_far: (so_far, design.circuit().sheets),
    ),
)
STEPS = {step.name: step for step in _STEPS}


def _for_array(name: str, *programs: Tool, **changes: Any) -> Step:
    step = STEPS[name]
    return replace(step, programs=(*step.programs, YOSYS, *programs), **changes)


ARRAY_STEPS = STEPS | {
    "layout": _for_array(
        "layout",
        variant="array_",
        settings=lambda d: (d.array, d.sizes, d.conditions.common_mode_v),
    ),
    "pex": _for_array("pex", variant="array_"),
    "sim": _for_array("sim", ICARUS, VVP, variant="array_", reads=("layout", "pex")),
    "corners": _for_array("corners"),
    "montecarlo": _for_array("montecarlo"),
}

# Called as each step is reached, with its title and whether it has to run. The block lasts as
# long as the step.
Watcher = Callable[[str, bool], AbstractContextManager[Progress]]


def with_needs(goals: Sequence[str]) -> list[str]:
    needed = {need for goal in goals for need in with_needs(STEPS[goal].reads)}
    return [name for name in STEPS if name in needed or name in goals]


@contextmanager
def workers(options: Options) -> Iterator[Executor]:
    """Threads that wait for outside programs. Leaving the block stops whatever still runs."""
    pool = ThreadPoolExecutor(options.cores)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        with stop_all():
            pool.shutdown()


def run(
    design: Design,
    goals: Sequence[str],
    pdk: Pdk,
    out: Path,
    options: Options,
    watch: Watcher = lambda *_: nullcontext(lambda *_: None),
) -> Result:
    """Bring `goals` up to date in out/NAME, and return the report."""
    wanted, steps = with_needs(goals), ARRAY_STEPS if design.array else STEPS
    if design.array and design.array.channels > MAX_SIGNED_OFF and wanted != ["layout"]:
        raise InputError(
            f"{design.path}: array.channels: past {MAX_SIGNED_OFF} there is only `neurolna layout`"
        )
    for tool in (tool for name in wanted for tool in steps[name].programs):
        tool.path()
    records: dict[str, Record] = {}

    def so_far() -> Result:
        return report.assemble(design, pdk, [record.result for record in records.values()])

    with Workspace(out / design.name).opened() as space, workers(options) as pool:

        def find(name: str) -> Path:
            made = any(name in record.files for record in records.values())
            return space.path(name) if made else space.state / "absent"

        for step in steps.values():
            inputs = _inputs(step, design, pdk, records)
            key = fingerprints.digest(inputs, step.context(design, so_far()))
            record = space.current(step.name, key)
            if step.name in wanted:
                request = step.request(options)
                runs = record is None or record.request != request
                with watch(step.title, runs) as progress:
                    if runs:
                        folder = space.begin(step.name)
                        job = Job(
                            design,
                            options,
                            pdk,
                            folder,
                            space.state,
                            inputs,
                            find,
                            so_far(),
                            pool,
                            progress,
                        )
                        record = space.stage(step.name, key, request, _perform(step, job))
            if record:
                records[step.name] = record
        space.commit([name for name in STEPS if name not in records], so_far())
    return so_far()


def _inputs(step: Step, design: Design, pdk: Pdk, records: dict[str, Record]) -> str:
    return fingerprints.digest(
        design.name,
        step.settings(design),
        [records[name].files if name in records else None for name in step.reads],
        fingerprints.of_code(step.module, design.topology),
        [tool.fingerprint() for tool in step.programs],
        fingerprints.of_pdk(pdk) if step.reads or design.array else None,
    )


def _perform(step: Step, job: Job) -> Result:
    versions = {tool.name.lower(): tool.version() for tool in step.programs}
    try:
        result: Result = import_module(step.module).run(job)
    except InputError as error:
        raise InputError(f"{job.design.path}: {error}") from None
    return {**result, "tools": versions | result.get("tools", {})}
