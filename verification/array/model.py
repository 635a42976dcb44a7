"""What is simulated of an array.

A slice is the die with one column of four channels, extracted whole. All other channels are one
more extracted tile, multiplied by their number: it loads every line and the supply as they would,
and all of them carry the same signal.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...pdk.standard_cells import StandardCell
from ...schematics import bias_trim, expand, rtl
from ...schematics.array.chip import PERIPHERY, ArrayChip, electrode, tile
from ...schematics.array.plan import CHAINS, COMMON, ROWS
from ...schematics.circuit import Code, Interface, Placed
from ...schematics.netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance, Netlist
from ..simulation.amplifier import Amplifier
from ..simulation.pruning import pruned, uncoupled

REST, REST_ELECTRODE = "rest", "e_rest"
_FAR = "far"
_HIGH, _LOW = "vdd", "vss"
_IDLE = {"gain": _LOW, "awake": _HIGH, "reset": _LOW, "select": _LOW, "select_n": _HIGH}


def sliced(chip: ArrayChip) -> ArrayChip:
    """The same chip with one column of channels."""
    return replace(chip, channels=ROWS)


@dataclass(frozen=True)
class ArrayModel:
    chip: ArrayChip
    slice: Netlist
    tile: Netlist
    far_ohms: Mapping[str, float] = field(default_factory=dict)  # in each line, to the far end

    def whole(self, pins: Interface) -> Amplifier:
        """Two channels with every transistor of the logic. Slight couplings go to ground."""
        found = self._amplifier(2, pins, logic=True)
        instances = [each for i in found.netlist.instances for each in uncoupled(i, _LOW)]
        return replace(
            found, netlist=found.netlist.with_instances(pruned(instances, pins.ports, _LOW))
        )

    def analog(self, pins: Interface, driven: Collection[str]) -> Amplifier:
        """Without the logic. The bench has a source on each of its nets that are `driven`."""
        tied = dict.fromkeys(rtl.INPUTS, _LOW) | {f"{REST}_{net}": v for net, v in _IDLE.items()}
        tied |= self._periphery_logic(_LOW, dict.fromkeys(bias_trim.CODE.pins, _LOW))
        return self._amplifier(ROWS, pins, logic=False, tied=tied, driven=driven)

    def one_channel(self, others_apart: bool = False, far: bool = False) -> Amplifier:
        """Channel 0, pad to pad, with the multiplexer held on it.

        The others' electrodes are on the common one, unless the bench drives them apart. If
        `far`, it and all the others stand behind the resistance of the rows and the supplies.
        """
        pins = Interface(
            (electrode(0), COMMON),
            ("out",),
            reset="reset",
            codes={"gain_db": Code(("gain",), 0)},
            trim=bias_trim.CODE,
        )
        tied = dict.fromkeys(rtl.INPUTS, _LOW) | ({} if others_apart else {REST_ELECTRODE: COMMON})
        tied |= self._periphery_logic("reset", {pin: pin for pin in bias_trim.CODE.pins})
        measured = _FAR if far else tile(0)
        for name, chosen in ((REST, {}), (measured, {"select": _HIGH, "select_n": _LOW})):
            levels = _IDLE | {"gain": "gain", "reset": "reset"} | chosen
            tied |= {f"{name}_{net}": level for net, level in levels.items()}
        return self._amplifier(1, pins, logic=False, tied=tied, far=far)

    def _periphery_logic(self, settle: str, trim: Mapping[str, str]) -> dict[str, str]:
        """What stands in for the logic that drives the periphery's analog parts."""
        tied = {f"{PERIPHERY}_{pin}": net for pin, net in trim.items()}
        return tied | ({"settle": settle} if self.chip.array.buffered_reference else {})

    def _amplifier(
        self,
        apart: int,
        pins: Interface,
        logic: bool,
        tied: Mapping[str, str] | None = None,
        driven: Collection[str] = (),
        far: bool = False,
    ) -> Amplifier:
        """So many channels stand `apart` from the rest. If `far`, one tile does, on pad 0."""
        chip, others = sliced(self.chip), self.chip.channels - apart
        kept = 0 if far else apart  # of the slice's own channels
        nested = chip.without_channels()
        rest: list[Instance] = []
        for k in range(kept):
            chip.place_channel(nested, k)
        for name, pad, count in ((REST, REST_ELECTRODE, others), (_FAR, electrode(0), int(far))):
            if count:
                inputs = {"inp": pad, COMMON: chip.array.common}
                placed = nested.place(name, chip.channel, inputs | _unchained(name))
                rest += _multiplied(self.tile, placed, count)
        rest = self._behind_the_rows(rest) if far else rest
        circuit = nested.flat()
        circuit.interface = pins
        gone = {
            n for n, p in circuit.parts.items() if not logic and isinstance(p.device, StandardCell)
        }
        absent = {electrode(k) for k in range(apart, ROWS)}
        inside = tuple(f"{tile(k)}_" for k in range(kept, ROWS))

        def stays(instance: Instance) -> bool:
            if instance.family == "wire":
                return True
            nets = [net.split("__")[0] for net in instance.nets]
            left_out = any(n in absent or n.startswith(inside) for n in (instance.name, *nets))
            return instance.device not in gone and not left_out

        every = (*self.slice.instances, *rest)
        instances = [instance.renamed(tied or {}) for instance in every if stays(instance)]
        netlist = Netlist(chip.name, pins.ports, pruned(instances, {*pins.ports, *driven}, _LOW))
        others_nets = frozenset(net for net in circuit.nets if net.startswith(f"{REST}_"))
        found = Amplifier.of(circuit, netlist)
        return replace(found, channels=self.chip.channels, elsewhere=others_nets)

    def _behind_the_rows(self, tiles: list[Instance]) -> list[Instance]:
        common = self.chip.array.common
        ohms = {common if line == COMMON else line: r for line, r in self.far_ohms.items()}
        ends = {net: f"{net}__{_FAR}" for net in ohms}
        wires = (
            Instance(f"row_{net}", WIRE_RESISTANCE, (net, end), {"value": ohms[net]})
            for net, end in ends.items()
        )
        return [*wires, *(instance.renamed(ends) for instance in tiles)]


def _unchained(name: str) -> dict[str, str]:
    return {f"{c}_in": _LOW for c in CHAINS} | {f"{c}_out": f"{name}_{c}_out" for c in CHAINS}


def _multiplied(netlist: Netlist, placed: Placed, count: int) -> Iterator[Instance]:
    names = {net: placed.net(net) for net in netlist.nets}
    for instance in (instance.renamed(names) for instance in netlist.instances):
        is_dummy = instance.device == expand.DUMMY
        name = f"{instance.name}_{placed.name}" if is_dummy else placed.own(instance.name)
        if instance.family == "wire":
            scale = count if instance.model == WIRE_CAPACITANCE else 1 / count
            instance = instance.with_values(value=instance.values["value"] * scale)
        else:
            instance = instance.with_values(m=instance.count * count)
        yield replace(instance, name=name)
