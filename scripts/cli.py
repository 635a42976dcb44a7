"""The `neurolna` command. It imports the heavy libraries only when a command needs them."""

import json
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from enum import StrEnum
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer

from ..designs import shipped
from ..pdk import install, notices
from ..pdk.errors import InputError, NeurolnaError
from ..pdk.files import writing
from ..shuttles.request import Shuttle
from . import design_file, flow, machine_commands, report, starters, terminal
from .design import Design
from .job import Chips, Options
from .kinds import kind_of
from .machine_commands import found_pdk
from .tapeout.request import DEFAULT_AUTHOR, request_for

app = typer.Typer(
    help="Neural-recording amplifiers for SKY130, from a design file to signed-off GDS.\n\n"
    "Exit status 0: passed. 1: a check or the spec failed. 2: bad input or a missing tool.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

DesignName = Annotated[str, typer.Argument(help="A shipped design, or the path of a TOML file.")]
LayoutPath = Annotated[Path, typer.Argument(help="A GDS or OASIS file, gzipped or not.")]
Out = Annotated[Path, typer.Option(help="Results go to a folder in here.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override the design: conditions.load_pf=9.2"),
]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Programs at once [default: all cores].")
]
Top = Annotated[str | None, typer.Option(help="The cell to use, if there are several top cells.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
BUILD = Path("build")
_LAYOUT_SUFFIXES = (".gds", ".gds2", ".oas", ".oasis", ".gz")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"neurolna {metadata.version('neurolna')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The options that stand before any command."""


def _sized(design: Design, out: Path) -> Design:
    if design.sizes is not None:
        return design
    from . import size_command

    return size_command.completed(design, found_pdk(), out, Options(), shown=True)


def _run(
    name: str, goals: Sequence[str], out: Path, settings: list[str] | None, options: Options
) -> dict[str, Any]:
    design = _sized(design_file.load(name, settings or ()), out)
    result = flow.run(design, goals, found_pdk(), out, options, terminal.activity)
    terminal.results(result)
    terminal.out.print(f"Results are in {out / design.name}")
    return result


def _judge(
    name: str, goals: Sequence[str], out: Path, settings: list[str] | None, options: Options
) -> None:
    result = _run(name, goals, out, settings, options)
    raise typer.Exit(report.failed(result, flow.with_needs(goals)))


def _step_command(name: str, summary: str, goals: Sequence[str] = ()) -> None:
    @app.command(name, help=summary)
    def command(
        design: DesignName, out: Out = BUILD, settings: Settings = None, jobs: Jobs = None
    ) -> None:
        _judge(design, goals or [name], out, settings, Options(jobs))


_step_command("build", "The whole flow, with both campaigns, to a verdict.", flow.WHOLE)
_step_command("layout", "Draw the layout.")
_step_command("drc", "Check the layout's design rules, three ways.")
_step_command("lvs", "Compare the layout with the circuit, two ways.")
_step_command("pex", "Extract the layout's parasitic netlist.")
_step_command("sim", "A quick look: the benches at the nominal point.")
_step_command("datasheet", "Write the datasheet, without running a campaign.")


@app.command()
def size(
    design: DesignName,
    out: Annotated[
        Path | None, typer.Option(help="The design file to write [default: build/NAME_sized.toml].")
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Find sizes that meet the spec over its range, and write them into a copy of the design."""
    from . import size_command

    loaded = design_file.load(design, settings or ())
    target = out or BUILD / f"{loaded.name}_sized.toml"
    raise typer.Exit(not size_command.write(loaded, found_pdk(), target, Options(jobs)))


@app.command()
def study(
    noise: Annotated[
        list[float] | None,
        typer.Option(min=1, max=30, help="A limit in µV rms; repeat it [default: 3, 4, 6, 8]."),
    ] = None,
    seed: Seed = Options.seed,
    out: Out = BUILD,
    jobs: Jobs = None,
) -> None:
    """Compare six topologies on small-signal models: NEF, power and area against noise."""
    from . import study_command

    raise typer.Exit(
        not study_command.study(noise or [3, 4, 6, 8], seed, found_pdk(), out, Options(jobs))
    )


@app.command()
def corners(
    design: DesignName,
    scheduler: Scheduler = None,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Process, supply and temperature corners, into the datasheet. Resumes if interrupted."""
    _judge(design, ["corners", "datasheet"], out, settings, Options(jobs, scheduler))


@app.command()
def montecarlo(
    design: DesignName,
    runs: Annotated[
        int | None,
        typer.Option(min=1, max=100_000, help="Chips to draw [default: 200, or as many as tell]."),
    ] = None,
    seed: Seed = Options.seed,
    scheduler: Scheduler = None,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Mismatch and process variation, into the datasheet. Resumes if interrupted."""
    options = Options(jobs, scheduler, Chips(seed, runs))
    _judge(design, ["montecarlo", "datasheet"], out, settings, options)


@app.command()
def tapeout(
    design: DesignName,
    shuttle: Annotated[Shuttle, typer.Option(help="Where it is to be made.")],
    title: Annotated[str | None, typer.Option(help="The project's title.")] = None,
    author: Annotated[str, typer.Option(help="Your name.")] = DEFAULT_AUTHOR,
    top: Annotated[
        str | None, typer.Option(help="The top cell [default: tt_um_NAME or NAME_die].")
    ] = None,
    tag: Annotated[
        str | None, typer.Option(help="Tiny Tapeout's tag for the shuttle [default: the next].")
    ] = None,
    caravel: Annotated[
        Path | None, typer.Option(help="A checkout whose wrapper to use [default: cf-precheck's].")
    ] = None,
    runs: Annotated[
        int,
        typer.Option(min=0, max=100_000, help="Run corners and so many chips through the pins."),
    ] = 0,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Put the design on a chip, sign that off, and write build/NAME/SHUTTLE to submit."""
    from .tapeout import command

    loaded = design_file.load(design, settings or ())
    request = request_for(loaded, shuttle, title, author, top, tag, caravel, runs)
    raise typer.Exit(
        not command.tapeout(_sized(loaded, out), request, found_pdk(), out, Options(jobs))
    )


@app.command()
def export(
    design: DesignName, out: Out = BUILD, settings: Settings = None, jobs: Jobs = None
) -> None:
    """Write the amplifier as a block for another designer's chip, in build/NAME/ip."""
    from . import export_command

    loaded = design_file.load(design, settings or ())
    kind_of(loaded).check_bare("export takes one amplifier; name its channel")
    raise typer.Exit(
        not export_command.export(_sized(loaded, out), found_pdk(), out, Options(jobs))
    )


@app.command()
def replay(
    design: DesignName,
    recording: Annotated[
        Path,
        typer.Argument(
            help="A table, WAV, NPY, raw binary, Intan, Open Ephys, SpikeGLX, EDF or NWB."
        ),
    ],
    rate: Annotated[str | None, typer.Option(help="Samples a second: 1000 or 30kHz.")] = None,
    unit: Annotated[
        str | None, typer.Option(help="What 1 in the file is: uV, mV, V, 0.195uV.")
    ] = None,
    channel: Annotated[
        list[str] | None, typer.Option(help="A column's name, or a number from 0.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Use only so much of it.")] = None,
    start: Annotated[float, typer.Option(help="Begin so many seconds in.")] = 0,
    time_column: Annotated[
        str | None, typer.Option(help="A table's column of time, counting all from 0; or none.")
    ] = None,
    stream: Annotated[str | None, typer.Option(help="Which stream or series, of several.")] = None,
    dtype: Annotated[str | None, typer.Option(help="Of raw binary: int16, float32, >i2.")] = None,
    channels: Annotated[
        int | None, typer.Option(min=1, max=100_000, help="Of raw binary: how many it interleaves.")
    ] = None,
    skip_bytes: Annotated[int, typer.Option(min=0, help="Of raw binary: its header's size.")] = 0,
    decimal: Annotated[
        str | None, typer.Option(help="'.' or ',', if the file leaves it open.")
    ] = None,
    noise: Annotated[bool, typer.Option(help="Add the amplifier's simulated noise.")] = True,
    model: Annotated[
        bool, typer.Option("--model", help="Use the fitted model: any length, and every channel.")
    ] = False,
    seed: Seed = Options.seed,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """A recording through the extracted amplifier: output, plot, SNR and clipping."""
    from ..verification.replay.channel import Hints
    from ..verification.replay.recordings import opened, read
    from . import replay_command, replay_model

    loaded = design_file.load(design, settings or ())
    kind_of(loaded).check_bare("replay takes one amplifier; name its channel")
    layout = (time_column, stream, dtype, channels, skip_bytes)
    if channel and len(channel) > 1:
        raise InputError("--channel is given more than once; name one, or use --model for all")
    hints = Hints(rate, unit, channel[0] if channel else None, seconds, decimal, start, *layout)
    how = (out, seed if noise else None, Options(jobs))
    if model:
        with opened(recording, hints) as signals:
            passed = replay_model.replay(_sized(loaded, out), recording, signals, found_pdk(), *how)
        raise typer.Exit(not passed)
    recorded = read(recording, hints)
    for note in recorded.notes:
        terminal.out.print(f"{note}.")
    raise typer.Exit(not replay_command.replay(_sized(loaded, out), recorded, found_pdk(), *how))


@app.command()
def score(
    design: DesignName,
    seconds: Annotated[float, typer.Option(min=10, max=600, help="Of the recording.")] = 30,
    seed: Seed = Options.seed,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Sort generated spikes before and after the amplifier, and compare both with the truth."""
    from ..verification.replay import sorting
    from . import score_command

    loaded = design_file.load(design, settings or ())
    kind_of(loaded).check_bare("score takes one amplifier; name its channel")
    sorting.check_installed()
    options = Options(jobs, seed=seed)
    raise typer.Exit(
        not score_command.score(_sized(loaded, out), seconds, found_pdk(), out, options)
    )


@app.command()
def new(
    name: Annotated[Path, typer.Argument(help="The design's name, or its file's path.")],
    like: Annotated[
        str, typer.Option(help="spikes, lfp, ecog, emg, cuff, or a shipped design.")
    ] = starters.DEFAULT,
) -> None:
    """Write a commented design file to start from."""
    path = starters.write(name, like)
    terminal.out.print(f"Edit {path}, and then run: neurolna build {shlex.quote(str(path))}")


@app.command()
def migrate(
    file: Annotated[Path, typer.Argument(help="A design file of an earlier release.")],
    out: Annotated[
        Path | None, typer.Option(help="The new file [default: NAME_migrated.toml, beside it].")
    ] = None,
) -> None:
    """Write a stored design file again with today's keys. Its old lines stay as comments."""
    from . import migrate_command

    migrate_command.write(file, out)


@app.command()
def view(
    design: Annotated[str, typer.Argument(help="A design, or a layout file.")],
    top: Top = None,
    netlist: Annotated[Path | None, typer.Option(help="With a layout file: LVS too.")] = None,
    out: Out = BUILD,
    settings: Settings = None,
    jobs: Jobs = None,
) -> None:
    """Open the layout in KLayout, with layer colours and a marker on every violation."""
    from . import layout_commands

    if design.lower().endswith(_LAYOUT_SUFFIXES):
        layout = Path(design)
        result = layout_commands.check(layout, top, netlist, found_pdk(), out, jobs)
        folder = layout_commands.check_folder(layout, out)
    else:
        result = _run(design, ["drc", "lvs"], out, settings, Options(jobs))
        folder = out / result["design"]
        layout = folder / f"{result['design']}.gds"
    layout_commands.view(layout, result, folder / "markers.lyrdb", found_pdk())


@app.command()
def check(
    layout: LayoutPath,
    top: Top = None,
    netlist: Annotated[Path | None, typer.Option(help="A SPICE subcircuit, for LVS.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    out: Out = BUILD,
    jobs: Jobs = None,
    tolerance: Annotated[float, typer.Option(help="On a device's size in LVS, in %.")] = 1,
) -> None:
    """DRC on anyone's SKY130 layout, and LVS if a netlist is given."""
    from . import layout_commands

    result = layout_commands.check(layout, top, netlist, found_pdk(), out, jobs, tolerance)
    if as_json:
        print(json.dumps(result, indent=1))
    else:
        terminal.checks(result)
        for note in result.get("notes", ()):
            terminal.out.print(f"Note: {note}.")
        terminal.out.print(
            f"Reports and markers are in {layout_commands.check_folder(layout, out)}"
        )
    raise typer.Exit(not result["passed"])


@app.command()
def extract(
    layout: LayoutPath,
    out: Annotated[Path, typer.Option(help="The SPICE file to write.")],
    top: Top = None,
) -> None:
    """The parasitic netlist of anyone's SKY130 layout."""
    from . import layout_commands

    layout_commands.extract(layout, top, found_pdk(), out)


@app.command()
def gallery(
    designs: Annotated[
        list[str] | None, typer.Argument(help="The designs to show [default: all shipped].")
    ] = None,
    out: Out = BUILD,
    jobs: Jobs = None,
) -> None:
    """Build designs, and write a static site of them and of the cells to build/gallery."""
    from . import gallery_command

    loaded = [design_file.load(name) for name in designs or shipped()]
    raise typer.Exit(
        not gallery_command.write([_sized(d, out) for d in loaded], found_pdk(), out, Options(jobs))
    )


@app.command("list")
def list_designs() -> None:
    """The shipped designs."""
    designs = map(design_file.load, shipped())
    terminal.table(
        ("Design", "Topology", ""), [(d.name, d.topology, d.description) for d in designs]
    )


class Source(StrEnum):
    WHEELS = "wheels"
    CIEL = "ciel"
    VOLARE = "volare"


@app.command("pdk")
def install_pdk(
    source: Annotated[
        Source, typer.Option(help="ciel and volare need the internet.")
    ] = Source.WHEELS,
    volare_version: Annotated[
        str, typer.Option(help="An open_pdks commit.")
    ] = install.VOLARE_VERSION,
    ciel_version: Annotated[
        str | None, typer.Option(help="An open_pdks commit [default: the newest].")
    ] = None,
) -> None:
    """Install SKY130, unless PDK_ROOT names one."""
    managers = {
        Source.CIEL: partial(install.install_with_ciel, version=ciel_version),
        Source.VOLARE: partial(install.install_with_volare, version=volare_version),
    }
    machine_commands.install_pdk(source, managers.get(source))


@app.command()
def doctor() -> None:
    """The tools and the PDK, with their versions; and a trial of them on one small cell."""
    raise typer.Exit(0 if machine_commands.doctor() else 2)


def main() -> None:
    """Run the command line. Bad input ends in one line and exit status 2."""
    # For scipy, which loads later. The cores are for the outside programs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stop in (signal.SIGTERM, signal.SIGHUP):  # as Ctrl-C, so that the tools are stopped too
        signal.signal(stop, signal.default_int_handler)
    notices.LOGGER.addHandler(terminal.NoticePrinter())
    notices.LOGGER.propagate = False
    try:
        with writing("a file could not be written"):
            app(prog_name="neurolna")
    except (NeurolnaError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}; check the path and its permissions"
        terminal.err.print(f"error: {message}", style="red")
        sys.exit(2)
