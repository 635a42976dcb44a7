"""What disturbs a sample: the logic, and the other channels. The same runs give the power.

The lines that the logic's gates drove, and their charge, are played into the analog parts.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...schematics.array.chip import electrode, tile
from ...schematics.array.plan import COMMON
from ...schematics.circuit import Interface
from ...schematics.recorder.plan import OUTPUTS
from ..benches import operating_point
from ..benches.rejection import QUOTED_HZ
from ..simulation import rc_reduction
from ..simulation.amplifier import Amplifier
from ..simulation.leads import ELECTRODES
from ..simulation.ngspice import Plot, save
from ..simulation.pruning import pruned
from ..simulation.testbench import OUTPUT, Stimulus, Testbench, pwl
from ..timing.gate_level import Changes
from . import timing
from .rig import EDGE_S, RecorderRig
from .slices import HIGH, HUB, LOW, SAMPLED, TOP, switches

RAIL_OHM = 10.0  # in the supply and in the ground, which logic and amplifiers share
APART_V = 0.25  # the other channels' outputs, from their rest
_MICROELECTRODE = ELECTRODES["200 kΩ microelectrode"]
_MICROELECTRODE_OHM = abs(_MICROELECTRODE.impedance(QUOTED_HZ))
_REFERENCE_SHARE = 0.05  # of that impedance, for a large reference electrode
_INPUTS, _PORT = (electrode(0), electrode(1), COMMON), ("sck", "cs_n", "sdi", *OUTPUTS)
# These words begin with a sample of channel 0, the first of them straight after one of channel 1.
_SAMPLES = (2, 3, 4)
_BIN_S = 10e-9


@dataclass(frozen=True)
class Disturbed:
    samples_v: tuple[float, ...]  # across the sampling capacitor
    supply_ua: float  # over the last three words, with the logic's unless that was quiet


def played(
    rig: RecorderRig, logic: timing.LogicRun, name: str, quiet: bool = False, apart: bool = False
) -> Disturbed:
    """If `quiet`, only the converter's own lines and the multiplexer's move, and the logic draws
    nothing. If `apart`, the other channels stand at APART_V.
    """
    lines = dict(logic.lines)
    lines |= {f"{HUB}{pin}_in": lines[pin] for pin in _PORT}
    needed = {*switches(None), "select0", "select1"}
    # The amplifiers run from the start, and the test's DAC stays off as it does in a recording.
    still = {net: level for net, level in rig.slices.settings().items() if net not in needed}
    lines |= {net: [(0.0, level)] for net, level in (still | {"rst_n": True}).items()}
    lines |= {net: own[:1] for net, own in lines.items() if quiet and net not in needed}
    # After a reset the bus floats. The first selection would start its buffer, and step the rails.
    lines["select0"] = [(0.0, True), *lines["select0"][1:]]
    bench, fixture = _behind_rails(rig, lines)
    fixture += [f"r{pin} tb_rest {pin} {_MICROELECTRODE_OHM:g}" for pin in _INPUTS]
    fixture += [] if quiet else [f"ilogic tb_high tb_low {_binned(logic)}"]
    fixture += [
        f"vapart {tile(1)}_filtered 0 {rig.rest[f'{tile(1)}_filtered'] + apart * APART_V:.7g}"
    ]
    analysis = f"tran {EDGE_S:g} {rig.word_starts(_SAMPLES[-1]):.9g} 0 {rig.clock_s / 4:g}"
    plot = rig.run(bench, name, fixture, analysis, [SAMPLED, TOP, "i(vsupply)"], floating=True)
    at = [rig.word_starts(word) - EDGE_S for word in _SAMPLES]
    samples = np.interp(at, plot["time"], plot[SAMPLED] - plot[TOP])
    return Disturbed(tuple(map(float, samples)), _mean_ua(plot, rig.word_starts(1), at[-1]))


def slow_spur_v(rig: RecorderRig, spread_ua: float) -> float:
    """At the input, rms, if the logic's current differs at random from word to word by this much.

    The played words end before the amplifier and its filter have followed such a change.
    """
    levels = rig.slices.settings() | switches(None) | {"rst_n": True}
    levels |= {net: False for pin in _PORT for net in (pin, f"{HUB}{pin}_in")}
    bench, fixture = _behind_rails(rig, {net: [(0.0, high)] for net, high in levels.items()})
    others = rig.slices.chip.array.channels - 1
    for pin, share in zip(_INPUTS, (1, 1 / others, _REFERENCE_SHARE), strict=True):
        fixture.append(f"r{pin} tb_{pin} {pin} {share * _MICROELECTRODE_OHM:g}")

    def response(name: str, sweep: str, tone_on: str, amperes: float) -> Plot:
        sources = [f"v{pin} tb_{pin} tb_rest 0 ac {int(pin == tone_on)}" for pin in _INPUTS]
        sources.append(f"ilogic tb_high tb_low 0 ac {amperes:g}")
        return rig.run(bench, name, [*fixture, *sources], sweep, [SAMPLED, TOP], floating=True)

    tone = response("rails_gain", f"ac lin 1 {QUOTED_HZ:g} {QUOTED_HZ:g}", electrode(0), 0)
    plot = response("rails", f"ac dec 10 1 {4 / rig.word_s:g}", "", 1e-6 * spread_ua)
    words = plot["frequency"].real * rig.word_s
    heard = abs(plot[SAMPLED] - plot[TOP]) * np.sinc(words) / abs(tone[SAMPLED] - tone[TOP])[0]
    return float(np.sqrt(2 * np.trapezoid(heard**2, words)))


def spread_ua(rig: RecorderRig, logic: timing.LogicRun) -> float:
    """The standard deviation of the logic's current, over its words."""
    return float(1e6 * np.std(_amperes(logic, rig.word_s)[: len(logic.answers)], ddof=1))


def _amperes(logic: timing.LogicRun, bin_s: float) -> np.ndarray:
    """The logic's mean current in each span of this length."""
    seconds, coulombs = logic.charges.T
    return np.bincount((seconds / bin_s).astype(int), coulombs) / bin_s


def _behind_rails(rig: RecorderRig, lines: Mapping[str, Changes]) -> tuple[Testbench, list[str]]:
    """The analog parts between tb_high and tb_low, and their fixture without the electrodes."""
    tied = {HIGH: "tb_high", LOW: "tb_low", "test_bus": "tb_low"}
    part = rig.slices.analog(Interface(), tied, [*lines, *_INPUTS], (f"{HUB}test_",))
    part = _quickened(rig, part, ["tb_high", "tb_low", *lines, *_INPUTS])
    fixture = [*rig.lines(lines), f"vrest tb_rest 0 {rig.conditions.common_mode_v:g}"]
    fixture += [f"rhigh {HIGH} tb_high {RAIL_OHM:g}", f"rlow {LOW} tb_low {RAIL_OHM:g}"]
    fixture += [
        f".nodeset v({net})={volts:.9g}"
        for net, volts in rig.rest_of(part).items()
        if net not in part.following and net not in lines
    ]
    return rig.bench(part), fixture


def _quickened(rig: RecorderRig, part: Amplifier, pins: list[str]) -> Amplifier:
    """Without the wires that are too quick to matter."""
    netlist = replace(part.netlist, ports=tuple(pins))
    rails = {"tb_high": rig.conditions.supply_v, "tb_low": 0}
    volts = defaultdict(float, {**rig.rest, **rails})
    small = rc_reduction.reduced(replace(part, netlist=netlist), volts, (), rc_reduction.QUICK)
    instances = pruned(list(small.netlist.instances), pins, "tb_low")
    return replace(small, netlist=part.netlist.with_instances(instances))


def _mean_ua(plot: Plot, start_s: float, stop_s: float) -> float:
    """The supply's current between two times."""
    amperes = -(plot["vsupply"][1:] + plot["vsupply"][:-1]) / 2
    coulombs = np.append(0, np.cumsum(np.diff(plot["time"]) * amperes))
    first, last = np.interp([start_s, stop_s], plot["time"], coulombs)
    return float(1e6 * (last - first) / (stop_s - start_s))


def _binned(logic: timing.LogicRun) -> str:
    """The logic's current, with each clock edge's charge as one triangle.

    The operating point has its mean, as in a recording that is under way. From nothing, the rails
    would take a step, and the samples would show the amplifier's response to that.
    """
    amperes = np.append(_amperes(logic, _BIN_S), 0)
    busy = amperes > 0
    kept = np.flatnonzero(busy | np.roll(busy, 1) | np.roll(busy, -1))
    return pwl((0, amperes.mean()), *(((k + 1) * _BIN_S, amperes[k]) for k in kept))


def coupled(rig: RecorderRig) -> float:
    """The share of a tone on all other electrodes that reaches channel 0 while it is selected."""
    bench = rig.bench(rig.slices.one_channel(others_apart=True))
    other = _MICROELECTRODE.scaled(1 / (rig.slices.chip.array.channels - 1))
    attached = ["vother tb_other tb_common 0 ac 0", *other.elements("tb_other", electrode(1))]
    leads = (_MICROELECTRODE, _MICROELECTRODE.scaled(_REFERENCE_SHARE))
    bench = replace(bench, leads=leads, attached=attached)
    sweep = [f"ac lin 1 {QUOTED_HZ:g} {QUOTED_HZ:g}", save(OUTPUT)]
    control = [*sweep, "alter @vinput[acmag] = 0", "alter @vother[acmag] = 1", *sweep]
    own, theirs = operating_point.settled(bench).run("crosstalk", control, Stimulus("ac 1"))
    return float(abs(theirs[OUTPUT][0] / own[OUTPUT][0]))
