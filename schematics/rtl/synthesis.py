"""Verilog mapped by yosys to standard cells, with a diode and a buffer at each port."""

import json
import shutil
import tempfile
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
abc -liberty gates.lib
opt_clean -purge
check -noinit
write_json mapped.json
"""
_FLIP_FLOP_PINS = {"C": "CLK", "D": "D", "R": "RESET_B", "Q": "Q"}


def synthesise(
    pdk: Pdk, source: Path, parameters: Mapping[str, int], drivers: Mapping[str, str]
) -> Module:
    """The module that has the file's name. `drivers` names the buffer of each loaded output."""
    mapped = _mapped(pdk, source, parameters)
    cells = []
    for cell in mapped["cells"].values():
        pins = {pin: f"w{bits[0]}" for pin, bits in cell["connections"].items()}
        if cell["type"] == "$_DFF_PN0_":
            cells.append((sc.FLIP_FLOP, {_FLIP_FLOP_PINS[pin]: net for pin, net in pins.items()}))
        elif cell["type"] in sc.GATES:
            cells.append((cell["type"], pins))
        else:
            raise ToolError(f"yosys left a {cell['type']} in {source.name}, which we cannot draw")
    before, after = [], []
    for name, port in mapped["ports"].items():
        inner = f"w{port['bits'][0]}"
        if port["direction"] == "input":
            before += [(sc.ANTENNA_DIODE, {"DIODE": name}), ("buf_1", {"A": name, "X": inner})]
        else:
            after.append((drivers.get(name, "buf_1"), {"A": inner, "X": name}))
    every = tuple((sc.load(pdk, kind), pins) for kind, pins in (*before, *cells, *after))
    return Module(tuple(mapped["ports"]), every)


def _mapped(pdk: Pdk, source: Path, parameters: Mapping[str, int]) -> Any:
    YOSYS.version()
    given = "".join(f" -chparam {name} {value}" for name, value in parameters.items())
    with tempfile.TemporaryDirectory(prefix="neurolna-") as name:
        folder = Path(name)
        shutil.copy(source, folder / "source.v")
        (folder / "gates.lib").write_text("\n".join(_liberty(pdk)))
        (folder / "map.ys").write_text(_SCRIPT.format(top=source.stem, parameters=given))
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
