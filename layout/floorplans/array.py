"""An array's two routed blocks: the channel, and the hub."""

from ...schematics import bandgap
from ...schematics.array.hub import TO_PADS, TO_ROWS
from ...schematics.circuit import Circuit
from ..floorplan import Floorplan, Item, Rail, Side, Space, column, row


def _spaced(*names: str) -> Item:
    return row(*(item for name in names for item in (Space(), name)), Space())


def channel(circuit: Circuit, amplifier: Floorplan) -> Floorplan:
    """The logic stands at the bottom, farthest from the inputs, behind a ground rail."""
    buffer = (f"site_buffer_{part}" for part in ("sink", "pair", "loads"))
    root = column(
        amplifier.root,
        Space(4),
        _spaced("site_load", "site_switch", *buffer, "mux_n", "mux_p"),
        Space(),
        Rail("vss"),
        "site",
        Space(4),
    )
    below: dict[str, Side] = dict.fromkeys(circuit.interface.wires, "bottom")
    return Floorplan(root, {pin: amplifier.sides[pin] for pin in circuit.interface.inputs} | below)


_TO_PADS: dict[str, Side] = dict.fromkeys(TO_PADS, "left")
_TO_ROWS: dict[str, Side] = dict.fromkeys(TO_ROWS, "right")

HUB = Floorplan(
    column(
        row("filter_ref", Space(), "filter_tune"),
        "bg_cap",
        Rail("vdd"),
        *bandgap.GROUPS,
        "bg_divider",
        Rail("vss"),
        _spaced(*(f"adc_buffer_{part}" for part in ("sink", "pair", "loads"))),
        Space(4),
        Rail("vss"),
        Space(8),
        "serial",
        Space(8),
        "pacer",
        Space(8),
    ),
    _TO_PADS | _TO_ROWS,
)
