"""Magic's full rule set, on the hierarchy, as the shuttles run it."""

import re
from pathlib import Path

from ...pdk.errors import ToolError
from ...pdk.tools import tail
from ...pdk.tree import Pdk
from .. import magic
from ..layout_file import TOP, LayoutFile
from ..results import Check, Violation

# Magic misses faults on the outermost edge of what it has read, so two far marks on its comment
# layer, which has no rules, widen that.
_SCRIPT = f"""\
gds read {magic.INPUT}
load {TOP}
select top cell
expand
lassign [box values] left bottom right top
foreach {{x y}} [list [expr {{$left - 2000}}] [expr {{$bottom - 2000}}] \\
        [expr {{$right + 2000}}] [expr {{$top + 2000}}]] {{
    box values $x $y [expr {{$x + 2}}] [expr {{$y + 2}}]
    paint comment
}}
select top cell
drc style drc(full)
drc on
drc check
drc catchup
set report [open magic.txt w]
set scale [cif scale out]
foreach {{why boxes}} [drc listall why] {{
    foreach box $boxes {{
        lassign $box x0 y0 x1 y1
        puts $report "[expr {{($x0 + $x1) * $scale / 2}}] [expr {{($y0 + $y1) * $scale / 2}}] $why"
    }}
}}
puts $report "checked [drc list style] [expr {{($right - $left) * $scale}}]"
close $report
"""


_IN_SUBCELL = "See error definition in the subcell"


def check(source: LayoutFile, pdk: Pdk, folder: Path) -> Check:
    """Magic's verdict. A fault that it sees only as one in a subcell is sought again, flat."""
    violations, width_um = _run(source, pdk, folder, flat=False)
    # Magic names no rule for a fault inside a subcell; on the flat layout it does.
    if any(v.message == _IN_SUBCELL for v in violations):
        named = [v for v in violations if v.message != _IN_SUBCELL]
        violations = named + _run(source, pdk, folder, flat=True)[0] or violations
    evidence = f"style drc(full) over a layout {width_um:.1f} µm wide"
    return Check("drc_magic", tuple(dict.fromkeys(violations)), evidence)


def _run(source: LayoutFile, pdk: Pdk, folder: Path, flat: bool) -> tuple[list[Violation], float]:
    gds, report = folder / magic.INPUT, folder / "magic.txt"
    source.write_for_tools(gds, [] if flat else None)
    log = magic.run(pdk, _SCRIPT, folder, "magic", [report.name])
    gds.unlink()
    *lines, last = (report.read_text().splitlines() if report.is_file() else []) or [""]
    if not last.startswith("checked drc(full)") or f'Reading "{TOP}"' not in log:
        raise ToolError(f"Magic did not check the layout with its full rules: {tail(log)}")
    violations = []
    for line in lines:
        x, y, why = line.split(" ", 2)
        named = re.search(r"\(([^()]*)\)\s*$", why)
        rule = named[1] if named else "subcell" if why == _IN_SUBCELL else why
        violations.append(Violation(rule, why, round(float(x), 3), round(float(y), 3)))
    return violations, float(last.split()[-1])
