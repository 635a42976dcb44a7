"""A component as a GDS file that is the same, byte for byte, every time."""

from pathlib import Path

import gdsfactory as gf
from klayout import db

from ..pdk import layers as ly
from ..pdk.files import atomic
from .sketch import pins


def write_gds(component: gf.Component, path: Path) -> None:
    """Write `component` with its ports labelled, as Magic, netgen and the shuttles expect."""
    source, layout = component.kcl.layout, db.Layout()
    layout.dbu = source.dbu
    # gdsfactory keeps every cell of the process in one layout, in the order that they were made.
    tree = [component.kdb_cell, *map(source.cell, component.kdb_cell.called_cells())]
    originals = {cell.name: cell for cell in tree}
    copies = {name: layout.create_cell(name) for name in sorted(originals)}
    layers = sorted((info.layer, info.datatype) for info in source.layer_infos())
    for name, copy in copies.items():
        for layer in layers:
            shapes = originals[name].shapes(source.layer(*layer))
            for polygon in sorted(shape.polygon for shape in shapes.each(db.Shapes.SRegions)):
                copy.shapes(layout.layer(*layer)).insert(polygon)
            for text in sorted(shape.text for shape in shapes.each(db.Shapes.STexts)):
                copy.shapes(layout.layer(*layer)).insert(text)  # a library cell's own
        placed = sorted((inst.cell.name, inst.trans) for inst in originals[name].each_inst())
        for child, where in placed:
            copy.insert(db.CellInstArray(copies[child].cell_index(), where))
    for pin in pins(component):
        text = db.Text(pin.net, db.Trans(pin.box.center().to_v()))
        for layer in (ly.pin(pin.layer), ly.label(pin.layer)):
            copies[component.name].shapes(layout.layer(*layer)).insert(text)
    options = db.SaveLayoutOptions()
    options.format = "GDS2"
    options.gds2_write_timestamps = False
    options.write_context_info = False
    # Layers go out in the order of their indices, which depends on nothing but the numbers.
    options.deselect_all_layers()
    for info in sorted(layout.layer_infos(), key=lambda info: (info.layer, info.datatype)):
        options.add_layer(layout.layer(info), info)
    with atomic(path) as temporary:
        layout.write(str(temporary), options)
