"""Verilog mapped by yosys to standard cells, with a diode and a buffer at each port."""

import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...pdk import standard_cells as sc
from ...pdk.errors import ToolError
from ...pdk.tools import YOSYS, tail
from ...pdk.tree import Pdk
from ..mapped import Module

_SCRIPT = """\
read_verilog source.v
hierarchy -top {top}{parameters}
synth -flatten -noabc -top {top}
dfflegalize -cell $_DFF_PN0_ 0
techmap
{merge}abc -liberty gates.lib
opt_clean -purge
check -noinit
write_json mapped.json
"""
_FLIP_FLOP_PINS = {"C": "CLK", "D": "D", "R": "RESET_B", "Q": "Q"}
_Cell = tuple[str, dict[str, str]]  # its name in the library, and the net on each pin


def synthesise(
    pdk: Pdk,
    source: Path,
    parameters: Mapping[str, int],
    drivers: Mapping[str, str],
    most_loads: int | None = None,
) -> Module:
    """The module that has the file's name. `drivers` names the buffer of each loaded output.

    A bus becomes a port for each bit, as in `code0`. A net with over `most_loads` gets one strong
    buffer, so that a clock has no skew.
    """
    mapped = _mapped(pdk, source, parameters, merged=most_loads is not None)
    cells = []
    for cell in mapped["cells"].values():
        pins = {pin: f"w{bits[0]}" for pin, bits in cell["connections"].items()}
        if any(isinstance(bits[0], str) for bits in cell["connections"].values()):
            raise ToolError(f"yosys left a constant in {source.name}, and we have no cell for one")
        if cell["type"] == "$_DFF_PN0_":
            cells.append((sc.FLIP_FLOP, {_FLIP_FLOP_PINS[pin]: net for pin, net in pins.items()}))
        elif cell["type"] in sc.GATES:
            cells.append((cell["type"], pins))
        else:
            raise ToolError(f"yosys left a {cell['type']} in {source.name}, which we cannot draw")
    before, after = [], []
    ports = {
        f"{name}{k if len(port['bits']) > 1 else ''}": (port["direction"], f"w{bit}")
        for name, port in mapped["ports"].items()
        for k, bit in enumerate(port["bits"])
    }
    for name, (direction, inner) in ports.items():
        if direction == "input":
            before += [(sc.ANTENNA_DIODE, {"DIODE": name}), ("buf_1", {"A": name, "X": inner})]
        else:
            after.append((drivers.get(name, "buf_1"), {"A": inner, "X": name}))
    every = [*before, *cells, *after]
    every = list(_buffered(every, most_loads)) if most_loads else every
    return Module(tuple(ports), tuple((sc.load(pdk, kind), pins) for kind, pins in every))


def _buffered(cells: list[_Cell], most: int) -> Iterator[_Cell]:
    loads = Counter(net for _, pins in cells for pin, net in pins.items() if pin not in sc.OUTPUTS)
    for kind, pins in cells:
        output = next((pin for pin in pins if pin in sc.OUTPUTS), None)
        if output is None or (count := loads[net := pins[output]]) <= most:
            yield kind, pins
        else:
            yield kind, {**pins, output: f"{net}_weak"}
            yield "buf_4" if count <= 3 * most else "buf_8", {"A": f"{net}_weak", "X": net}


def _mapped(pdk: Pdk, source: Path, parameters: Mapping[str, int], merged: bool) -> Any:
    YOSYS.version()
    given = "".join(f" -chparam {name} {value}" for name, value in parameters.items())
    with tempfile.TemporaryDirectory(prefix="neurolna-") as name:
        folder = Path(name)
        shutil.copy(source, folder / "source.v")
        (folder / "gates.lib").write_text("\n".join(_liberty(pdk)))
        merge = "opt_merge\n" * merged  # or each falling-edge flip-flop has its own inverter
        (folder / "map.ys").write_text(
            _SCRIPT.format(top=source.stem, parameters=given, merge=merge)
        )
        log = YOSYS.run(["-s", "map.ys"], folder)
        if "ERROR" in log or not (folder / "mapped.json").is_file():
            raise ToolError(f"yosys could not map {source.name}: {tail(log)}")
        (module,) = json.loads((folder / "mapped.json").read_text())["modules"].values()
    return module


def _liberty(pdk: Pdk) -> Iterator[str]:
    """Functions and areas alone: nothing here comes near a cell's speed."""
    yield "library (gates) {"
    for name, (output, function) in sc.GATES.items():
        cell = sc.load(pdk, name)
        yield f"  cell ({name}) {{ area : {len(cell.elements)};"
        yield from (f"    pin ({p}) {{ direction : input; }}" for p in cell.signals if p != output)
        yield f'    pin ({output}) {{ direction : output; function : "{function}"; }} }}'
    yield "}"
