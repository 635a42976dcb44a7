"""The gates in Icarus Verilog, each with its delay: every net's edges, and their charge."""

import re
import shutil
import tempfile
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...pdk.errors import ToolError
from ...pdk.standard_cells import LIBRARY, OUTPUTS
from ...pdk.tools import ICARUS, VVP, tail
from ...pdk.tree import Pdk
from ..simulation.ngspice import SimulationFailed
from .library import Library
from .logic import Logic

Changes = Sequence[tuple[float, bool]]  # times, and the level from each on
# Makes the library's models plain logic, with a nanosecond through each flip-flop.
DEFINES = {"FUNCTIONAL": "1", "UNIT_DELAY": "#1"}
FINISHED = '$display("finished"); $finish;'
_LEAD_PS = 100_000_000  # before time zero, in which the first levels reach every net


@dataclass(frozen=True)
class Activity:
    changes: Mapping[str, Changes]  # by net

    def level(self, net: str, seconds: float) -> bool:
        """A net's level at one time."""
        own = self.changes[net]
        return own[bisect_right(own, (seconds, True)) - 1][1]

    def charges(self, logic: Logic, library: Library, supply_v: float) -> np.ndarray:
        """A row for each edge: its time, and the coulombs that it takes from the supply."""
        load_ff = {net: load.total_ff for net, load in logic.loads.items()}
        inner_fc = dict.fromkeys(load_ff, 0.0)
        for gate in logic.gates:
            for pin, net in gate.nets.items():
                load_ff[net] += library.input_ff(gate.cell, pin)
                inner_fc[net] += library.inner_fc(gate.cell, pin)
        driven = {gate.output for gate in logic.gates}
        return np.array(
            [
                (seconds, 1e-15 * (inner_fc[net] + load_ff[net] * supply_v * rises))
                for net, (_, *edges) in self.changes.items()
                for seconds, rises in (edges if net in driven else ())
            ]
        )


def on_grid(changes: Changes, step_s: float) -> Changes:
    """Each edge at the nearest multiple of a step, without the pulses that last one or none."""
    first, *later = changes
    found = [first]
    for seconds, high in later:
        at = round(seconds / step_s) * step_s
        if high == found[-1][1]:
            continue
        if len(found) > 1 and at - found[-1][0] < 1.5 * step_s:
            found.pop()
        else:
            found.append((at, high))
    return found


def run(
    logic: Logic,
    delays_ns: Mapping[str, tuple[float, float]],
    inputs: Mapping[str, Changes],
    stop_s: float,
    pdk: Pdk,
) -> Activity:
    """`delays_ns` has each gate's time to rise and to fall. An unknown level fails the run."""
    lines = ["`timescale 1ps / 1ps", "module bench;"]
    for net, ((_, first), *later) in inputs.items():
        lines.append(f"reg n_{net} = {first:d};")
        for seconds, high in later:
            lines.append(f"initial #{_LEAD_PS + round(1e12 * seconds)} n_{net} = {high:d};")
    lines += [f"wire n_{net}, at_once_{net};" for net in logic.nets if net not in inputs]
    for gate in (gate for gate in logic.gates if gate.output):
        pins = (f".{p}({'at_once' if p in OUTPUTS else 'n'}_{net})" for p, net in gate.nets.items())
        rise_ps, fall_ps = (max(round(1e3 * ns), 1) for ns in delays_ns[gate.name])
        lines.append(f"{LIBRARY}__{gate.cell} {gate.name} ({', '.join(pins)});")
        lines.append(f"assign #({rise_ps}, {fall_ps}) n_{gate.output} = at_once_{gate.output};")
    for net in logic.nets:
        shown = f'$display("at %0d {net} %b", $time, n_{net});'
        lines.append(f"initial begin #{_LEAD_PS} forever begin {shown} @(n_{net}); end end")
    lines += [f"initial #{_LEAD_PS + round(1e12 * stop_s)} begin {FINISHED} end", "endmodule", ""]
    log = simulated("\n".join(lines), pdk, DEFINES | {"UNIT_DELAY": "#0"})
    changes: dict[str, list[tuple[float, bool]]] = {net: [] for net in logic.nets}
    for ps, net, level in re.findall(r"(?m)^at (\d+) (\S+) (.)", log):
        if level not in "01":
            raise SimulationFailed(f"the gates leave {net} neither high nor low")
        changes[net].append((1e-12 * (int(ps) - _LEAD_PS), level == "1"))
    return Activity(changes)


def simulated(verilog: str, pdk: Pdk, defines: Mapping[str, str] = DEFINES) -> str:
    """What the module `bench` prints, with the library's own models. It ends with `FINISHED`."""
    with tempfile.TemporaryDirectory(prefix="neurolna-") as name:
        folder = Path(name)
        (folder / "bench.v").write_text(verilog)
        models = [Path(shutil.copy(path, folder)).name for path in pdk.cell_models]
        given = [f"-D{key}={value}" for key, value in defines.items()]
        log = ICARUS.run([*given, "-s", "bench", "-o", "bench.vvp", "bench.v", *models], folder)
        if (folder / "bench.vvp").is_file():
            log = VVP.run(["bench.vvp"], folder)
    if "finished" not in log:
        raise ToolError(f"Icarus Verilog did not finish the logic's simulation: {tail(log)}")
    return log
