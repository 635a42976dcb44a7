"""What is simulated of a recorder: parts of the one netlist that is extracted of it whole.

A wire that leads only to parts that are left out is grounded, and so still loads its neighbours.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...pdk.standard_cells import StandardCell
from ...schematics import expand
from ...schematics.array.chip import PERIPHERY, electrode, tile
from ...schematics.array.plan import COMMON
from ...schematics.circuit import Circuit, Code, Interface
from ...schematics.netlist import WIRE_RESISTANCE, Instance, Netlist
from ...schematics.recorder import comparator, converter
from ...schematics.recorder.chip import RecorderChip
from ...schematics.recorder.periphery import ADC, DRIVEN
from ...schematics.recorder.plan import BITS, LOGIC_SUPPLY, SCALED_BITS, TEST_BITS
from ..simulation.amplifier import Amplifier
from ..simulation.pruning import pruned, uncoupled
from . import shared_wires

HUB, IN_ADC = f"{PERIPHERY}_", f"{PERIPHERY}_{ADC}_"  # they begin the names of parts and nets
SAMPLED, TOP, REFERENCE = (
    IN_ADC + n for n in (converter.SAMPLED, converter.TOP, converter.REFERENCE)
)
HIGH, LOW = "vdd", "vss"
BIAS = (f"{HUB}bandgap", f"{HUB}adc_gate")  # what the converter takes from the bandgap
_SLIGHT_F = 0.1e-15
_BAND = {"f_high_hz": Code(("wider",), 0, raises=True)}


def switches(code: int | None) -> dict[str, bool]:
    """The converter's control lines while it holds with this code on its DAC, or else tracks."""
    bits = [code is None or bool(code >> k & 1) for k in range(BITS)]
    lines = {"track_n": code is not None, "hold": code is not None, "hold_n": code is None}
    lines |= {f"low{k}": not bit for k, bit in enumerate(bits)}
    lines |= {f"high{k}": bit for k, bit in enumerate(bits[:SCALED_BITS])}
    return {IN_ADC + line: level for line, level in (lines | {"strobe": False}).items()}


def on_rails(lines: Mapping[str, bool]) -> dict[str, str]:
    """For each line, the rail that stands in for it."""
    return {line: HIGH if level else LOW for line, level in lines.items()}


@dataclass(frozen=True)
class Slices:
    chip: RecorderChip
    netlist: Netlist

    @cached_property
    def circuit(self) -> Circuit:
        return self.chip.circuit.flat()

    @cached_property
    def gates(self) -> frozenset[str]:
        """The standard cells."""
        parts = self.circuit.parts.items()
        return frozenset(name for name, part in parts if isinstance(part.device, StandardCell))

    def settings(self, tested: bool = False, large: bool = False) -> dict[str, bool]:
        """The port's lines after a reset, with channel 0 selected. It may be `tested` too."""
        lines = {"run": True, "wider": False, "full": True, f"{HUB}spikes_n": True}
        lines |= {f"{HUB}large_cap": large, f"{HUB}large_cap_n": not large}
        lines |= {f"{HUB}level{k}": False for k in range(TEST_BITS)}
        for k in range(2):
            lines |= {f"awake{k}": True, f"select{k}": not k, f"tested{k}": tested and not k}
        return lines

    def analog(
        self,
        pins: Interface,
        tied: Mapping[str, str],
        driven: Collection[str] = (),
        without: tuple[str, ...] = (),
    ) -> Amplifier:
        """Channel 0, channel 1 for all the others, and the periphery, but no standard cell.

        Nor has it the parts whose names begin as one of `without` does.
        """
        absent = (*without, *(f"{tile(k)}_" for k in range(2, self.chip.array.channels)))
        logic_pins = {f"{HUB}{kind}_{pin}" for kind in "rm" for pin in self.circuit.interface.wires}

        logic = self.gates | logic_pins

        def keeps(part: str) -> bool:
            return part not in logic and not part.startswith(absent)

        found = self._cut(keeps, pins, tied, driven)
        others = self.chip.array.channels - 1
        instances = [self._multiplied(each, others) for each in found.netlist.instances]
        return replace(
            found,
            netlist=found.netlist.with_instances(instances),
            channels=others + 1,
            # Channel 1 is the same cell, so its loops would only repeat channel 0's.
            loops=tuple(loop for loop in found.loops if not loop.name.startswith(f"{tile(1)}_")),
            elsewhere=frozenset(n for n in self.circuit.nets if n.startswith(f"{tile(1)}_")),
        )

    def one_channel(
        self,
        others_apart: bool = False,
        changed: Mapping[str, bool] = {},
        joined: Mapping[str, str] = {},
    ) -> Amplifier:
        """Channel 0, from its pin to the sampling capacitor, while the converter tracks.

        The others' electrodes are on the common one, unless the bench drives them apart. With
        `joined` nets for the test's DAC, it has the impedance test too.
        """
        pins = Interface((electrode(0), COMMON), (SAMPLED,), reset="reset", codes=_BAND)
        tied = on_rails(self.settings() | switches(None) | dict(changed))
        tied |= {f"{tile(k)}_reset": "reset" for k in range(2)}
        del tied["wider"]
        tied |= joined or {"test_bus": LOW}
        beyond = map(electrode, range(2, self.chip.array.channels))
        tied |= dict.fromkeys(beyond, electrode(1)) if others_apart else {electrode(1): COMMON}
        resets = (f"{tile(k)}_m_reset_" for k in range(2))
        without = (IN_ADC + comparator.PREFIX, *[f"{HUB}test_"] * (not joined), *resets)
        return self.analog(pins, tied, [electrode(1)] * others_apart, without)

    def converter(
        self,
        pins: Interface,
        tied: Mapping[str, str] = {},
        driven: Collection[str] = (),
        logic: bool = False,
    ) -> Amplifier:
        """The converter alone, without a driver. Its bench has sources for the bus and for BIAS."""

        def keeps(part: str) -> bool:
            return part.startswith(IN_ADC) and (logic or part not in self.gates)

        tied = {**tied, HUB + DRIVEN: "bus"}
        return self._cut(keeps, pins, tied, (*driven, "bus", *BIAS), logic)

    def comparator(self, driven: Collection[str]) -> Amplifier:
        """The comparator alone."""
        return self._cut(
            lambda part: part.startswith(IN_ADC + comparator.PREFIX), Interface(), {}, driven
        )

    def _cut(
        self,
        keeps: Callable[[str], bool],
        pins: Interface,
        tied: Mapping[str, str],
        driven: Collection[str],
        quick: bool = False,
    ) -> Amplifier:
        """If `quick`, slight couplings go to ground: the logic's own, and the least of the rest."""
        kept = {part for part in self.circuit.parts if keeps(part)}
        devices = [i for i in self.netlist.instances if i.device in kept]
        used = {net.split("__")[0] for device in devices for net in device.nets}
        for each in self.netlist.instances:
            passive = each.device not in self.circuit.parts and each.family != "wire"
            if passive and all(net.split("__")[0] in used for net in each.nets):
                devices.append(each)  # a dummy, or a well
        # A gate's contacts would treble its nodes, for picoseconds.
        devices = [
            i.with_values(nrd=0, nrs=0) if i.device in self.gates and i.family == "mos" else i
            for i in devices
        ]
        inner = expand.logic_nets(self.circuit) if quick else frozenset()
        for wire in self.netlist.of("wire"):
            slight = quick and wire.values["value"] < _SLIGHT_F and TOP not in wire.nets
            devices += uncoupled(wire, LOW) if slight or not inner.isdisjoint(wire.nets) else [wire]
        names = {LOGIC_SUPPLY: tied.get(HIGH, HIGH), **tied}
        instances = pruned(
            [i.renamed(names) for i in devices], {*pins.ports, *driven}, tied.get(LOW, LOW)
        )
        found = Amplifier.of(self.circuit, Netlist(self.chip.name, pins.ports, instances))
        loops = (loop for loop in found.loops if all(gate in kept for gate, _ in loop.gates))
        present = {net for instance in instances for net in instance.nets}
        return replace(
            found,
            interface=pins,
            loops=tuple(loops),
            floating=found.floating & present,
            summing=tuple(net for net in found.summing if net in found.floating & present),
            references=tuple(net for net in found.references if net in present),
        )

    @cached_property
    def _shared_wires(self) -> dict[str, float]:
        return shared_wires.scales(self.netlist, self.circuit.parts, self.chip.array.channels)

    def _multiplied(self, instance: Instance, count: int) -> Instance:
        """If it is a part or a wire of channel 1, or a wire that leads to that."""
        if count == 1:
            return instance
        if scale := self._shared_wires.get(instance.name):
            return instance.with_values(value=instance.values["value"] * scale)
        if not any(name.startswith(f"{tile(1)}_") for name in (instance.name, *instance.nets)):
            return instance
        if instance.family != "wire":
            return instance.with_values(m=instance.count * count)
        scale = 1 / count if instance.model == WIRE_RESISTANCE else count
        return instance.with_values(value=instance.values["value"] * scale)
