"""A whole chip as a bench would see it: through the way to its package's pins, with a probe on."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from ...pdk.tree import Pdk
from ...schematics.chip import mirror_name
from ...schematics.netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance
from ..campaigns.corners import name_of
from ..metrics import GAIN_SHIFT, with_derived
from ..results import Check, Violation
from ..simulation.amplifier import Amplifier
from ..simulation.conditions import Conditions
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from ..spec import Limit, Requirement, together
from . import figures

PROBE_OHM, PROBE_PF = 10e6, 15.0
GAIN_DB, NOISE_SHARE, BAND_SHARE = 1.0, 0.1, 0.15  # how far from the bare amplifier's
_WANTED = ("phase_margin_deg", "thd_pct", "input_range_mvpp", "startup_ms")
_AT_CORNERS = ("startup_ms", "phase_margin_deg")


@dataclass(frozen=True)
class Path:
    """Between each analog pin and the package."""

    series_ohm: float
    shunt_pf: float


@dataclass
class Measured:
    checks: list[Check] = field(default_factory=list)
    bare: dict[str, float] = field(default_factory=dict)
    through_pins: dict[str, float] = field(default_factory=dict)
    corners: dict[str, dict[str, float]] = field(default_factory=dict)
    chip_campaigns: dict[str, Any] = field(default_factory=dict)  # if they were asked for


def probed(conditions: Conditions) -> Conditions:
    """The chip holds the design's load, so all that its pins drive is the probe."""
    return replace(conditions, load_pf=PROBE_PF)


def on_bench(chip: Amplifier, path: Path) -> Amplifier:
    """`chip` with the `path` at each input and output, and a probe on the outputs."""
    pins, added = chip.interface, []
    inner = {pin: f"{pin}__frame" for pin in (*pins.inputs, *pins.outputs)}
    for pin, frame in inner.items():
        parts = [(WIRE_RESISTANCE, (pin, frame), path.series_ohm)]
        parts += [
            (WIRE_CAPACITANCE, (n, pins.ground), path.shunt_pf * 0.5e-12) for n in (pin, frame)
        ]
        parts += [(WIRE_RESISTANCE, (pin, pins.ground), PROBE_OHM)] * (pin in pins.outputs)
        added += [
            Instance(f"path__{pin}_{k}", kind, nets, {"value": value})
            for k, (kind, nets, value) in enumerate(parts)
        ]
    # The frame's unused pins hold only capacitance, and the shuttle drives them low.
    wired = {net for i in chip.netlist.instances if i.model != WIRE_CAPACITANCE for net in i.nets}
    inner |= dict.fromkeys(set(chip.netlist.nets) - wired, pins.ground)
    inside = (instance.renamed(inner) for instance in chip.netlist.instances)
    return replace(chip, netlist=chip.netlist.with_instances([*inside, *added]))


def measure(
    bare: Testbench,
    chip: Amplifier,
    added: Collection[str],
    design: Collection[Requirement],
    pdk: Pdk,
    pool: Executor,
) -> Measured:
    """`chip` is `on_bench`, and `added` names its devices that are not the amplifier's.

    Its corners are the ends of the range in which the `design` must start.
    """
    nominal, at_corners = probed(bare.conditions), [each for each in design if each.range.corners]
    over = next(each.range for each in at_corners if each.metric == "startup_ms")
    low, high = (round(nominal.supply_v * (1 + k * over.supply_pct / 100), 6) for k in (-1, 1))
    cold, hot = over.temperature_c
    extremes = (("ss", low, cold), ("sf", low, cold), ("fs", low, hot), ("ff", high, hot))

    def run(conditions: Conditions, wanted: Collection[str]) -> figures.Figures:
        return figures.measure(Testbench.of(pdk, chip, conditions), wanted)

    main, alone = pool.submit(run, nominal, _WANTED), pool.submit(figures.measure, bare, ())
    grid = [replace(nominal, corner=c, supply_v=v, temperature_c=t) for c, v, t in extremes]
    corners = {name_of(each): pool.submit(run, each, _AT_CORNERS) for each in grid}
    result, faults = Measured(), []
    held = together(each for each in at_corners if each.metric in _AT_CORNERS)
    try:
        result.bare = alone.result().metrics
        result.through_pins = _apart(main.result(), bare, added)
        faults = _misses(held | _like(result.bare, result.through_pins), result.through_pins)
    except SimulationFailed as failure:
        faults = [str(failure)]
    evidence = f"gain, band and noise against the bare amplifier's; {len(chip.loops)} loops"
    result.checks.append(_check("through_pins", faults, evidence))
    faults = []
    shifts = (each for each in at_corners if each.metric == GAIN_SHIFT)
    held |= together(each for each in shifts if all(each.range.has(c, nominal) for c in grid))
    for name, job in corners.items():
        try:
            found = result.corners[name] = with_derived(job.result().metrics, result.through_pins)
            faults += [f"{name}: {miss}" for miss in _misses(held, found)]
        except SimulationFailed as failure:
            faults.append(f"{name}: {failure}")
    result.checks.append(_check("chip_corners", faults, f"{', '.join(held)} at {len(corners)}"))
    return result


def _apart(found: figures.Figures, bare: Testbench, added: Collection[str]) -> dict[str, float]:
    """The chip's figures, with the amplifier's current apart from the rest."""
    pins, point = found.core.bench.amplifier.interface, found.core.point
    states = zip(found.core.bench.amplifier.transistors, point.transistors, strict=True)
    fed = (
        state.current_a
        for mos, state in states
        if mos.device in added and pins.supply in (net.split("__")[0] for net in mos.nets[:3:2])
    )
    # A bias current that is drawn from the amplifier is the shareable reference, not its own.
    biases = bare.amplifier.interface.bias_ua
    drawn = (point.current_ua(mirror_name(pin)) for pin in biases if biases[pin] < 0)
    support_ua = 1e6 * sum(fed) + sum(drawn)
    whole = ("supply_ua", "reference_ua", "power_uw", "nef", "nef_floor", "nef_total", "pef")
    return {name: value for name, value in found.metrics.items() if name not in whole} | {
        "chip_ua": point.supply_ua,
        "support_ua": support_ua,
        "amplifier_ua": point.supply_ua - support_ua,
        "output_v": point.volts[pins.outputs[0]],
    }


def _like(bare: dict[str, float], chip: dict[str, float]) -> dict[str, Limit]:
    def around(value: float, share: float) -> Limit:
        return Limit(float(f"{value * (1 - share):.4g}"), float(f"{value * (1 + share):.4g}"))

    same_band = (chip["f_high_hz"] / bare["f_high_hz"]) ** 0.5
    return {
        "gain_db": around(bare["gain_db"], GAIN_DB / abs(bare["gain_db"])),
        "f_high_hz": around(bare["f_high_hz"], BAND_SHARE),
        "noise_floor_uvrms": around(bare["noise_floor_uvrms"] * same_band, NOISE_SHARE),
    }


def _misses(limits: dict[str, Limit], metrics: dict[str, float]) -> list[str]:
    return [
        f"{name} is {f'{metrics[name]:.4g}' if name in metrics else 'not measurable'}, not {limit}"
        for name, limit in limits.items()
        if not limit.admits(metrics.get(name))
    ]


def _check(name: str, faults: list[str], evidence: str) -> Check:
    return Check(name, tuple(Violation("simulation", why, 0, 0) for why in faults), evidence)
