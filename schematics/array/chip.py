"""The whole array: its tiles in a chain, its hub, and the protection of its pads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from .. import esd, hierarchy, mapped, rtl
from ..circuit import Circuit, Interface
from ..hierarchy import Placed
from ..netlist import Pins
from .channel import channel
from .hub import ANALOG_PADS, hub
from .plan import CHAINS, COMMON, Array

HUB = "hub"


def electrode(k: int) -> str:
    return f"e{k}"


def tile(k: int) -> str:
    return f"ch{k}"


@dataclass(frozen=True)
class ArrayChip:
    """With fewer `channels` than its `array`, it is a slice: the same hub, and shorter rows."""

    name: str
    array: Array
    channel: Circuit
    hub: Circuit
    channels: int

    @classmethod
    def of(
        cls,
        name: str,
        array: Array,
        amplifier: Circuit,
        reference_v: float,
        logic: Mapping[str, mapped.Module],
    ) -> "ArrayChip":
        levels = {pin: reference_v + above for pin, above in amplifier.interface.held_v.items()}
        tiled = channel(f"{name}_channel", array, amplifier, logic["site"])
        return cls(name, array, tiled, hub(f"{name}_hub", array, levels, logic), array.channels)

    @property
    def pads(self) -> tuple[str, ...]:
        electrodes = map(electrode, range(self.channels))
        return (*electrodes, COMMON, *ANALOG_PADS, *rtl.INPUTS, *rtl.OUTPUTS, "vdd", "vss")

    @cached_property
    def placed(self) -> list[Placed]:
        ends = {f"{chain}{end}": f"{chain}{k}" for chain in CHAINS for end, k in self._ends}
        tiles = [
            Placed(
                tile(k),
                self.channel,
                {"inp": electrode(k)}
                | {f"{chain}_in": f"{chain}{k}" for chain in CHAINS}
                | {f"{chain}_out": f"{chain}{k + 1}" for chain in CHAINS},
            )
            for k in range(self.channels)
        ]
        return [Placed(HUB, self.hub, ends), *tiles]

    @property
    def _ends(self) -> tuple[tuple[str, int], ...]:
        return ("", 0), ("_back", self.channels)

    @cached_property
    def ring(self) -> Circuit:
        c = Circuit(self.name, Interface(wires=self.pads[:-2]))
        for pad in self.pads:
            esd.guard(c, pad)
        return c

    def flat(self) -> Circuit:
        return hierarchy.flat(self.ring, self.placed)

    def spice(self, pins: Pins | None = None, top: str = "") -> str:
        """The LVS reference. A frame's `pins` and name take the place of the pads and our own."""
        note = "The circuit, dummies included. Sizes are in µm, as the PDK's models take them."
        pins = pins or {pad: pad for pad in self.pads}
        return hierarchy.text(top or self.name, self.ring, self.placed, pins, note)

    def verilog(self) -> str:
        """The gate-level netlist, with the ports of rtl/control.v."""
        outputs = {pin: [pin] for pin in rtl.OUTPUTS}
        outputs |= {net: [tile.net(net) for tile in self.placed[1:]] for net in rtl.TO_CHANNEL}
        return mapped.verilog(self.flat(), "control", rtl.INPUTS, outputs)
