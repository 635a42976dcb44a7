"""What a packaging house needs to know of a die: its pads, as a table and as a picture."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.image import imread

from ...layout.die import Die
from ...layout.floorplan import OUTWARDS
from ...layout.pad_ring import OPENING_UM
from ...pdk.files import atomic, write_text
from ...reports import picture
from .. import documents
from ..packer import Packer

_LEAD_UM = 70.0  # how far beyond the die the diagram draws a bond wire
_LEAST_INCHES, _UM_PER_INCH, _CROWDED = 9, 240, 24


def facts(die: Die, roles: Mapping[str, str]) -> dict[str, Any]:
    """The die's size and each pad's place and use, in µm from the lower left corner."""
    pads = [
        {
            "pad": number,
            "name": name,
            "side": side,
            "x_um": (centre.x - die.size.left) / 1000,
            "y_um": (centre.y - die.size.bottom) / 1000,
            "use": roles[name],
        }
        for number, (name, (side, centre)) in enumerate(die.pads.items(), start=1)
    ]
    size_um = [die.size.width() / 1000, die.size.height() / 1000]
    return {"size_um": size_um, "opening_um": OPENING_UM, "pads": pads}


def write_table(packer: Packer) -> None:
    """Write pins.csv."""
    table = io.StringIO()
    writer = csv.DictWriter(table, list(packer.facts["pads"][0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(packer.facts["pads"])
    write_text(packer.folder / "pins.csv", table.getvalue())


def write_documents(packer: Packer, context: dict[str, Any]) -> None:
    """Write the README, the layout's picture and the bonding diagram."""
    picture.render(packer.gds, packer.folder / "layout.png")
    _diagram(packer)
    documents.write("die/die.md", packer.folder / "README.md", context)


def _diagram(packer: Packer) -> None:
    (width, height), pads = packer.facts["size_um"], packer.facts["pads"]
    crowded, inches = len(pads) > _CROWDED, max(_LEAST_INCHES, width / _UM_PER_INCH)
    lead_um = _LEAD_UM * (1 + crowded)
    figure = Figure(
        figsize=(inches, inches * (height + 4 * lead_um) / (width + 4 * lead_um)),
        layout="constrained",
    )
    axes = figure.subplots()
    axes.imshow(imread(packer.folder / "layout.png"), extent=(-1, width + 1, -1, height + 1))
    for pad in pads:
        (dx, dy), x, y = OUTWARDS[pad["side"]], pad["x_um"], pad["y_um"]
        end = (
            (width + dx * (width + 2 * lead_um)) / 2 if dx else x,
            (height + dy * (height + 2 * lead_um)) / 2 if dy else y,
        )
        axes.plot((x, end[0]), (y, end[1]), "o-", color="#b8860b", markevery=[0], markersize=9)
        lead = {"boxstyle": "square,pad=0.4", "facecolor": "white"}
        name, turn = f"{pad['pad']}  {pad['name']}", 90 * abs(dy)
        axes.text(*end, name, ha="center", va="center", bbox=lead, rotation=turn)
    reach = 2 * lead_um
    axes.set(xlim=(-reach, width + reach), ylim=(-reach, height + reach), xlabel="µm", ylabel="µm")
    axes.set_title(f"{packer.request.top}, from above: {width:g} × {height:g} µm")
    with atomic(packer.folder / "bonding.png") as temporary:
        figure.savefig(temporary, dpi=130, metadata={"Software": None})
