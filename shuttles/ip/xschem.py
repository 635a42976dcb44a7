"""A block's symbol and schematic for xschem, and the netlist that xschem makes of them.

The sheets are the datasheet's. A part that is several of the PDK's devices is a subcircuit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...pdk.devices import PREFIX, Device, Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ...pdk.errors import ToolError
from ...pdk.files import write_text
from ...pdk.tools import XSCHEM, tail
from ...reports import drawing
from ...reports.drawing import symbols
from ...reports.drawing.arrangement import main_path
from ...reports.drawing.sheet import NetLabel, Sheet, Symbol, shifted
from ...reports.drawing.sheets import WIDTH
from ...reports.drawing.symbols import Point
from ...schematics import expand, spice, spice_reader
from ...schematics.circuit import TERMINALS, Part
from ...schematics.netlist import Instance, Netlist
from . import netlists, xschem_files
from .block import IpBlock
from .xschem_files import PORTS, File

_OLDEST = (3, 4)
_TALLEST, _GAP, _PLACE, _ROW, _ACROSS = 2000, 80, 300, 100, 4
_SUBSTRATE = "substrate"
# Their outlines stand for the PDK's devices of each family. The sizes are not used.
_STAND_INS: dict[str, Device] = {
    "nfet": Mos("nfet_01v8", 1, 1),
    "pfet": Mos("pfet_01v8", 1, 1),
    "mim": Mim(5, 5),
    "resistor": Resistor("res_high_po", 0.35, 1),
    "diode": Diode("diode_pw2nd_05v5", 1, 1),
    "bjt": Pnp(1),
}
_XSCHEMRC = """\
# The block needs no symbol from outside this folder. To use it elsewhere, add the folder likewise.
append XSCHEM_LIBRARY_PATH :[file dirname [file normalize [info script]]]
# Netlist it as a subcircuit.
set lvs_netlist 1
"""


def write(block: IpBlock) -> None:
    """Into xschem/, with our own symbols below it."""
    library, folder = _Symbols(block.top), block.folder / "xschem"
    files = {
        f"{block.top}.sch": _schematic(block, library),
        f"{block.top}.sym": symbol_of(block)[0],
    }
    for name, file in (files | library.files).items():
        write_text(folder / name, str(file))
    write_text(folder / "xschemrc", _XSCHEMRC)


def check_version() -> str:
    """xschem's version, unless it is too old to read these files."""
    version = XSCHEM.version()
    if tuple(map(int, version.split("."))) < _OLDEST:
        raise ToolError(
            f"xschem {version} is too old; install 3.4 or newer, or run `make export` in a clone"
        )
    return version


def netlisted(folder: Path, top: str, out: Path) -> Netlist:
    """What xschem makes of the schematic in `folder`. Its netlist and log go to `out`."""
    out.mkdir(parents=True, exist_ok=True)
    (path := out / f"{top}.spice").unlink(missing_ok=True)
    arguments = ["-n", "-s", "-r", "-x", "-q", "-o", str(out.absolute()), f"{top}.sch"]
    printed = XSCHEM.run(
        arguments, folder, {"HOME": str(out.absolute()), "PWD": str(folder.absolute())}
    )
    write_text(out / "xschem.log", printed)
    if not path.is_file() or "IS MISSING" in path.read_text():
        raise ToolError(f"xschem made no whole netlist of {top}.sch: {tail(printed)}")
    return spice_reader.read(path, top)


def symbol_of(block: IpBlock) -> tuple[File, dict[str, Point]]:
    """An amplifier's triangle, and where its pins are. What it is set by comes from below."""
    pins, roles = block.pins, block.roles
    settings = [p for p in pins.ports if p not in (*pins.inputs, *pins.outputs, pins.supply)]
    length = max(160, 40 * len(settings) + 40)
    file = File({"type": "subcircuit", "format": "@name @pinlist @symname", "template": "name=x1"})
    file.draw([[(0, -80), (length, 0), (0, 80), (0, -80)]])
    file.text("@symname", (length // 2, -90))
    file.text("@name", (length // 2, -76))
    at = dict(zip(pins.inputs, ((-20, -40), (-20, 40)), strict=True)) | {pins.supply: (40, -100)}
    heights = (-20, 20) if len(pins.outputs) > 1 else (0,)
    at |= {pin: (length + 20, y) for pin, y in zip(pins.outputs, heights, strict=True)}
    at |= {pin: (40 * k, 100) for k, pin in enumerate(settings, 1)}
    for pin, role in roles.items():
        x, y = at[pin]
        if abs(y) == 100:
            edge = (x, y // 100 * (80 - 80 * x // length))
        else:
            edge = (0 if x < 0 else length - abs(y) * length // 80, y)
        file.draw([[at[pin], edge]])
        file.pin(pin, at[pin], role.direction)
        file.text(pin, (4, y - 6) if x < 0 else (x + 3, y - 14), size=0.18)
    return file, at


def _schematic(block: IpBlock, library: "_Symbols") -> File:
    file, circuit = File(), block.circuit
    flat = expand.netlist(circuit)
    _ports(file, {pin: role.direction for pin, role in block.roles.items()})
    x, y = 0, 0
    paths: dict[str, str] = {}
    for title, sheet in drawing.drawn(circuit).items():
        if y and y + sheet.height > _TALLEST:
            x, y = x + WIDTH + _GAP, 0
        file.text(title, (x, y), size=0.4)
        (placed := Sheet()).paste(sheet, (x, y + 40))
        file.draw(placed.marks)
        for wire in placed.wires:
            file.wire(*wire)
        for label in placed.labels:
            file.label(label)
        for symbol in placed.symbols:
            paths |= library.place(file, symbol, circuit.interface.ground)
        y += sheet.height + _GAP
    x += WIDTH + _GAP
    file.text("Dummies", (x, 0), size=0.4)
    library.listed(file, [i for i in flat.instances if i.device == expand.DUMMY], (x, 40))
    volts = netlists.starting_point(block.schematic, flat)
    hints = spice.nodesets({paths.get(net, net): level for net, level in volts.items()})
    file.place("symbols/code", (-240, -60), {"name": "starting_point", "value": "\n".join(hints)})
    return file


def _ports(file: File, directions: Mapping[str, str]) -> None:
    for k, (pin, direction) in enumerate(directions.items()):
        file.place(f"symbols/{PORTS[direction]}", (-100, 20 * k), {"lab": pin})


class _Symbols:
    """The symbols and subcircuits that have been used, by their files' names."""

    def __init__(self, top: str) -> None:
        self.top = top
        self.files = {f"{name}.sym": file for name, file in xschem_files.common().items()}
        self._subcircuits: dict[tuple[object, str], str] = {}

    def place(self, file: File, symbol: Symbol, ground: str) -> dict[str, str]:
        """Give the path, from `file`, of each net inside the part."""
        part = symbol.part
        instances = list(expand.devices_of(part, ground))
        if len(instances) == 1 and type(part.device) in map(type, _STAND_INS.values()):
            self._device(file, symbol, replace(instances[0], name=part.name))
            return {}
        unwired = Part("u", part.device, {terminal: terminal for terminal in part.nets})
        inside = list(expand.devices_of(unwired, _SUBSTRATE))
        outer = {
            a: b
            for own, flat in zip(inside, instances, strict=True)
            for a, b in zip(own.nets, flat.nets, strict=True)
        }
        hidden = [n for n in outer if n in (*part.nets, _SUBSTRATE) and n not in symbol.offsets]
        name = self._subcircuit(symbol, inside, hidden)
        file.place(name, symbol.at, {"name": part.name} | {net: outer[net] for net in hidden})
        inner = outer.keys() - {*part.nets, _SUBSTRATE}
        return {outer[net]: f"x{part.name}.{net}" for net in inner}

    def listed(self, file: File, instances: Sequence[Instance], corner: Point) -> None:
        """In rows, with a label on every pin."""
        for k, instance in enumerate(instances):
            device = _STAND_INS[instance.model[:4] if instance.family == "mos" else instance.family]
            nets = instance.nets[-1:] if isinstance(device, Pnp) else instance.nets
            part = Part(
                instance.name, device, dict(zip(TERMINALS[type(device)], nets, strict=False))
            )
            at = shifted((_PLACE * (k % _ACROSS) + 140, _ROW * (k // _ACROSS) + 40), corner)
            self._device(file, symbol := Symbol(part, at, main_path(part)), instance)
            for terminal, pin in symbol.pins.items():
                file.label(NetLabel(part.nets[terminal], pin))

    def _device(self, file: File, symbol: Symbol, instance: Instance) -> None:
        """One of the PDK's. Its bulk or substrate is the property `body`."""
        pins = [f"@@{terminal}" for terminal in symbol.part.nets if terminal in symbol.offsets]
        bodies = ["@body"] * (len(instance.nets) - len(pins))
        is_pnp = isinstance(symbol.part.device, Pnp)
        sizes = {"m": 1, **instance.values}
        words = ["X@name", *(bodies + pins if is_pnp else pins + bodies), f"{PREFIX}@model"]
        words += [*(f"{key}=@{key}" for key in sizes), "mult=@m"]
        caption = ["@model", "@w / @l × @m" if "w" in sizes else "× @m"]
        caption += ["bulk @body"] * (instance.family == "mos")
        family = instance.model[:4] if instance.family == "mos" else instance.family
        name = f"symbols/{family}_{_pose(symbol)}"
        properties = {"type": "primitive", "format": " ".join(words), "template": "name=u1 m=1"}
        self.files[f"{name}.sym"] = xschem_files.device(symbol, properties, caption)
        values = {"name": instance.name, "model": instance.model}
        values |= {"body": instance.nets[0 if is_pnp else -1]} if bodies else {}
        file.place(name, symbol.at, values | {key: f"{n:.8g}" for key, n in sizes.items()})

    def _subcircuit(self, symbol: Symbol, inside: list[Instance], hidden: list[str]) -> str:
        """The `hidden` pins are properties, which name their nets."""
        key = (symbol.part.device, _pose(symbol))
        if key not in self._subcircuits:
            kind = "pseudo" if isinstance(symbol.part.device, PseudoResistor) else inside[0].family
            name = self._subcircuits[key] = f"parts/{self.top}_{kind}{len(self._subcircuits)}"
            properties = {
                "type": "subcircuit",
                "format": " ".join(["X@name @pinlist", *(f"@{n}" for n in hidden), "@symname"]),
                "template": " ".join(["name=u1", *(f"{net}={net}" for net in hidden)]),
                "extra": " ".join(hidden),
            }
            caption = symbols.caption(symbol.part.device)
            caption += ["bulk @b"] * isinstance(symbol.part.device, Mos)
            self.files[f"{name}.sym"] = xschem_files.device(symbol, properties, caption)
            self.files[f"{name}.sch"] = file = File()
            _ports(file, dict.fromkeys(symbol.offsets, "inout"))
            self.listed(file, inside, (0, 0))
        return self._subcircuits[key]


def _pose(symbol: Symbol) -> str:
    words = [*symbol.terminals[:1], "lying" * symbol.lying, "flipped" * symbol.flipped]
    return "_".join(filter(None, words))
