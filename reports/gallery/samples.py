"""One drawing of each public cell, with what its function takes."""

import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import gdsfactory as gf

from ... import cells
from ...pdk.devices import Diode, Mim, Mos, PseudoResistor, Resistor
from .. import picture

_UNIT, _SEGMENTS = Mos("pfet_01v8", 5, 1, fingers=4, units=2), Resistor("res_xhigh_po", 0.69, 10, 4)
_CALLS: tuple["partial[gf.Component]", ...] = (
    partial(
        cells.mos_array,
        cells.Transistor(_UNIT, d="outn", g="inp"),
        cells.Transistor(_UNIT, d="outp", g="inn"),
    ),
    partial(
        cells.mim_array, cells.Capacitor(Mim(8, 8, 24), "in"), cells.Capacitor(Mim(8, 8), "out")
    ),
    partial(cells.resistor_array, cells.Branch(_SEGMENTS, "a"), cells.Branch(_SEGMENTS, "c")),
    partial(cells.pseudo_resistor, PseudoResistor("pfet_01v8", 2, 1, 4)),
    partial(cells.diode, Diode("diode_pw2nd_05v5", 2, 10, 2)),
    partial(cells.esd_diodes),
    partial(cells.input_clamp, Resistor("res_high_po", 1.41, 0.96), Mos("nfet_01v8", 3, 1)),
    partial(cells.guard_ring, 10, 6),
    partial(cells.bond_pad),
)
_PIXELS = 700


@dataclass(frozen=True)
class Sample:
    name: str
    text: str
    parameters: list[tuple[str, str, str]]  # name, type and default
    arguments: list[str]  # of the one that is drawn
    size_um: tuple[float, float]


def drawn(folder: Path) -> Iterator[Sample]:
    """Each is written to `folder` as NAME.gds and NAME.png."""
    for call in _CALLS:
        name, component = call.func.__name__, call()
        cells.write_gds(component, folder / f"{name}.gds")
        picture.render(folder / f"{name}.gds", folder / f"{name}.png", _PIXELS)
        box, text = component.kdb_cell.dbbox(), (inspect.getdoc(call.func) or "").replace("`", "")
        arguments = [repr(argument) for argument in call.args]
        yield Sample(
            name, text, list(_parameters(call.func)), arguments, (box.width(), box.height())
        )


def _parameters(function: Callable[..., object]) -> Iterator[tuple[str, str, str]]:
    for name, parameter in inspect.signature(function).parameters.items():
        kind = re.sub(r"[\w.]+\.", "", inspect.formatannotation(parameter.annotation))
        default = "" if parameter.default is parameter.empty else repr(parameter.default)
        yield "*" * (parameter.kind is parameter.VAR_POSITIONAL) + name, kind, default
