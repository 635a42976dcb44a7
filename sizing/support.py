"""Sizing what a chip adds to its amplifier, so that it gets the conditions of its design."""

import math
from dataclasses import replace

from ..pdk.devices import Mos, Resistor
from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..schematics import chip
from ..schematics.chip import Chip, Support
from ..schematics.circuit import Circuit
from ..verification.benches import core, operating_point
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.conditions import Conditions
from ..verification.simulation.testbench import Testbench
from .models import shapes

BIAS_UA = (0.005, 30.0)
MAX_LOAD_PF = 50.0
_GUESS_UA, _GUESS_V_PER_SEGMENT, _DIODE_V = 1.0, 0.075, 0.56
_BUFFER_F, _LEAST_F = 0.1e-12, 20e-15  # a buffer's input with its wire; the smallest MIM
_CAP_LENGTH_UM = 22.0  # low enough for the strip under an amplifier
_ROUNDS = 3
_NOISIER = 1.07  # the wires and the way to the pins then take it past the 10 % that is allowed
_LOW_SUPPLY_V = 1.7  # below this, the slow corners leave a standard PMOS mirror no room


def support(amplifier: Circuit, conditions: Conditions, pdk: Pdk) -> Support:
    """Bias and reference are simulated with the amplifier on them, and corrected."""
    found = _corrected(amplifier, conditions, pdk, quiet=False)
    if amplifier.interface.references:
        circuits = (Chip("chip", amplifier, found).circuit, amplifier)
        runs = (core.measure(Testbench.of(pdk, Amplifier.of(c), conditions)) for c in circuits)
        on_chip, bare = (run.metrics["noise_floor_uvrms"] for run in runs)
        if on_chip > _NOISIER * bare:
            return _corrected(amplifier, conditions, pdk, quiet=True)
    return found


def _corrected(amplifier: Circuit, conditions: Conditions, pdk: Pdk, quiet: bool) -> Support:
    pins = amplifier.interface
    for microamps in map(abs, pins.bias_ua.values()):
        if not BIAS_UA[0] <= microamps <= BIAS_UA[1]:
            span = " to ".join(f"{1e3 * end:g}" for end in BIAS_UA)
            raise InputError(f"sizes.bias_na: the chip's bias makes {span} nA; stay within that")
    if conditions.load_pf > MAX_LOAD_PF:
        raise InputError(
            f"conditions.load_pf: the load goes on the chip, up to {MAX_LOAD_PF:g} pF; lower it"
        )
    farads = conditions.load_pf * 1e-12 - _BUFFER_F
    load = shapes.tall(farads, _CAP_LENGTH_UM) if farads > _LEAST_F else None
    ratios = {pin: microamps / _GUESS_UA for pin, microamps in pins.bias_ua.items()}
    level = conditions.common_mode_v
    on_diodes = level > _DIODE_V + _GUESS_V_PER_SEGMENT
    segments = dict.fromkeys(pins.references, (level - on_diodes * _DIODE_V) / _GUESS_V_PER_SEGMENT)

    feed = chip.P_UNIT
    if conditions.supply_v < _LOW_SUPPLY_V:
        feed = replace(feed, kind="pfet_01v8_lvt")

    def sized() -> Support:
        mirrors = {pin: _mirror(ratio, feed) for pin, ratio in ratios.items()}
        return Support(
            mirrors,
            {pin: _resistor(n) for pin, n in segments.items()},
            on_diodes,
            load,
            feed,
            quiet,
        )

    for _ in range(_ROUNDS if ratios or segments else 0):
        whole = Amplifier.of(Chip("chip", amplifier, sized()).circuit)
        _, point = operating_point.settle(Testbench.of(pdk, whole, conditions))
        for pin in ratios:
            ratios[pin] *= abs(pins.bias_ua[pin]) / point.current_ua(chip.mirror_name(pin))
        for pin in segments:
            foot = point.volts.get(chip.foot_net(pin), 0)
            segments[pin] *= (level - foot) / (point.volts[pin] - foot)
    return sized()


def _mirror(ratio: float, feed: Mos) -> Mos:
    """That much of the unit's current: drawn if negative, fed if positive."""
    unit = feed if ratio > 0 else chip.N_UNIT
    fingers = math.ceil(abs(ratio))
    mos = shapes.long(unit.kind, unit.length_um * fingers / abs(ratio), unit.units, unit.width_um)
    return replace(mos, fingers=fingers)


def _resistor(segments: float) -> Resistor:
    count = math.ceil(segments)
    length_um = shapes.snapped(max(chip.SEGMENT.length_um * segments / count, 1))
    return replace(chip.SEGMENT, length_um=length_um, series=count)
