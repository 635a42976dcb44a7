"""Tiny Tapeout's rules for a submission, checked on its files as they were written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from klayout import db

from ...pdk import layers as ly
from ...pdk.tools import ICARUS, tail
from ...verification.extraction.connectivity import Connectivity, Site
from ...verification.layout_file import LayoutFile
from ...verification.results import Check, Violation
from . import rules as tt

_UPPER = {ly.VIA4, ly.CAP2M, ly.MET5, ly.pin(ly.MET5), ly.label(ly.MET5)}  # the shuttle's own
_NAMED = (*ly.CONDUCTORS, ly.NWELL, ly.PWELL)  # the PDK's standard cells name their wells too
_CELL_TEXT, _CELL_OUTLINE = (83, 44), (236, 0)
_KNOWN = {*ly.NAMES, _CELL_TEXT, _CELL_OUTLINE}
_KNOWN |= {purpose(layer) for layer in _NAMED for purpose in (ly.pin, ly.label)}
_NUMBER = r"(-?\d+\.\d{3})"
Fault = tuple[str, db.Box]


@dataclass(frozen=True)
class _Submission:
    folder: Path
    info: dict[str, Any]
    source: LayoutFile
    lef: str

    @property
    def top(self) -> str:
        return str(self.info["project"]["top_module"])

    @property
    def frame(self) -> db.Box:
        return db.Box(0, 0, tt.WIDTHS[self.info["project"]["tiles"]], tt.HEIGHT)

    @property
    def layers(self) -> dict[ly.Layer, int]:
        layout = self.source.layout
        return {(i.layer, i.datatype): layout.layer(i) for i in layout.layer_infos()}

    def lef_pin(self, name: str) -> tuple[str, list[db.Box]]:
        """Its text, and its rectangles on met4."""
        found = re.search(
            rf"(?ms)^\s*PIN {re.escape(name)}$(.*?)^\s*END {re.escape(name)}$", self.lef
        )
        text = found[1] if found else ""
        rects = re.findall(rf"LAYER met4 ;\s*RECT {' '.join([_NUMBER] * 4)} ;", text)
        return text, [db.Box(*(round(1000 * float(edge)) for edge in rect)) for rect in rects]

    def drawn_pins(self, name: str) -> list[db.Box]:
        """The pin shapes under the labels of that name."""
        shapes = db.Region(self.source.top.shapes(self.source.layout.layer(*ly.pin(ly.MET4))))
        places = [label.at for label in self.source.labels() if label.text == name]
        return [p.bbox() for p in shapes.each_merged() if any(map(p.inside, places))]


def check(folder: Path) -> list[Check]:
    """One check for each of the shuttle's rules that DRC and LVS do not cover."""
    info = yaml.safe_load((folder / "info.yaml").read_bytes())
    top = info["project"]["top_module"]
    lef = (folder / f"lef/{top}.lef").read_text()
    files = _Submission(folder, info, LayoutFile.open(folder / f"gds/{top}.gds"), lef)
    checks = []
    for rule, evidence in (
        (_names, f"{files.source.layout.cells()} cells"),
        (_boundary, f"the {info['project']['tiles']} frame"),
        (_layers, f"{len(files.layers)} layers"),
        (_shapes, "every shape, pin and label"),
        (_pins, f"{len(tt.PINS)} pins, in the GDS and the LEF"),
        (_power, "both stripes, in the GDS and the LEF"),
        (_analog_pins, f"{info['project']['analog_pins']} declared"),
        (_outputs, f"{len(tt.OUTPUT_PINS)} outputs traced: the unused ones to {tt.GROUND}"),
        (_verilog, f"compiled by Icarus Verilog {ICARUS.version()}"),
    ):
        name = rule.__name__.removeprefix("_")
        faults = (Violation(name, why, *Site(ly.MET4, box.center()).um) for why, box in rule(files))
        checks.append(Check(f"shuttle_{name}", tuple(faults), evidence))
    return checks


def _names(files: _Submission) -> Iterator[Fault]:
    if files.source.top.name != files.top or not files.top.startswith("tt_um_"):
        yield f"the top cell must be info.yaml's tt_um_…, got {files.source.top.name}", files.frame
    if not re.search(rf"(?m)^MACRO {re.escape(files.top)}$", files.lef):
        yield f"the LEF has no macro {files.top}", files.frame
    for cell in files.source.layout.each_cell():
        if not re.fullmatch(r"[A-Za-z0-9_$-]+", cell.name):
            yield (
                f"the cell name {cell.name!r} has more than A-Z, a-z, 0-9, _, $ and -",
                files.frame,
            )


def _boundary(files: _Submission) -> Iterator[Fault]:
    frame, source = files.frame, files.source
    if not (source.region(ly.BOUNDARY) ^ db.Region(frame)).is_empty():
        yield "prBoundary must be exactly the frame", frame
    if f"SIZE {frame.width() / 1000:.3f} BY {frame.height() / 1000:.3f} ;" not in files.lef:
        yield "the LEF's SIZE must be the frame's", frame
    for layer, index in files.layers.items():
        if not (box := source.top.bbox(index)).empty() and not box.inside(frame):
            beyond = (source.region(layer) - db.Region(frame)).bbox()
            yield f"layer {layer} lies outside the boundary", box if beyond.empty() else beyond


def _layers(files: _Submission) -> Iterator[Fault]:
    for layer, index in files.layers.items():
        if layer in _UPPER:
            yield (
                f"layer {layer} belongs to met5, which is the shuttle's",
                files.source.top.bbox(index),
            )
        elif layer not in _KNOWN:
            yield f"layer {layer} is not one that we know it takes", files.source.top.bbox(index)


def _shapes(files: _Submission) -> Iterator[Fault]:
    source = files.source
    for cell in source.layout.each_cell():
        for layer, index in files.layers.items():
            for shape in cell.shapes(index).each():
                if not shape.is_text() and not shape.area():
                    yield f"a shape on {layer} in {cell.name} has no area", shape.bbox()
    for layer in ly.CONDUCTORS:
        for bare in (source.region(ly.pin(layer)) - source.region(layer)).each():
            yield f"a pin is not on drawn {ly.NAMES[layer]}", bare.bbox()
    metal = {layer: source.region(layer) for layer in {label.layer for label in source.labels()}}
    for label in source.labels():
        if (
            metal[label.layer] & db.Region(spot := db.Box(label.at, label.at).enlarged(1))
        ).is_empty():
            yield f"the label {label.text} is not on drawn metal", spot


def _pins(files: _Submission) -> Iterator[Fault]:
    for name, edges in tt.PINS.items():
        for kind, boxes in (("GDS", files.drawn_pins(name)), ("LEF", files.lef_pin(name)[1])):
            if boxes != [db.Box(*edges)]:
                yield f"{name} in the {kind} is not the frame's pin", db.Box(*edges)
    for name in set(re.findall(r"(?m)^\s*PIN (\S+)", files.lef)) - {*tt.PINS, tt.SUPPLY, tt.GROUND}:
        yield f"the LEF's {name} is no pin of the frame", files.frame


def _power(files: _Submission) -> Iterator[Fault]:
    for name, use in ((tt.SUPPLY, "POWER"), (tt.GROUND, "GROUND")):
        text, stripes = files.lef_pin(name)
        if not stripes or stripes != files.drawn_pins(name) or f"USE {use} ;" not in text:
            yield f"{name} must be the same met4 pin in GDS and LEF, with USE {use}", files.frame
        for box in stripes:
            short = max(box.bottom, tt.HEIGHT - box.top) > tt.STRIPE_REACH
            if short or box.width() < tt.STRIPE_WIDTH:
                yield f"{name} must be a stripe 1.2 µm wide, to within 10 µm of both edges", box


def _analog_pins(files: _Submission) -> Iterator[Fault]:
    metal, vias = files.source.region(ly.MET4), files.source.region(ly.VIA3)
    count = files.info["project"]["analog_pins"]
    if count > tt.ANALOG_PINS:
        yield f"there are at most {tt.ANALOG_PINS} analog pins", files.frame
    for k, name in enumerate(tt.bits("ua")):
        pin = db.Box(*tt.PINS[name])
        around = (metal & db.Region(pin.enlarged(tt.ANALOG_KEEP_OUT))) - db.Region(pin)
        wired = not (around.is_empty() and (vias & db.Region(pin)).is_empty())
        if not wired == (k < count) == bool(files.info["pinout"].get(name)):
            yield f"{name} must be wired, counted and described, or none of these", pin


def _outputs(files: _Submission) -> Iterator[Fault]:
    """The shuttle does not check this, and a floating output draws current in its multiplexer.

    One that info.yaml gives a use must be wired to something, and not to ground.
    """
    nets = Connectivity(files.source)
    used = {name.replace("uo[", "uo_out[") for name, use in files.info["pinout"].items() if use}
    ground = {nets.island(Site(ly.MET4, box.center())) for box in files.drawn_pins(tt.GROUND)}
    for name in tt.OUTPUT_PINS:
        pin = db.Box(*tt.PINS[name])
        island = nets.island(Site(ly.MET4, pin.center()))
        if name in used:
            if island in ground or not _reaches_beyond(files, pin):
                yield f"{name} is in use, and not wired to the chip", pin
        elif island not in ground - {None}:
            yield f"{name} is not tied to {tt.GROUND}", pin


def _reaches_beyond(files: _Submission, pin: db.Box) -> bool:
    return not (
        files.source.region(ly.MET4).interacting(db.Region(pin)) - db.Region(pin)
    ).is_empty()


def _verilog(files: _Submission) -> Iterator[Fault]:
    """The compiler lists the module's ports in what it writes."""
    sources = [f"src/{name}" for name in files.info["project"]["source_files"]]
    output = ICARUS.run(["-g2012", "-o", "/dev/stdout", "-s", files.top, *sources], files.folder)
    found = set(re.findall(r'\.port_info \d+ /(\w+) (\d+) "(\w+)"', output))
    wanted = {("INPUT", "1", tt.SUPPLY), ("INPUT", "1", tt.GROUND), ("INOUT", "8", "ua")}
    for direction, buses in (("INPUT", tt.INPUTS), ("OUTPUT", tt.OUTPUTS)):
        wanted |= {(direction, str(len(tt.bits(bus))), bus) for bus in buses}
    if not found:
        yield f"the Verilog does not compile: {tail(output)}", files.frame
    elif found != wanted:
        names = ", ".join(sorted({name for *_, name in found ^ wanted}))
        yield f"the module's ports differ from the frame's: {names}", files.frame
