"""A layout as a PNG, in the PDK's colours."""

from pathlib import Path

from klayout import db, lay

from ..pdk import layers as ly
from ..pdk.files import atomic

# Colour and stipple, bottom to top. Implants and cuts would only blur a picture this small.
_STYLE = {
    ly.FILL[ly.MET5]: (0xE4E4E4, 0),
    ly.SEAL_ID: (0x555555, 2),
    ly.NWELL: (0xE8DDB5, 0),
    ly.TAP: (0x8A8A8A, 0),
    ly.DIFF: (0x3FA34D, 0),
    ly.POLY: (0xD1495B, 2),
    ly.MET1: (0x3D6FD1, 2),
    ly.MET2: (0xB565C9, 2),
    ly.CAPM: (0xBFE3E0, 2),
    ly.MET3: (0x13908A, 5),
    ly.CAP2M: (0xF2D0A4, 2),
    ly.MET4: (0xE07B00, 2),
    ly.MET5: (0x7A5C00, 9),
    ly.VIA3: (0x222222, 0),
    ly.PAD: (0x222222, 1),
    ly.BOUNDARY: (0xBBBBBB, 1),
}


def render(gds: Path, png: Path, pixels: int = 1600, window: db.DBox | None = None) -> None:
    """Write a picture of the layout, or of a window in it."""
    view = lay.LayoutView()
    for option, value in (("background-color", "#ffffff"), ("grid-visible", "false")):
        view.set_config(option, value)
    view.load_layout(str(gds))
    view.clear_layers()
    for (layer, datatype), (colour, stipple) in _STYLE.items():
        style = lay.LayerProperties()
        style.source = f"{layer}/{datatype}@1"
        style.fill_color = style.frame_color = colour
        style.dither_pattern = stipple
        view.insert_layer(view.end_layers(), style)
    view.max_hier()
    box = window or view.active_cellview().cell.dbbox().enlarged(1)
    scale = pixels / max(box.width(), box.height())
    width, height = (max(round(scale * side), 1) for side in (box.width(), box.height()))
    with atomic(png) as temporary:
        view.save_image_with_options(str(temporary), width, height, 1, 2, 0.5, box, False)
