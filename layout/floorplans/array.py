"""An array's two routed blocks: the channel, and the periphery."""

from ...pdk.errors import InputError
from ...schematics import bandgap
from ...schematics.array import reference_buffer
from ...schematics.array.periphery import TO_PADS, TO_ROWS
from ...schematics.array.plan import BUFFERED, COMMON
from ...schematics.circuit import Circuit
from ..floorplan import Floorplan, IfPresent, Item, Rail, Side, Space, column, row


def _spaced(*names: str) -> Item:
    return row(*(item for name in names for item in (Space(), name)), Space())


def channel(circuit: Circuit, amplifier: Floorplan) -> Floorplan:
    """The logic stands at the bottom, farthest from the inputs, behind a ground rail."""
    if circuit.interface.supply in amplifier.sides:
        raise InputError(
            "topology: an array feeds its channels from above; give the amplifier's floorplan a "
            f'Rail("{circuit.interface.supply}") in place of that side'
        )
    buffer = (f"site_buffer_{part}" for part in ("sink", "pair", "loads"))
    root = column(
        amplifier.root_for(circuit),
        Space(4),
        _spaced("site_load", "site_switch", *buffer, "mux_n", "mux_p"),
        Space(),
        Rail("vss"),
        "site",
        Space(4),
    )
    return Floorplan(root, channel_sides(circuit, amplifier), two_level=root)


def channel_sides(circuit: Circuit, amplifier: Floorplan) -> dict[str, Side]:
    """The inputs leave at opposite sides, the same way round as the amplifier's if those do."""
    below: dict[str, Side] = dict.fromkeys(circuit.interface.wires, "bottom")
    electrode, common = circuit.interface.inputs
    inputs: dict[str, Side] = {electrode: "left", common: "right"}
    if amplifier.sides.get(electrode) == "right":
        inputs = {electrode: "right", common: "left"}
    return inputs | below


_TO_PADS: dict[str, Side] = dict.fromkeys(TO_PADS, "left")
_TO_ROWS: dict[str, Side] = dict.fromkeys(TO_ROWS, "right")
_SHARED = (
    row("filter_ref", Space(), "filter_tune"),
    "bg_cap",
    Rail("vdd"),
    IfPresent("bg_legs"),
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
)
_FROM_PAD, _FROM_OUTPUT = reference_buffer.GATES
_REFERENCE = (
    f"c_{_FROM_PAD}",
    _spaced(*(f"{stem}_{_FROM_PAD}" for stem in ("reset", "up", "down")), f"clamp_{COMMON}"),
    Rail("vdd"),
    "inn_sources",
    *reference_buffer.GROUPS,
    Rail("vss"),
    f"c_{_FROM_OUTPUT}",
    _spaced(*(f"{stem}_{_FROM_OUTPUT}" for stem in ("reset", "up", "down"))),
    "inn_load",
)


def periphery(circuit: Circuit) -> Floorplan:
    """The reference electrode's buffer stands on top, and the logic at the bottom."""
    above = _REFERENCE if BUFFERED in circuit.interface.ports else ()
    ports: dict[str, Side] = {COMMON: "right", BUFFERED: "right"} if above else {}
    return Floorplan(column(*above, *_SHARED, "trim", Space(8)), _TO_PADS | _TO_ROWS | ports)
