"""The DAC's weights, from the capacitances on its top plate and the voltages that they switch."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...pdk.devices import Mim
from ...schematics.netlist import WIRE_CAPACITANCE, Instance
from ...schematics.recorder import converter
from ...schematics.recorder.plan import BITS
from ..simulation.amplifier import TopPlate
from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from .codes import Noises, Transfer
from .slices import IN_ADC, REFERENCE, SAMPLED, TOP, Slices

_HZ, _NOISE_KELVIN = 1e3, 300.15


def top_plate(slices: Slices) -> TopPlate:
    """The wires' capacitances on it, in the extracted chip."""
    wires = (w for w in slices.netlist.instances if w.model == WIRE_CAPACITANCE)
    return TopPlate(tuple((other, w.values["value"]) for w in wires if (other := _facing(w))))


def attenuation(slices: Slices) -> float:
    """How much larger a voltage is at the converter's input than on its top plate."""
    farads = dict.fromkeys([SAMPLED], 0.0)
    for each in slices.netlist.instances:
        if (each.model == WIRE_CAPACITANCE or each.family == "mim") and (other := _facing(each)):
            own = (
                each.values["value"]
                if each.family == "wire"
                else 1e-15 * each.count * Mim(each.values["w"], each.values["l"]).unit_ff
            )
            farads[other] = farads.get(other, 0) + own
    return sum(farads.values()) / farads[SAMPLED]


def transfer(top: TopPlate, bench: Testbench, volts: Mapping[str, float]) -> Transfer:
    """Of the chip on `bench`, which has these `volts` while it tracks. It has no offset."""
    farads, weights = _plates_f(bench), []
    for net, more in top.wires_f:
        farads[net] = farads.get(net, 0) + more
    for bit in range(BITS):
        plate = IN_ADC + converter.plate(bit)
        lines = farads.get(f"{IN_ADC}high{bit}", 0) - farads.get(f"{IN_ADC}low{bit}", 0)
        weights.append(
            (farads[plate] * volts[plate] + lines * bench.conditions.supply_v) / farads[SAMPLED]
        )
    warmer = float(np.sqrt(bench.conditions.kelvin / _NOISE_KELVIN))
    return Transfer(
        tuple(weights), volts[REFERENCE], Noises(warmer * top.sampling_v, warmer * top.decision_v)
    )


def _facing(capacitor: Instance) -> str | None:
    """The net at its other end, if one end is on the top plate."""
    ends = [net.split("__")[0] for net in capacitor.nets]
    return ends[ends[0] == TOP] if ends.count(TOP) == 1 else None


def _plates_f(bench: Testbench) -> dict[str, float]:
    """The MIMs as the PDK's model has them, at the bench's corner and with its mismatch."""
    facing = [(mim, other) for mim in bench.amplifier.netlist.of("mim") if (other := _facing(mim))]
    nets, omega = list(dict.fromkeys(other for _, other in facing)), 2 * np.pi * _HZ
    devices = [replace(mim, nets=(TOP, other)) for mim, other in facing]
    fixture = [f"vtop {TOP} 0 0 ac 1", *(f"v{net} {net} 0 0" for net in nets)]
    control = [f"ac lin 1 {_HZ:g} {_HZ:g}", save("all"), f"print mag(i(v{SAMPLED})) / {omega:g}"]
    (plot,) = bench.run_deck(
        "weights", bench.deck_of("weights", devices, fixture, control), Stimulus()
    )
    return {net: float(abs(plot[f"v{net}"][0])) / omega for net in nets}
