"""A block's GDS with its corner on the origin; its LEF; and the check that the two agree."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...verification.layout_file import LayoutFile
from ...verification.results import Check, Violation
from .. import documents
from .block import Role

_METALS = {"li1": ly.LI} | {ly.NAMES[layer]: layer for layer in ly.CONDUCTORS[2:]}
_ACCESS = 500  # kept clear round a pin, which is more than any metal below met5 needs
_STRAP = 1600  # likewise on met5, beside a strap over a supply's rail


def write_gds(built: Path, path: Path) -> LayoutFile:
    """Place-and-route tools expect a macro's lower left corner on the origin."""
    source = LayoutFile.open(built)
    source.top.transform(db.Trans(-source.top.bbox().p1.to_v()))
    options = db.SaveLayoutOptions()
    options.gds2_write_timestamps = options.write_context_info = False
    path.parent.mkdir(parents=True, exist_ok=True)
    source.layout.write(str(path), options)
    return LayoutFile.open(path)


def write(source: LayoutFile, roles: Mapping[str, Role], path: Path) -> None:
    """Every metal is blocked but round the pins, since the extraction knows of no wire over it."""
    outline, pins = source.top.bbox(), source.pins()
    supplies = [box for pin, (_, box) in pins.items() if roles[pin].use != "signal"]
    rails = db.Region([db.Polygon(box) for box in supplies])
    ports, obstructions = {}, {}
    for name, layer in _METALS.items():
        metal, own = source.region(layer), db.Region()
        clear = rails.sized(_STRAP) if layer == ly.MET5 else db.Region()
        for pin, box in ((p, db.Region(box)) for p, (on, box) in pins.items() if on == layer):
            clear += box.sized(_ACCESS)
            own += (joined := (metal & box.sized(_ACCESS)).interacting(box))
            ports[pin] = (name, _rectangles(joined))
        obstructions[name] = _rectangles((db.Region(outline) - clear) + (metal - own))
    context = {"top": source.top.name, "size": (outline.width(), outline.height()), "roles": roles}
    documents.write("ip/macro.lef", path, context | {"ports": ports, "blocked": obstructions})


def _rectangles(region: db.Region) -> list[tuple[int, int, int, int]]:
    boxes = (piece.bbox() for piece in region.merged().decompose_trapezoids_to_region().each())
    return sorted((box.left, box.bottom, box.right, box.top) for box in boxes)


def check(path: Path, source: LayoutFile) -> Check:
    """As KLayout's LEF reader has it."""
    options = db.LoadLayoutOptions()
    options.warn_level = 0
    options.lefdef_config.macro_resolution_mode = 1  # its own shapes, and not the GDS that it names
    options.lefdef_config.pin_property_name = "pin"
    options.lefdef_config.read_lef_with_def = False
    macro = db.Layout()
    macro.read(str(path), options)
    found = tuple(
        Violation(rule, message, at.center().x / 1000, at.center().y / 1000)
        for rule, message, at in _disagreements(macro, source)
    )
    return Check("lef", found, f"{len(source.pins())} pins and {len(_METALS)} metals compared")


def _disagreements(macro: db.Layout, source: LayoutFile) -> Iterator[tuple[str, str, db.Box]]:
    outline, pins = source.top.bbox(), source.pins()
    if not macro.has_cell(source.top.name):
        yield "lef.name", f"it has no macro {source.top.name}", outline
        return
    shapes = {
        info.name: [s for s in macro.cell(source.top.name).shapes(k).each() if not s.is_text()]
        for k, info in zip(macro.layer_indexes(), macro.layer_infos(), strict=True)
    }

    def region(layer: str, pin: str | None = None) -> db.Region:
        own = (s for s in shapes.get(layer, ()) if pin in (None, s.property("pin")))
        return db.Region([shape.polygon for shape in own])

    if region("OUTLINE").bbox() != outline:
        yield "lef.size", "its size is not the layout's", outline
    listed = {s.property("pin") for name in _METALS for s in shapes.get(f"{name}.PIN", ())}
    for pin in sorted(listed ^ pins.keys()):
        yield "lef.pins", f"{pin} is in only one of the LEF and the GDS", outline
    for name, layer in _METALS.items():
        metal = source.region(layer)
        for piece in (metal - region(f"{name}.OBS") - region(f"{name}.PIN")).each():
            yield "lef.obstruction", f"{name} is neither a pin nor blocked", piece.bbox()
        for pin in listed & pins.keys():
            drawn = _drawn(pins[pin], layer)
            port = region(f"{name}.PIN", pin)
            if not (wrong := (drawn - port) + (port - metal.interacting(drawn))).is_empty():
                yield "lef.pin", f"{pin} on {name} is not where the GDS has it", wrong.bbox()


def _drawn(pin: tuple[Layer, db.Box], layer: Layer) -> db.Region:
    return db.Region(pin[1]) if pin[0] == layer else db.Region()
