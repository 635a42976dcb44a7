"""gm/Id tables, made by simulating the PDK's own models."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..pdk import models
from ..pdk.devices import MosKind
from ..pdk.tree import Pdk
from ..schematics import spice
from ..schematics.netlist import Instance
from ..verification.efficiency import BOLTZMANN
from ..verification.simulation import ngspice
from ..verification.simulation.testbench import GMIN, channel

Floats = NDArray[np.float64]

_LENGTHS_UM = (0.5, 0.7, 1.0, 1.5, 2.5, 5.0, 10.0, 20.0)
_DENSITIES_A = np.logspace(-10, -4, 25)  # drain current per square
_VGS_V = np.arange(0.0, 1.7, 0.05)
VDS_V = 0.35
_KT = BOLTZMANN * 300.15


@dataclass(frozen=True)
class Bias:
    """One transistor's small-signal model. Noise is in A²/Hz; the thermal part has its floor."""

    vgs_v: float
    vdsat_v: float
    gm: float
    gds: float
    gate_f: float  # to everything but the drain
    miller_f: float
    drain_f: float
    thermal: float
    thermal_as_modelled: float
    flicker_at_1hz: float
    flicker_exponent: float


@dataclass(frozen=True)
class GmIdTable:
    """The logarithm of each of Bias's fields, per µm of width, by length and current density."""

    logs: Floats

    def bias(self, current_a: float, width_um: float, length_um: float) -> Bias:
        """A length beyond the table's is a stack of the longest."""
        length = min(max(length_um, _LENGTHS_UM[0]), _LENGTHS_UM[-1])
        i, u = _between(_LOG_LENGTHS, np.log(length))
        j, v = _between(_LOG_DENSITIES, np.log(current_a * length_um / width_um))
        rows = (1 - u) * self.logs[i, j : j + 2] + u * self.logs[i + 1, j : j + 2]
        vgs, vdsat, gm, gds, gate, miller, drain, thermal, modelled, flicker, exponent = np.exp(
            (1 - v) * rows[0] + v * rows[1]
        ).tolist()
        stack = length_um / length
        current = width_um / stack
        return Bias(
            vgs - 1,
            vdsat,
            gm * current,
            gds * current / stack,
            gate * width_um * stack,
            miller * width_um,
            drain * width_um,
            thermal * current,
            modelled * current,
            flicker * current / stack**2,
            exponent,
        )

    def length_for(self, vgs_v: float, current_a: float, width_um: float) -> float:
        """The length at which this current needs this gate voltage."""
        lengths = np.geomspace(0.5, 200, 40)
        return float(
            np.interp(vgs_v, [self.bias(current_a, width_um, x).vgs_v for x in lengths], lengths)
        )


_LOG_LENGTHS, _LOG_DENSITIES = np.log(_LENGTHS_UM).tolist(), np.log(_DENSITIES_A).tolist()


def _between(grid: list[float], value: float) -> tuple[int, float]:
    k = min(max(bisect(grid, value) - 1, 0), len(grid) - 2)
    return k, (value - grid[k]) / (grid[k + 1] - grid[k])


def junction(finger_um: float) -> dict[str, float]:
    """A drain that two fingers share."""
    return {"ad": 0.16 * finger_um, "pd": finger_um + 0.32}


def simulate(
    pdk: Pdk, devices: Sequence[Instance], lines: Sequence[str], control: Sequence[str]
) -> list[ngspice.Plot]:
    """Run these devices at tt, with more `lines` of circuit and the `control` lines."""
    sizes: dict[str, list[tuple[float, float]]] = {}
    for device in devices:
        sizes.setdefault(device.model, []).append((device.values["w"], device.values["l"]))
    library = models.pruned(pdk, "tt", sizes)
    head = ["* table", *map(spice.element, devices), *lines, f".option gmin={GMIN}"]
    return ngspice.run("\n".join([*head, ".control", *control, "quit", ".endc", library, ".end\n"]))


@cache
def table(pdk: Pdk, kind: MosKind, finger_um: float = 4.0, body_v: float = 0.0) -> GmIdTable:
    """At 27 °C, in the typical corner, with the source `body_v` away from the bulk."""
    sign, lines = (-1 if kind.startswith("p") else 1), []
    devices: list[Instance] = []
    for length in _LENGTHS_UM:
        for vgs in _VGS_V:
            k = len(devices)
            size = {"w": finger_um, "l": length, **junction(finger_um)}
            devices.append(Instance(str(k), kind, (f"d{k}", f"g{k}", "0", "bulk"), size))
            lines += [f"vg{k} g{k} gates {sign * vgs:g}", f"vd{k} d{k} drains {sign * VDS_V}"]
    # Every drain's current passes through one source, so one noise run tells them all apart.
    lines += [f"vb bulk 0 {-sign * body_v}", "vgates gates 0 0 ac 1", "vdrains drains 0 0 ac 0"]
    lines.append("hsum sum 0 vdrains 1e6")
    probes = [f"@{channel(d)}[{q}]" for d in devices for q in ("gm", "gmbs", "gds", "vdsat")]
    control = ["save all", *(f"save {probe}" for probe in probes), "op", ngspice.save("all")]
    control += ["ac lin 1 1 1", ngspice.save("all"), "noise v(sum) vgates dec 1 1 10 1"]
    control += ["setplot noise1", ngspice.save("all"), "alter @vgates[acmag] = 0"]
    control += ["alter @vdrains[acmag] = 1", "ac lin 1 1 1", ngspice.save("all")]
    point, from_gate, noise, from_drain = simulate(pdk, devices, lines, control)
    rows = []
    for k, device in enumerate(devices):
        gm, gmb, gds, vdsat = (point[probe][0] for probe in probes[4 * k : 4 * k + 4])
        total, flicker = (
            (noise[f"onoise.{channel(device)}{end}"] / 1e6) ** 2 for end in ("", ".1overf")
        )
        gate, miller, drain = (
            abs(plot[f"{name}{k}"][0].imag) / (2 * np.pi)
            for plot, name in ((from_gate, "vg"), (from_drain, "vg"), (from_drain, "vd"))
        )
        thermal = max(total[1] - flicker[1], 2 * _KT * (gm + gmb))
        per_um = (
            np.array(
                [
                    gm,
                    gds,
                    gate - miller,
                    miller,
                    drain - miller,
                    thermal,
                    total[1] - flicker[1],
                    flicker[0],
                ]
            )
            / finger_um
        )
        density = abs(point[f"vd{k}"][0]) * device.values["l"] / finger_um
        exponent = np.log10(max(flicker[0], 1e-99) / max(flicker[1], 1e-100))
        # The gate voltage is kept a volt up, so that it has a logarithm.
        rows.append([density, 1 + _VGS_V[k % len(_VGS_V)], max(vdsat, 0.104), *per_um, exponent])
    logs = np.log(np.maximum(rows, 1e-99)).reshape(len(_LENGTHS_UM), len(_VGS_V), -1)
    return GmIdTable(
        np.array(
            [[_resampled(sweep[:, 0], column) for column in sweep.T[1:]] for sweep in logs]
        ).swapaxes(1, 2)
    )


def _resampled(densities: Floats, values: Floats) -> Floats:
    """On the table's densities. Below the first point, weak inversion goes on straight."""
    start = int(np.flatnonzero(densities > np.log(1e-12))[0])
    x, y, wanted = densities[start:], values[start:], np.array(_LOG_DENSITIES)
    below = y[0] + (wanted - x[0]) * (y[1] - y[0]) / (x[1] - x[0])
    return np.asarray(np.where(wanted < x[0], below, np.interp(wanted, x, y)))


@dataclass(frozen=True)
class PseudoResistorTable:
    """The resistance at rest of a diode-connected PMOS, from wide and short to narrow and long."""

    sizes_um: Floats
    ohms: Floats

    def size_for(self, ohms: float) -> tuple[float, float]:
        """The width and length that give this resistance."""
        found = (np.interp(np.log(ohms), np.log(self.ohms), np.log(c)) for c in self.sizes_um.T)
        width, length = (round(float(np.exp(value)) * 200) / 200 for value in found)
        return width, length


@cache
def pseudo_resistors(pdk: Pdk, kind: MosKind, shortest_um: float) -> PseudoResistorTable:
    """The table for this kind of PMOS, from `shortest_um` up."""
    narrowest_um = 0.6
    sizes = [(float(w), shortest_um) for w in np.geomspace(8, narrowest_um, 20, endpoint=False)]
    sizes += [(narrowest_um, float(length)) for length in np.geomspace(shortest_um, 12, 40)]
    devices = [
        Instance(str(k), kind, (f"d{k}", f"d{k}", "0", "0"), {"w": w, "l": x})
        for k, (w, x) in enumerate(sizes)
    ]
    lines = [f"v{k} d{k} 0 -1m" for k in range(len(sizes))]
    (point,) = simulate(pdk, devices, lines, ["op", ngspice.save("all")])
    ohms = np.array([1e-3 / abs(point[f"v{k}"][0]) for k in range(len(sizes))])
    rising = ohms >= np.maximum.accumulate(ohms)
    return PseudoResistorTable(np.array(sizes)[rising], ohms[rising])
