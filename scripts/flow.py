"""The build: its steps, what each depends on, and running those that are out of date."""

import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..layout.floorplans import FLOORPLANS
from ..pdk import fingerprints, notices
from ..pdk.errors import naming
from ..pdk.tools import KLAYOUT, MAGIC, NETGEN, NGSPICE, Tool, stop_all
from ..pdk.tree import Pdk
from ..verification.spec import CHIPS, NOMINAL_POINT
from . import outdated, report
from .design import Design
from .job import Chips, Job, Options, Progress, Result
from .kinds import Kind, kind_of
from .workspace import Record, Workspace


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    reads: tuple[str, ...] = ()  # earlier steps, whose files it opens
    programs: Callable[[Kind], tuple[Tool, ...]] = lambda _: ()
    settings: Callable[[Design], object] = lambda _: None  # what its figures depend on
    # What it only judges or shows them by.
    context: Callable[[Design, Result], object] = lambda *_: None
    # Whether a current result also answers the options, when the step is asked for.
    answers: Callable[[Record, Options], bool] = lambda *_: True
    # Given the result of a new request and that of the last, why the last must stand, if it must.
    objection: Callable[[Result, Result], str] = lambda *_: ""
    uses_circuit: bool = True  # as against only the files of earlier steps
    by_kind: bool = False  # each kind of design has a module of its own for it

    def module(self, kind: Kind) -> str:
        """The module that it runs, which is also the root of its code's fingerprint."""
        return f"{__package__}.steps.{kind.step_prefix if self.by_kind else ''}{self.name}"

    def tools(self, kind: Kind) -> tuple[Tool, ...]:
        """Every outside program that it runs."""
        return (*self.programs(kind), *(kind.synthesisers if self.uses_circuit else ()))


def _simulated(design: Design) -> object:
    """The circuit itself, since a topology from outside the package has no fingerprint."""
    return design.conditions, design.sizes, vars(design.circuit())


def _drawn(design: Design) -> object:
    return design.sizes, vars(design.circuit()), FLOORPLANS[design.topology]


def _lumped(design: Design) -> object:
    circuit = design.circuit()
    return circuit.floating, circuit.resistive


def _over_the_range(design: Design, _: Result) -> object:
    return design.range, [each.key for each in design.requirements if each.range != NOMINAL_POINT]


def _request(options: Options) -> list[int]:
    chips = options.chips or Chips()
    return [chips.runs or 0, chips.seed]


def _has_the_chips(record: Record, options: Options) -> bool:
    totals = record.result.get("campaigns", {}).get("montecarlo")
    tells = totals and totals["passed"] is not None and totals["runs"] >= CHIPS
    return record.request == _request(options) or bool(tells and not options.chips)


def _too_few_to_overturn(new: Result, last: Result) -> str:
    """A failure gives way only to as many chips, which include its own or are enough to tell."""
    ours, earlier = (result.get("campaigns", {}).get("montecarlo") for result in (new, last))
    if not (ours and earlier) or earlier["passed"] is not False:
        return ""
    tells = ours["passed"] is not None or ours["seed"] == earlier["seed"]
    if tells and ours["runs"] >= earlier["runs"]:
        return ""
    return (
        f"The failed campaign of {earlier['runs']} chips with seed {earlier['seed']} stands, since "
        f"{ours['runs']} with seed {ours['seed']} are too few to overturn it. Mend the design, or "
        "run more chips"
    )


_STEPS = (
    Step("layout", "Drawing the layout", settings=_drawn, by_kind=True),
    Step(
        "drc", "Checking design rules", ("layout",), lambda _: (KLAYOUT, MAGIC), uses_circuit=False
    ),
    Step(
        "lvs",
        "Comparing with the circuit",
        ("layout",),
        lambda _: (MAGIC, NETGEN),
        uses_circuit=False,
    ),
    Step("pex", "Extracting parasitics", ("layout",), settings=_lumped, by_kind=True),
    Step(
        "sim",
        "Simulating",
        ("layout", "pex"),
        lambda kind: (NGSPICE, *kind.simulators),
        _simulated,
        by_kind=True,
    ),
    Step(
        "corners",
        "Corners",
        ("pex", "sim"),
        lambda _: (NGSPICE,),
        _simulated,
        _over_the_range,
    ),
    Step(
        "montecarlo",
        "Monte Carlo",
        ("pex", "sim"),
        lambda _: (NGSPICE,),
        _simulated,
        _over_the_range,
        _has_the_chips,
        _too_few_to_overturn,
    ),
    Step(
        "datasheet",
        "Writing the datasheet",
        ("layout", "drc", "lvs", "pex", "sim"),
        context=lambda design, so_far: (so_far, design.circuit().sheets),
    ),
)
STEPS = {step.name: step for step in _STEPS}
WHOLE = ("corners", "montecarlo", "datasheet")  # the goals of a build

# Called as each step is reached, with its title and whether it has to run. The block lasts as
# long as the step.
Watcher = Callable[[str, bool], AbstractContextManager[Progress]]


def unwatched(title: str, runs: bool) -> AbstractContextManager[Progress]:
    """A watcher that shows nothing."""
    return nullcontext(lambda *_: None)


def with_needs(goals: Sequence[str]) -> list[str]:
    """The goals and every step that they read, in the order of running."""
    needed = {need for goal in goals for need in with_needs(STEPS[goal].reads)}
    return [name for name in STEPS if name in needed or name in goals]


@contextmanager
def workers(options: Options) -> Iterator[Executor]:
    """Threads that wait for outside programs. Leaving the block stops whatever still runs."""
    pool = ThreadPoolExecutor(options.cores)
    try:
        # Our matrices are small, and idle threads of their library would spin on the other cores.
        with threadpool_limits(1):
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
    watch: Watcher = unwatched,
) -> Result:
    """Bring `goals` up to date in out/NAME, and return the report."""
    wanted, kind = with_needs(goals), kind_of(design)
    kind.check_steps(wanted)
    for tool in (tool for name in wanted for tool in STEPS[name].tools(kind)):
        tool.path()
    records: dict[str, Record] = {}

    def so_far() -> Result:
        return report.assemble(design, pdk, [record.result for record in records.values()])

    with Workspace(out / design.name).opened() as space, workers(options) as pool:
        space.check_layouts(STEPS)

        def find(name: str) -> Path:
            made = any(name in record.files for record in records.values())
            return space.path(name) if made else space.state / "absent"

        for step in STEPS.values():
            inputs = _inputs(step, design, pdk, records)
            key = fingerprints.digest(inputs, step.context(design, so_far()))
            record = space.current(step.name, key)
            if step.name in wanted:
                runs = record is None or not step.answers(record, options)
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
                        result = _perform(step, job)
                        if record and (why := step.objection(result, record.result)):
                            notices.warning(why)
                        else:
                            record = space.stage(step.name, key, _request(options), result)
            if record:
                records[step.name] = record
        _mark_outdated(space, records, so_far())
        space.commit([name for name in STEPS if name not in records], so_far())
    return so_far()


def _mark_outdated(space: Workspace, records: dict[str, Record], new: Result) -> None:
    """Mark what other commands have made of the last build, where this one differs from it."""

    def differs(step: str) -> bool:
        last, now = space.stored(step), records.get(step)
        return (last and last.files) != (now and now.files)

    last, new = space.last_report() or {}, json.loads(json.dumps(new))
    if differs("layout") or last != new:
        outdated.mark_packages(space.folder, differs("layout"))
    # A bias current or a code is among the layout's inputs, though it changes none of its files.
    drawn = space.stored("layout")
    resized = not drawn or drawn.key != records["layout"].key
    if resized or differs("pex") or last.get("conditions") != new["conditions"]:
        outdated.set_replays_aside(space.folder)


def _inputs(step: Step, design: Design, pdk: Pdk, records: dict[str, Record]) -> str:
    kind = kind_of(design)
    return fingerprints.digest(
        design.name,
        step.settings(design),
        kind.settings if step.uses_circuit else None,
        [records[name].files if name in records else None for name in step.reads],
        fingerprints.of_code(step.module(kind), design.topology),
        [tool.fingerprint() for tool in step.tools(kind)],
        fingerprints.of_pdk(pdk) if step.reads or kind.synthesisers else None,
    )


def _perform(step: Step, job: Job) -> Result:
    kind = kind_of(job.design)
    versions = {tool.name.lower(): tool.version() for tool in step.tools(kind)}
    with naming(job.design.path):
        result: Result = import_module(step.module(kind)).run(job)
    return {**result, "tools": versions | result.get("tools", {})}
