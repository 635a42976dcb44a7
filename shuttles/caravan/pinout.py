"""Which pin of Caravan's wrapper each of a core's pads goes to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...layout.array.supplies import GROUND, SUPPLY
from ...layout.pad_ring import Ringed
from ...pdk.errors import InputError
from ...schematics import rtl
from ...schematics.chip import Chip
from . import rules as cv

# Clockwise from the top left, as the array's pads go round it, so that no two wires need cross.
_ELECTRODE_IOS, _LOGIC_IOS, _ANALOG_IOS = range(13, 7, -1), range(25, 16, -1), range(16, 13, -1)
# An amplifier stands halfway between two neighbouring bare pads, so that its inputs' wires are
# alike. Its other pins keep clear of the three bare pads that carry a clamp, while they can.
_INPUT_PADS, _BETWEEN_THEM = (2, 3), 2_208_000
_OTHER_PADS, _SUPPLY_PAD = (1, 0, 7, 8, 9, 6, 5, 4), 10
_CODE_IOS = (*range(13, 7, -1), *range(14, 25))


@dataclass(frozen=True)
class Pinout:
    """A core's pads on the wrapper's pins."""

    pads: dict[str, str]  # each one's pin
    modes: dict[int, str]  # of the GPIOs that are used
    supply: str  # the core's net
    sensitive: Sequence[str]
    centre_x: int = cv.WIDTH // 2  # where the core should stand
    nets: Mapping[str, str] = field(default_factory=dict)  # of pads that have another name
    logic_supply: str | None = None  # the core's net, if its logic has a supply of its own

    def net(self, pad: str) -> str:
        """The core's net on this pad."""
        return self.nets.get(pad, pad)


def of_array(
    inside: Ringed,
    inputs: Sequence[str] = rtl.INPUTS,
    outputs: Sequence[str] = rtl.OUTPUTS,
    logic_supply: str | None = None,
) -> Pinout:
    """The electrodes take the bare pads first, and then GPIOs' analog paths.

    `inputs` and `outputs` are the logic's pads.
    """
    pads = {SUPPLY: cv.SUPPLY, GROUND: cv.GROUND}
    pads |= {logic_supply: cv.LOGIC_SUPPLY} if logic_supply else {}
    clockwise = [pad for pad in reversed(list(inside.pads)) if pad not in pads]
    on_left = [pad for pad in clockwise if inside.pads[pad][0] == "left"]
    electrodes = [pad for pad in clockwise if pad not in on_left]
    bare = map(cv.bare_pin, reversed(range(cv.BARE_PADS)))
    pads |= dict(zip(electrodes, bare, strict=False))
    modes = {}
    rest = zip(electrodes[cv.BARE_PADS :], _ELECTRODE_IOS, strict=False)
    for pad, io in (*rest, *zip(on_left, (*_LOGIC_IOS, *_ANALOG_IOS)[: len(on_left)], strict=True)):
        modes[io] = "input" if pad in inputs else "output" if pad in outputs else "analog"
        pads[pad] = cv.pin_for(io, modes[io])
    sensitive = [pad for pad, (side, _) in inside.pads.items() if side != "left"]
    return Pinout(pads, modes, SUPPLY, sensitive, logic_supply=logic_supply)


def of_amplifier(chip: Chip, supply_v: float) -> Pinout:
    """Its analog pins take bare pads, and its logic GPIOs.

    A supply other than Caravan's comes in by a bare pad. The logic then takes analog paths, since a
    GPIO's buffer would drive it past that supply.
    """
    pins, own_supply = chip.circuit.interface, supply_v != cv.SUPPLY_V
    for kind, wanted, there in (
        ("analog", chip.analog, (*_INPUT_PADS, *_OTHER_PADS)),
        ("logic", chip.digital, _CODE_IOS),
    ):
        if len(wanted) > len(there):
            raise InputError(
                f"the amplifier needs {len(wanted)} {kind} pins, and Caravan has {len(there)}"
            )
    pads = {pins.supply: cv.bare_pin(_SUPPLY_PAD) if own_supply else cv.SUPPLY}
    pads[pins.ground] = cv.GROUND
    pads |= dict(zip(chip.analog, map(cv.bare_pin, (*_INPUT_PADS, *_OTHER_PADS)), strict=False))
    mode, ios = "analog" if own_supply else "input", _CODE_IOS[: len(chip.digital)]
    pads |= {pad: cv.pin_for(io, mode) for pad, io in zip(chip.digital, ios, strict=True)}
    modes = dict.fromkeys(ios, mode)
    return Pinout(pads, modes, pins.supply, pins.inputs, _BETWEEN_THEM, chip.analog)
