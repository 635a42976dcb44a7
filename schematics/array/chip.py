"""The whole array: its tiles in a chain, its periphery, and the protection of its pads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from .. import bias_trim, esd, hierarchy, mapped, rtl
from ..circuit import Circuit, Interface
from ..netlist import Pins
from .channel import channel
from .periphery import ANALOG_PADS, periphery
from .plan import CHAINS, COMMON, Array

PERIPHERY = "hub"  # its name in netlists and layouts


def electrode(k: int) -> str:
    """The pad of channel `k`."""
    return f"e{k}"


def tile(k: int) -> str:
    """The instance name of channel `k`."""
    return f"ch{k}"


@dataclass(frozen=True)
class ArrayChip:
    """With fewer `channels` than its `array`, it is a slice, which has shorter rows."""

    name: str
    array: Array
    channel: Circuit
    periphery: Circuit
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
        """The array of this amplifier. `logic` holds the mapped RTL modules by name."""
        levels = {pin: reference_v + above for pin, above in amplifier.interface.held_v.items()}
        tiled = channel(f"{name}_channel", array, amplifier, logic["site"])
        return cls(
            name, array, tiled, periphery(f"{name}_hub", array, levels, logic), array.channels
        )

    @property
    def pads(self) -> tuple[str, ...]:
        electrodes = map(electrode, range(self.channels))
        return (*electrodes, COMMON, *ANALOG_PADS, *rtl.INPUTS, *rtl.OUTPUTS, "vdd", "vss")

    def without_channels(self) -> Circuit:
        """A new circuit with the pads' protection and the periphery, and no channel yet."""
        c = Circuit(self.name, Interface(wires=self.pads[:-2]))
        c.clock("clk", self.array.slot_hz * rtl.CLOCKS_PER_SLOT)
        for pad in self.pads:
            esd.guard(c, pad)
        ends = (("", 0), ("_back", self.channels))
        c.place(
            PERIPHERY,
            self.periphery,
            {f"{to}{end}": f"{to}{k}" for to in CHAINS for end, k in ends},
        )
        return c

    def place_channel(self, c: Circuit, k: int) -> None:
        """Add channel `k` to `c`, on its electrode and between its neighbours in the chains."""
        nets = {"inp": electrode(k), COMMON: self.array.common}
        for chain in CHAINS:
            nets |= {f"{chain}_in": f"{chain}{k}", f"{chain}_out": f"{chain}{k + 1}"}
        c.place(tile(k), self.channel, nets)

    @cached_property
    def circuit(self) -> Circuit:
        """The whole chip. The periphery and the channels are its sub-instances."""
        c = self.without_channels()
        for k in range(self.channels):
            self.place_channel(c, k)
        return c

    def spice(self, pins: Pins | None = None, top: str = "") -> str:
        """The LVS reference. A frame's `pins` and name take the place of the pads and our own."""
        note = "The circuit, dummies included. Sizes are in µm, as the PDK's models take them."
        return hierarchy.text(self.circuit, note, pins, top)

    def verilog(self) -> str:
        """The gate-level netlist, with the ports of rtl/control.v."""
        outputs = {pin: [pin] for pin in rtl.OUTPUTS}
        tiles = [self.circuit.instances[tile(k)] for k in range(self.channels)]
        outputs |= {net: [each.net(net) for each in tiles] for net in rtl.TO_CHANNEL}
        outputs["trim"] = [f"{PERIPHERY}_{pin}" for pin in bias_trim.CODE.pins]
        return mapped.verilog(self.circuit, "control", rtl.INPUTS, outputs)
