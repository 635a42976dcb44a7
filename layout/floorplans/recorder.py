"""A recorder's three layouts: the channel, the periphery, and the two together.

In each, the electrodes are at the top, and the logic and its lines at the bottom.
"""

from ...schematics import logic
from ...schematics.array.chip import PERIPHERY, tile
from ...schematics.circuit import Circuit
from ...schematics.recorder.channel import GATES
from ...schematics.recorder.chip import RecorderChip
from ...schematics.recorder.periphery import ADC, DRIVER, LOGIC
from ...schematics.recorder.plan import (
    ANALOG_LINES,
    BITS,
    IN_A_ROW,
    INPUTS,
    LOGIC_SUPPLY,
    MOST_ON_TILES,
    OUTPUTS,
    OWN_LINES,
    SHARED_LINES,
)
from ..floorplan import (
    Column,
    Flipped,
    Floorplan,
    Item,
    Mirror,
    Over,
    Rail,
    Row,
    Side,
    Space,
    column,
    named,
    row,
)
from ..straps import BAR_TRACKS
from . import array

_COMMON, _SHIELDS = Space(6), Space(6)  # for the reference electrode, and beside the two buses


def channel(circuit: Circuit, amplifier: Floorplan) -> Floorplan:
    """The filter joins the amplifier's bottom row, with the bias and the gates under it."""
    gates = [row(*logic.transistor_names(gate)) for gate in GATES]
    below = ("site_mirror", "site_full_mirror", row(*gates[1:]), row("site_full_switch", gates[0]))
    own = Over("site_load", column(*below))
    match root := amplifier.root_for(circuit):
        case Column((*above, Row(last))):
            root = column(*above, row(*last, own, "site_resistor"))
        case _:
            root = column(root, own)
    return Floorplan(root, array.channel_sides(circuit, amplifier), two_level=root)


def _adc(*names: str) -> Item:
    return row(*(f"{ADC}_{name}" for name in names))


_TWO_BITS = [
    row(_adc(f"down{bit}", f"up{bit}"), Space(4), _adc(f"down{bit + 1}", f"up{bit + 1}"))
    for bit in range(0, BITS, 2)
]
_SAMPLING = row(_adc("track"), Space(4), _adc("holding", "input_n", "input_p"))
_SWITCHES = column(*_TWO_BITS, _SAMPLING)
_COMPARATOR = column(
    Mirror(f"{ADC}_cmp_c_p", column(_adc("cmp_input"), _adc("cmp_precharge")), f"{ADC}_cmp_c_n"),
    _adc("cmp_empty", "cmp_clear", "cmp_feed", "cmp_cross_up", "cmp_cross_down"),
    _adc("cmp_drive_up", "cmp_invert_up", "cmp_invert_down", "cmp_drive_down"),
)
_BUFFER = row(
    _adc("level_resistor"),
    Over(_adc("level_cap"), _adc("level_gate")),
    column(*(_adc(f"buffer_{part}") for part in ("loads", "pair", "sink"))),
)
_DRIVER = column(*(named(f"{DRIVER}_{part}") for part in ("loads", "pair", "sink")))
_BANDGAP = column(
    Over(row("filter_ref", "bg_cap"), column(row("bg_feeds", "bg_loads"), "bg_pair", "bg_mirror")),
    "bg_resistors",
    "bg_divider",
)
_PINS = column(*(f"clamp_{pin}" for pin in INPUTS), row(*(f"r_{pin}" for pin in OUTPUTS)))
_ANALOG = (
    row(_BANDGAP, _adc("dac"), Over(Flipped(_adc("c_sample")), _SWITCHES), _DRIVER),
    Space(6),
    Rail("vdd"),
    Rail("vss"),
    row("test_ladder", "test_large", "bg_pnps", _BUFFER, _COMPARATOR, _adc("ladder"), Space(30)),
)


def periphery(circuit: Circuit, channels: int) -> Floorplan:
    """The bandgap and the DAC are at the top, behind both rails from the logic."""
    sides: dict[str, Side] = dict.fromkeys(circuit.interface.wires, "right")
    sides |= dict.fromkeys((*INPUTS, *OUTPUTS), "bottom")
    sides[LOGIC_SUPPLY] = "left"
    lanes = Space(6 + channels * len(OWN_LINES) // 2 * 2)  # by which the logic's lines leave
    root = column(*_ANALOG, lanes, row(Space(8), _PINS, Space(10), LOGIC))
    return Floorplan(root, sides, has_axis=False)


def recorder(chip: RecorderChip) -> Floorplan:
    """The periphery stands on the left. The channels face each other in pairs, over their lines."""
    count = chip.array.channels
    strapped = count > MOST_ON_TILES
    sides: dict[str, Side] = dict.fromkeys(chip.electrodes, "top")
    sides |= dict.fromkeys((*INPUTS, *OUTPUTS), "left" if strapped else "bottom")
    sides |= dict.fromkeys((LOGIC_SUPPLY, "vdd", "vss"), "left")
    root = row(PERIPHERY, _lanes(count), _in_columns(count) if strapped else _in_rows(count))
    return Floorplan(root, sides, has_axis=False, strapped=strapped)


def _in_rows(count: int) -> Item:
    pairs = [
        Mirror(tile(k), Space(), tile(k + 1)) if k + 1 < count else tile(k)
        for k in range(0, count, 2)
    ]
    rows = [pairs[k : k + IN_A_ROW // 2] for k in range(0, len(pairs), IN_A_ROW // 2)]
    return column(
        *(
            item
            for each in rows
            for item in (row(*(i for pair in each for i in (pair, Space()))), _lanes(2 * len(each)))
        )
    )


def _in_columns(count: int) -> Item:
    """Channels 0 and 1, which the benches take, are the farthest from the periphery and the pins.

    The electrodes rise between the two channels of each pair, with a ground wire between any two.
    """
    electrodes = Space(4 * count // IN_A_ROW + 2)
    items: list[Item] = [Space(BAR_TRACKS)]
    for first in reversed(range(0, count, IN_A_ROW)):
        pairs = (
            Mirror(Flipped(tile(k + 1)), electrodes, Flipped(tile(k)))
            for k in reversed(range(first, first + IN_A_ROW, 2))
        )
        items += [row(*(i for pair in pairs for i in (pair, _COMMON))), _lanes(IN_A_ROW), _SHIELDS]
    return column(*items)


def _lanes(channels: int) -> Space:
    """A track for each line that goes to so many channels."""
    lines = len(ANALOG_LINES) + len(SHARED_LINES) + channels * len(OWN_LINES)
    return Space((lines - 1) // 2 * 2)  # the gap between two blocks has one more
