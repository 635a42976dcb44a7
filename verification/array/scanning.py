"""Mixed-signal runs: the gate-level control's waveforms drive the extracted analog circuit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...pdk.tree import Pdk
from ...schematics import rtl
from ...schematics.array.chip import electrode, tile
from ...schematics.array.plan import COMMON, ROWS
from ...schematics.circuit import Interface
from ..benches import operating_point
from ..benches.response import Floats
from ..simulation import rc_reduction
from ..simulation.conditions import Conditions
from ..simulation.leads import ELECTRODES
from ..simulation.ngspice import Plot, SimulationFailed, save
from ..simulation.testbench import Stimulus, Testbench, pwl
from . import control
from .control import Trace
from .model import REST_ELECTRODE, ArrayModel

# The sources are the bench's own, so the fixture's two inputs lead nowhere.
PINS = Interface(("tb_unused_p", "tb_unused_n"), ("out",))
# No harmonic of the others, nor its alias at 20 kS/s, falls on channel 0's.
TONES_HZ = (1e3, 2e3, 4e3, 6e3)
HIGH_GAIN_CHANNEL = 2
STEP_V = 0.5  # between one slot and the next, at the output
_TONE_V, _WARM_UP_S, _EDGE_S = 1e-3, 200e-6, 5e-9
SIGNAL, _REFERENCE = ELECTRODES["200 kΩ microelectrode"], ELECTRODES["DBS lead"]


@dataclass(frozen=True)
class Rig:
    model: ArrayModel
    netlist: str  # the control's, in Verilog
    conditions: Conditions
    pdk: Pdk
    keep_as: Path | None = None

    def trace(self, settings: Mapping[int, rtl.Setting], frames: int) -> Trace:
        """The control's waveforms. A channel that `settings` lacks has the default."""
        array = self.model.chip.array
        every = [settings.get(k, rtl.Setting()) for k in range(array.channels)]
        return control.scan(self.netlist, array, every, frames, self.pdk)

    def electrodes(self, waves: Sequence[str]) -> Iterator[str]:
        """A wave for each channel of the slice. All the other channels have the first."""
        others = self.model.chip.channels - len(waves)
        leads = {electrode(k): (wave, SIGNAL) for k, wave in enumerate(waves)}
        leads |= {REST_ELECTRODE: (waves[0], SIGNAL.scaled(1 / others))} if others else {}
        for pin, (wave, lead) in (leads | {COMMON: ("", _REFERENCE)}).items():
            yield f"v{pin} tb_{pin} tb_common dc 0 {wave}"
            yield from lead.elements(f"tb_{pin}", pin)


@dataclass(frozen=True)
class Tones:
    samples: list[tuple[Floats, Floats]]  # each channel's times and volts
    volts: Floats  # the amplitude in each channel (a row) of each tone (a column)

    @property
    def gains_db(self) -> Floats:
        return np.asarray(20 * np.log10(np.diag(self.volts) / _TONE_V))

    @property
    def crosstalk_db(self) -> float:
        return float(20 * np.log10(self.volts[1:, 0].max() / self.volts[0, 0]))


@dataclass(frozen=True)
class SlotSettling:
    seconds: Floats  # from the start of the frame
    bus: Floats
    out: Floats
    errors_pct: Floats  # of each slot's step


def quickened(bench: Testbench) -> Testbench:
    """`bench`, whose nodeset is its operating point, without the wires too quick to matter."""
    volts = operating_point.held_volts(bench) | dict(bench.nodeset)
    return bench.holding(rc_reduction.reduced(bench.amplifier, volts, (), rc_reduction.QUICK))


def tones(rig: Rig) -> Tones:
    """Scan with a tone on each channel, and fit every tone in every slot's samples."""
    rate_hz = rig.model.chip.array.rate_hz
    frames = int(np.ceil((_WARM_UP_S + 1 / TONES_HZ[0]) * rate_hz))
    trace = rig.trace({HIGH_GAIN_CHANNEL: rtl.Setting(gain=True)}, frames)
    waves = [f"sin(0 {_TONE_V:g} {hz:g})" for hz in TONES_HZ]
    plot = _run(rig, "tones", trace, waves, 4)
    samples, amplitudes = [], []
    for times in _sample_times(trace, frames):
        samples.append((times, np.interp(times, plot["time"], plot["out"])))
        late = times > _WARM_UP_S
        phase = 2 * np.pi * np.outer(times[late], TONES_HZ)
        drift = np.vander(times[late] / times[-1], 2)
        fit = np.linalg.lstsq(
            np.hstack([np.sin(phase), np.cos(phase), drift]), samples[-1][1][late]
        )[0]
        amplitudes.append(np.hypot(fit[:ROWS], fit[ROWS : 2 * ROWS]))
    return Tones(samples, np.array(amplitudes))


def settling(rig: Rig, gain: float) -> SlotSettling:
    """Neighbours stand a whole step apart at the output.

    Each sample is set against the output at the same instant of a run in which the multiplexer is
    held on that channel. The buffers' static error and the channel's droop are the same in both.
    """
    period = 1 / rig.model.chip.array.rate_hz
    frames = int(np.ceil(_WARM_UP_S / period)) + 1
    trace, slot_s = rig.trace({}, frames), period / rig.model.chip.channels
    waves = [pwl((0, 0), (1e-6, (-1) ** k * STEP_V / 2 / gain)) for k in range(ROWS)]
    plot = _run(rig, "settling", trace, waves, 16)
    times = [own[-1] for own in _sample_times(trace, frames)]
    held = [_run(rig, f"held{k}", trace, waves, 1, held_on=k) for k in range(ROWS)]
    wanted = np.array([np.interp(t, p["time"], p["out"]) for t, p in zip(times, held, strict=True)])
    errors = np.abs(np.interp(times, plot["time"], plot["out"]) - wanted)
    steps = np.abs(wanted - np.roll(wanted, 1))
    if steps.min() < STEP_V / 2:
        raise SimulationFailed(f"settling: the output steps by {steps.min():.3g} V between slots")
    since = plot["time"] - (frames - 1) * period
    shown = (since > -slot_s / 4) & (since < ROWS * slot_s)
    return SlotSettling(since[shown], plot["bus"][shown], plot["out"][shown], 100 * errors / steps)


def _sample_times(trace: Trace, frames: int) -> list[Floats]:
    """Slots are counted from the frame marker, as a host would count them."""
    strobes, starts = trace.rises("sample"), np.append(0, trace.rises("frame"))
    firsts = np.unique(np.searchsorted(strobes, starts))[:frames]
    if len(firsts) < frames or firsts[-1] + ROWS > len(strobes):
        raise SimulationFailed("control: the frame marker or the sample strobe is missing")
    return [strobes[firsts + k] for k in range(ROWS)]


def _run(
    rig: Rig,
    name: str,
    trace: Trace,
    waves: Sequence[str],
    points_per_slot: int,
    held_on: int | None = None,
) -> Plot:
    array, supply_v = rig.model.chip.array, rig.conditions.supply_v
    # Outside the slice's slots nothing that we simulate is on the bus, so the clock is left out.
    frame_phase = (trace.seconds * array.rate_hz + 0.5 / array.channels) % 1
    busy = frame_phase * array.channels < ROWS + 1
    levels = {f"{tile(k)}_{n}": trace.levels[n][:, k] for k in range(ROWS) for n in rtl.TO_CHANNEL}
    levels["step"] = trace.levels["step"][:, 0] & busy
    if held_on is not None:
        still = {net: level[0] for net, level in levels.items()}
        for k in range(ROWS):
            still |= {f"{tile(k)}_select": k == held_on, f"{tile(k)}_select_n": k != held_on}
        levels = {net: np.full_like(level, still[net]) for net, level in levels.items()}
    sources = [
        f"v{net} {net} 0 {_wave(trace.seconds, np.where(level, supply_v, 0.0))}"
        for net, level in levels.items()
    ]
    # A source's corners are time steps. These keep them short within the slots.
    strobes = trace.rises("sample")
    own = strobes[np.isin(trace.selected_at(strobes), range(ROWS))]
    offsets = np.arange(1 - points_per_slot, 1) / points_per_slot * 0.7 / array.slot_hz
    marks = np.add.outer(own, offsets).ravel()
    sources.append(f"vmarks tb_marks 0 {pwl((0, 0), *((t, 0) for t in marks))}")
    electrodes = [*map(electrode, range(ROWS)), REST_ELECTRODE, COMMON]
    bench = Testbench.of(rig.pdk, rig.model.analog(PINS, [*levels, *electrodes]), rig.conditions)
    bench = replace(bench, attached=(*sources, *rig.electrodes(waves)))
    bench = quickened(operating_point.settle(bench)[0])
    vectors = " ".join(["out", "bus", *(f"{tile(k)}_out" for k in range(ROWS))])
    stop_s = marks[-1] + _EDGE_S
    commands = [
        f"save {vectors}",
        f"tran 1e-7 {stop_s:.9g} 0 4e-6",
        save(vectors),
        f"meas tran last_sample_v find v(out) at={marks[-1]:.9g}",
    ]
    (plot,) = bench.kept_as(rig.keep_as).run(name, commands, Stimulus())
    return plot


def _wave(seconds: Floats, volts: Floats) -> str:
    points = [(0.0, volts[0])]
    for k in np.flatnonzero(np.diff(volts)) + 1:
        points += [(seconds[k], volts[k - 1]), (seconds[k] + _EDGE_S, volts[k])]
    return pwl(*points)
