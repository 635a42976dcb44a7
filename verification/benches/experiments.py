"""The papers' experiments: what loads, levels, cables and electrodes do to the amplifier."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..simulation.leads import ELECTRODES, Cable, Electrode
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import (
    bound,
    breakage,
    core,
    operating_point,
    pseudo_resistor,
    response,
    stages,
    steps,
    tone,
    tuning,
)
from .core import Core
from .rejection import QUOTED_HZ
from .response import Floats, Response

_LOADS_PF = (0, 3.9, 9.2)
_SHIFTS_V = (-0.2, -0.1, 0.1, 0.2)
_OVERDRIVES_MVPP = (10, 20)
_CABLES = {"10 Ω": Cable(10, 0), "10 Ω, 100 nF": Cable(10, 1e5), "1 kΩ, 1 nF": Cable(1e3, 1e3)}
_TEMPERATURES_C = (0, 27, 37, 85)
_IMBALANCE = 0.1  # one electrode is this much higher, and the other lower

Responses = dict[str, Response | str]  # by each case's label; a text says why there is none


@dataclass(frozen=True)
class Surroundings:
    """The response under other loads, common-mode levels and cables."""

    loads: Responses
    shifts: Responses
    cables: Responses
    warnings: list[str]


@dataclass(frozen=True)
class ElectrodeCase:
    """The amplifier behind one pair of electrodes."""

    electrode: str
    case: str  # "equal", "unequal", "plus_1v" or "minus_1v"
    label: str
    found: Core | str  # or why there is no result


@dataclass(frozen=True)
class Electrodes:
    """Every case of every electrode."""

    cases: list[ElectrodeCase]
    warnings: list[str]


def _responses(
    name: str, benches: Mapping[str, Testbench], measure: Callable[[Testbench], Response]
) -> Responses:
    found: Responses = {}
    for k, (label, bench) in enumerate(benches.items()):
        try:
            found[label] = measure(bench.variant(f"{name}{k}"))
        except SimulationFailed as failure:
            found[label] = str(failure)
    return found


def _changed(bench: Testbench, **conditions: Any) -> Testbench:
    return replace(bench, conditions=replace(bench.conditions, **conditions))


def surroundings(main: Core) -> Surroundings:
    """Other loads, a shift of the inputs with the reference, and cables."""
    bench, level = main.bench, main.bench.conditions.common_mode_v
    loaded = {
        f"{pf:g} pF": _changed(bench, load_pf=pf)
        for pf in sorted({*_LOADS_PF, bench.conditions.load_pf})
    }
    shifted = {f"{dv:+g} V": _changed(bench, reference_v=level + dv) for dv in _SHIFTS_V}
    cabled = {label: replace(bench, leads=(cable, cable)) for label, cable in _CABLES.items()}
    loads = _responses("load", loaded, response.near)
    shifts = _responses("shift", shifted, lambda b: response.measure(operating_point.settled(b)))
    cables = _responses("cable", cabled, response.near)
    said = {"a load of": loads, "inputs and reference shifted by": shifts, "cables of": cables}
    moved = {
        f"{words} {label}": band if isinstance(band, str) else band.gain_db - main.response.gain_db
        for words, bands in said.items()
        for label, band in bands.items()
    }
    return Surroundings(loads, shifts, cables, breakage.warnings(moved))


def overdrive(main: Core) -> list[tone.Tone]:
    """Tones far larger than any neural signal."""
    return [tone.measure(main.bench, mvpp, f"overdrive_{mvpp}mvpp") for mvpp in _OVERDRIVES_MVPP]


def square_waves(main: Core) -> list[steps.Square]:
    """One for the high cutoff, and one for the low."""
    return [steps.measure(main.bench, main.response, cutoff) for cutoff in ("high", "low")]


def pseudo_resistance(main: Core) -> dict[int, tuple[Floats, Floats]] | None:
    """At each temperature, the feedback resistor's volts and ohms."""
    if not main.bench.amplifier.feedback:
        return None
    return {
        celsius: pseudo_resistor.measure(_changed(main.bench, temperature_c=celsius))
        for celsius in _TEMPERATURES_C
    }


def electrodes(main: Core) -> Electrodes:
    """Each kind of electrode: two equal ones, two unequal, and a volt of offset either way."""
    found = []
    moved: dict[str, float | str] = {}
    for k, (name, electrode) in enumerate(ELECTRODES.items()):
        cases: dict[str, tuple[Electrode, Electrode]] = {
            "equal": (electrode, electrode),
            "unequal": (electrode.scaled(1 + _IMBALANCE), electrode.scaled(1 - _IMBALANCE)),
            "plus_1v": (replace(electrode, offset_v=1), replace(electrode, offset_v=0)),
            "minus_1v": (replace(electrode, offset_v=-1), replace(electrode, offset_v=0)),
        }
        labels = ("equal", f"impedances ±{_IMBALANCE:.0%}", "+1 V on one", "−1 V on one")
        for label, (case, leads) in zip(labels, cases.items(), strict=True):
            said = f"each input on a {name} ({label})"
            try:
                run = core.measure(replace(main.bench, leads=leads).variant(f"electrode{k}_{case}"))
                found.append(ElectrodeCase(name, case, label, run))
                moved[said] = run.response.db_at(QUOTED_HZ) - main.response.db_at(QUOTED_HZ)
            except SimulationFailed as failure:
                found.append(ElectrodeCase(name, case, label, str(failure)))
                moved[said] = str(failure)
    return Electrodes(found, breakage.warnings(moved))


# Each returns its data, or None for a circuit to which it does not apply.
Experiment = Callable[[Core], Any]
ALL: tuple[Experiment, ...] = (
    stages.responses,
    bound.beside_the_bound,
    tuning.at_every_code,
    electrodes,
    surroundings,
    overdrive,
    square_waves,
    pseudo_resistance,
)
