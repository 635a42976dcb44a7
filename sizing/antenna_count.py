"""A layout's antenna violations, counted in a process of its own.

KLayout holds the interpreter's lock, so a thread could not do this beside the extraction.
"""

import subprocess
import sys
from pathlib import Path

from ..pdk.errors import ToolError
from ..pdk.tools import tail, timeout_s
from ..verification.drc import antennas
from ..verification.layout_file import LayoutFile


def count(gds: Path) -> int:
    """The places that break an antenna rule."""
    command = [sys.executable, "-P", "-m", __name__, str(gds)]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=timeout_s(), check=False
        )
    except subprocess.TimeoutExpired:
        raise ToolError("the antenna check timed out; raise NEUROLNA_TIMEOUT_S") from None
    if not done.stdout.strip().isdecimal():
        raise ToolError(f"the antenna check gave no count: {tail(done.stdout + done.stderr)}")
    return int(done.stdout)


if __name__ == "__main__":
    found = antennas.offenders(LayoutFile.open(Path(sys.argv[1])))
    sys.stdout.write(str(sum(places.count() for *_, places in found)))
