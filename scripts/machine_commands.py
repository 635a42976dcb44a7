"""What this machine has: the PDK and the outside programs."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from ..pdk import install, tools
from ..pdk.errors import NeurolnaError, ToolError
from ..pdk.files import cache_dir
from ..pdk.tree import Pdk
from . import terminal


@cache
def _say_once(text: str) -> None:
    terminal.err.print(text, style="yellow" if text.startswith("Warning") else None)


def found_pdk() -> Pdk:
    """The PDK, which is installed first if there is none."""
    return install.find_pdk(_say_once)


def install_pdk(source: str, managed: Callable[[Path], Pdk] | None) -> None:
    """Install from the wheels, or through the version manager `source`, and say where it is."""
    if managed is None:
        pdk = found_pdk()
    else:
        pdk = managed(install.named_root() or cache_dir() / source)
        terminal.out.print(f"To use it, set PDK_ROOT to {pdk.root}")
        if warning := install.deck_warning(pdk):
            _say_once(f"Warning: {warning}")
    terminal.out.print(f"SKY130 ({pdk.version}) is in {pdk.root}")


def doctor() -> bool:
    """Whether a build has all the tools that it needs, and they work with the PDK."""
    rows, missing = [], 0
    for tool in (*tools.TOOLS, tools.ICARUS, tools.YOSYS, tools.OPENSTA):
        try:
            rows.append((tool.name, tool.version(), str(tool.path())))
        except ToolError as error:
            rows.append((tool.name, "missing", str(error)))
            missing += tool in tools.TOOLS  # the others serve only arrays and Tiny Tapeout
    if missing:
        terminal.table(("Tool", "Version", ""), rows)
        return False
    pdk = found_pdk()
    terminal.table(("Tool", "Version", ""), [*rows, ("SKY130", pdk.version, str(pdk.root))])
    return _tried(pdk)


def _tried(pdk: Pdk) -> bool:
    from ..verification.simulation.ngspice import SimulationFailed
    from . import trials

    rows = []
    for title, trial in trials.TRIALS.items():
        try:
            rows.append((title, True, trial(pdk)))
        except (NeurolnaError, SimulationFailed) as error:
            rows.append((title, False, str(error)))
    terminal.table(("Trial", "", ""), [(t, terminal.verdict(ok), said) for t, ok, said in rows])
    return all(passed for _, passed, _ in rows)
