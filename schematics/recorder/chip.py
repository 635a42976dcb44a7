"""The whole recorder: its channels and its periphery, with their logic mapped."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...pdk.tree import Pdk
from .. import mapped
from ..array.chip import PERIPHERY, electrode, tile
from ..array.plan import COMMON, Array
from ..circuit import Circuit, Interface
from ..rtl.synthesis import synthesise
from . import converter
from .channel import channel
from .periphery import ADC, PORT, periphery
from .plan import (
    BITS,
    INPUTS,
    LOGIC_SUPPLY,
    OUTPUTS,
    OWN_LINES,
    SCALED_BITS,
    SHARED_LINES,
    TEST_BITS,
    word_hz,
)

FOLDER = Path(__file__).parent
_MOST_LOADS = 12
# The sampling switches are large, a shared line reaches every channel, and a pin has picofarads.
_DRIVERS = dict.fromkeys(("hold", "hold_n", "run", "sdo"), "buf_4")


@dataclass(frozen=True)
class RecorderChip:
    """A block with its pins at its edges. A shuttle's package adds the pads."""

    name: str
    array: Array
    channel: Circuit
    periphery: Circuit

    @classmethod
    def of(
        cls, name: str, array: Array, amplifier: Circuit, reference_v: float, pdk: Pdk
    ) -> "RecorderChip":
        """The recorder with this amplifier. It runs yosys."""
        assert array.converter
        rate, tuning = word_hz(array.channels, array.rate_hz), amplifier.interface.knobs["f_low_hz"]
        levels = {"ref": 0, "tune_low": tuning.value, "tune_high": max(tuning.span_v)}
        logic = {
            module: synthesise(pdk, FOLDER / f"{module}.v", parameters, _DRIVERS, _MOST_LOADS)
            for module, parameters in ((converter.LOGIC, {}), (PORT, {"CHANNELS": array.channels}))
        }
        volts = {net: reference_v + above for net, above in levels.items()}
        shared = periphery(
            f"{name}_{PERIPHERY}", array.channels, array.converter, rate, volts, logic
        )
        return cls(
            name, array, channel(f"{name}_channel", amplifier, array.converter, rate), shared
        )

    @property
    def word_hz(self) -> float:
        return word_hz(self.array.channels, self.array.rate_hz)

    @property
    def electrodes(self) -> tuple[str, ...]:
        """With the reference electrode last."""
        return (*map(electrode, range(self.array.channels)), COMMON)

    @cached_property
    def circuit(self) -> Circuit:
        """The periphery and the channels are its sub-instances."""
        c = Circuit(self.name, Interface(wires=(*self.electrodes, *INPUTS, *OUTPUTS, LOGIC_SUPPLY)))
        c.place(PERIPHERY, self.periphery)
        for k in range(self.array.channels):
            c.place(
                tile(k), self.channel, {"inp": electrode(k)} | {n: f"{n}{k}" for n in OWN_LINES}
            )
        c.sensitive += [*self.electrodes, "bus", "test_bus"]
        c.supplies.append(LOGIC_SUPPLY)
        lines = [[f"{line}{k}" for k in range(self.array.channels)] for line in OWN_LINES]
        c.clocked += [*INPUTS, *OUTPUTS, *lines[OWN_LINES.index("select")]]
        c.static += [*SHARED_LINES, LOGIC_SUPPLY, *(net for nets in lines for net in nets)]
        return c

    def verilog(self) -> str:
        """The gate-level netlist, with the ports of recorder.v."""
        own, adc = f"{PERIPHERY}_", f"{PERIPHERY}_{ADC}_"
        outputs = {pin: [pin] for pin in (*OUTPUTS, *SHARED_LINES)}
        outputs |= {net: [own + net] for net in ("spikes_n", "large_cap", "large_cap_n")}
        outputs |= {net: [adc + net] for net in ("strobe", "track_n", "hold", "hold_n")}
        buses = [(net, net, self.array.channels) for net in OWN_LINES]
        buses += [("level", f"{own}level", TEST_BITS), ("low", f"{adc}low", BITS)]
        buses += [("high", f"{adc}high", SCALED_BITS)]
        outputs |= {bus: [f"{net}{k}" for k in range(count)] for bus, net, count in buses}
        text = mapped.verilog(self.circuit, "recorder", (*INPUTS, f"{adc}above"), outputs)
        return text.replace(f"wire {adc}above", "wire above").replace(f"= {adc}above", "= above")
