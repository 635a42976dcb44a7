"""What this machine has: the PDK and the outside programs."""

from ..pdk import install, tools
from ..pdk.errors import ToolError
from ..pdk.tree import Pdk
from . import terminal


def found_pdk() -> Pdk:
    """The PDK, which is installed first if there is none."""
    return install.find_pdk(terminal.err.print)


def install_pdk(volare_version: str | None) -> None:
    """Install from the wheels, or this version through volare, and say where it is."""
    if volare_version is None:
        pdk = found_pdk()
    else:
        root = install.named_root() or install.cache_dir() / "volare"
        pdk = install.install_with_volare(root, volare_version)
        terminal.out.print(f"To use it, set PDK_ROOT to {pdk.root}")
    terminal.out.print(f"SKY130 ({pdk.version}) is in {pdk.root}")


def doctor() -> bool:
    """Whether a build has all the tools that it needs."""
    rows, missing = [], 0
    for tool in (*tools.TOOLS, tools.ICARUS, tools.YOSYS):
        try:
            rows.append((tool.name, tool.version(), str(tool.path())))
        except ToolError as error:
            rows.append((tool.name, "missing", str(error)))
            missing += tool in tools.TOOLS  # the others serve only arrays and Tiny Tapeout
    if install.named_root() or install.wheel_pdk().root.is_dir():
        pdk = found_pdk()
        rows.append(("SKY130", pdk.version, str(pdk.root)))
    else:
        rows.append(("SKY130", "not yet", "installed on first use, or by `neurolna pdk`"))
    terminal.table(("Tool", "Version", ""), rows)
    return not missing
