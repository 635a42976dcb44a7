"""One side of a differential amplifier, with ideal bias: as a network, and for ngspice."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...pdk.devices import MIM_FF_PER_UM2, MosKind
from ...pdk.tree import Pdk
from ...schematics.netlist import Instance
from ...verification.simulation import ngspice
from .. import tables
from ..models.shapes import FINGER_UM, pair_um2
from ..small_signal import GROUND, HZ, IN, OUT, Network

_INVERTER_S = 1e-2
_SENSING_A = 15e-9  # for each stage's common-mode feedback and bias
_MIM_FILL, _FIXED_UM2 = 0.62, 6000.0  # as in the drawn spike amplifier


@dataclass(frozen=True)
class BiasedMos:
    kind: MosKind
    nodes: tuple[str, str, str]  # drain, gate, source; the bulk is on the source
    width_um: float
    length_um: float
    bias: tables.Bias


@dataclass
class HalfCircuit:
    pdk: Pdk
    network: Network = field(default_factory=lambda: Network(halves=2))
    transistors: list[BiasedMos] = field(default_factory=list)
    capacitors: list[tuple[str, str, float]] = field(default_factory=list)
    resistors: list[tuple[str, str, float]] = field(default_factory=list)
    inverted: dict[str, int] = field(default_factory=dict)  # each one's place in network.stages
    supply_a: float = 0.0

    def capacitor(self, a: str, b: str, farads: float) -> None:
        """Add a capacitor between two nodes."""
        self.capacitors.append((a, b, farads))
        self.network.capacitor(a, b, farads)

    def resistor(self, a: str, b: str, ohms: float) -> None:
        """Add a resistor between two nodes."""
        self.resistors.append((a, b, ohms))
        self.network.resistor(a, b, ohms)

    def transistor(
        self,
        kind: MosKind,
        nodes: tuple[str, str, str],
        current_a: float,
        a_per_square: float,
        length_um: float,
    ) -> None:
        """Add one that is sized for this current density. `nodes` are drain, gate and source."""
        width = current_a / a_per_square * length_um
        bias = tables.table(self.pdk, kind).bias(current_a, width, length_um)
        self.transistors.append(BiasedMos(kind, nodes, width, length_um, bias))
        self.network.transistor(nodes[0], nodes[1], bias, source=nodes[2])

    def draws(self, current_a: float) -> None:
        """A stage, with this current in each side."""
        self.supply_a += 2 * current_a + _SENSING_A

    def other_side(self, node: str) -> str:
        """The same node in the other half, as an ideal inverter that takes no load."""
        inverted = f"{node}_inverted"
        if node not in self.inverted:
            self.inverted[node] = len(self.network.stages)
            self.network.stages.append((inverted, node, _INVERTER_S))
            self.network.conductances.append((inverted, GROUND, _INVERTER_S))
        return inverted

    @property
    def area_mm2(self) -> float:
        mim = sum(2e15 * farads for *_, farads in self.capacitors) / MIM_FF_PER_UM2 / _MIM_FILL
        return (
            mim + sum(pair_um2(t.width_um, t.length_um) for t in self.transistors) + _FIXED_UM2
        ) / 1e6

    def simulated(self) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
        """As `Network.solve`, by ngspice on the PDK's transistors, whose noise has no floor.

        Sources in series give each transistor its bias, and chokes take the direct currents.
        """
        lines, devices = [f"vin {IN} 0 0 ac 1"], []
        for k, t in enumerate(self.transistors):
            (drain, gate, source), sign = t.nodes, -1 if t.kind.startswith("p") else 1
            size = {"w": FINGER_UM, "l": t.length_um, **tables.junction(FINGER_UM)}
            devices.append(Instance(str(k), t.kind, (f"d{k}", f"g{k}", "0", "0"), size))
            # One finger is simulated; controlled sources scale it, and move it to its place.
            fingers, root = t.width_um / FINGER_UM, np.sqrt(t.width_um / FINGER_UM)
            for pin, node, volts in (("d", drain, tables.VDS_V), ("g", gate, t.bias.vgs_v)):
                lines.append(f"v{pin}{k} {pin}{k} e{pin}{k} {sign * volts}")
                lines.append(f"e{pin}{k} e{pin}{k} 0 {node} {source} {root}")
                lines.append(f"f{pin}{k} {source} {node} v{pin}{k} {fingers / root}")
        lines += [f"c{k} {a} {b} {farads}" for k, (a, b, farads) in enumerate(self.capacitors)]
        for k, (a, b, ohms) in enumerate(self.resistors):
            lines.append(f"r{k} {a} {b} {ohms}")
        for node in self.inverted:
            lines.append(f"e{node} {node}_inverted 0 {node} 0 -1")
        held = {n for t in self.transistors for n in t.nodes} | {
            n for c in self.capacitors for n in c[:2]
        }
        free = sorted(n for n in held - {IN, GROUND} if not n.endswith("_inverted"))
        lines += [f"l{node} {node} 0 1e22" for node in free]
        sweep = f"dec 10 {HZ[0]:g} {HZ[-1] * 1.001:g}"
        control = [f"ac {sweep}", ngspice.save("all"), f"noise v({OUT}) vin {sweep}"]
        ac, noise = tables.simulate(
            self.pdk, devices, lines, [*control, "setplot noise1", ngspice.save("all")]
        )
        at = np.log(HZ)
        gain = np.interp(at, np.log(ac["frequency"].real), ac[OUT])
        density = np.interp(at, np.log(noise["frequency"].real), noise["onoise_spectrum"] ** 2)
        return gain.astype(complex), 2 * density
