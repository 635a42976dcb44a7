"""Capacitor arrays on top; both stages down the axis; each side's resistor and load beside them.

The decoder and the stack that it switches lie along the bottom edge, far from the summing nodes.
"""

from ...schematics.logic import transistor_names
from ...schematics.topologies.fccfn import DECODER, SECTIONS
from ..floorplan import Floorplan, IfPresent, Item, Mirror, Rail, Side, Space, column, row, sided
from . import fccfn_two_level


def _capacitors(side: str) -> Item:
    plates = column(IfPresent(f"cc_{side}"), IfPresent(f"cf_{side}"))
    return row(IfPresent(f"caps_{side}"), IfPresent(f"cin_{side}"), plates)


def _feedback(side: str) -> Item:
    """The chain starts beside the summing node. What drives its gates lies under it."""
    return column(
        sided(side, "rf2", "rf1", "stray1", "rf0", "stray0"),
        row(sided(side, "rs", "rd0", "rd1", "cd"), f"clamp_in{side}"),
        sided(side, "mi", "mr"),
    )


def _load(side: str) -> Item:
    return row(
        IfPresent(f"cl1_{side}"),
        column(IfPresent(f"sl1_{side}"), IfPresent(f"sl0_{side}")),
        IfPresent(f"cl0_{side}"),
        IfPresent(f"cl_{side}"),
        f"first_cap_{side}",
        column(f"cg_{side}", f"cs_{side}"),
    )


_DECODER = [name for gate in DECODER for name in transistor_names(gate)]
_STEPS = [f"{stem}{k}" for k in range(SECTIONS) for stem in ("st", "mt")]
_BELOW: dict[str, Side] = dict.fromkeys(
    ("outp", "outn", "ref", "bias", "low0", "low1", "low2", "high0", "high1"), "bottom"
)

FLOORPLAN = Floorplan(
    column(
        Mirror(_capacitors("n"), None, _capacitors("p")),
        Mirror(_feedback("n"), column("p_pair", "n_pair"), _feedback("p")),
        Rail("vss"),
        Mirror(_load("n"), column("n_tails", "second_pair", "second_loads"), _load("p")),
        Rail("vdd"),
        row(*map(IfPresent, _STEPS)),
        row(*(item for name in _DECODER for item in (IfPresent(name), Space()))),
        Space(),
    ),
    sides={"inn": "left", "inp": "right", **_BELOW},
    two_level=fccfn_two_level.ROOT,
)
