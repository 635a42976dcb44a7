"""Every source's spectrum at the output, summed into the few curves and figures that are used.

A probe across each channel gives the transfer from there to the output, and so what that channel
would add at its physical floor. More probes do the same for the sources that the models lack.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...pdk.devices import MIM_EDGE_UM, MIM_FF_PER_UM2
from ..efficiency import BOLTZMANN, ELECTRON
from ..simulation.ngspice import Plot
from ..simulation.sweeps import Floats
from ..simulation.testbench import Testbench, channel

# BSIM4 books part of the channel's thermal noise to the source and drain resistances.
CHANNEL_TERMS = ("id", "rs", "rd")
PROBE = "rprobe_"  # it begins the name of each resistor that is no part of the circuit
KINDS = ("thermal", "flicker", "excess")  # of a device's noise; the last is what the floor adds
WIRE = "wire"
_PROBE_OHM = 1e30  # it loads no net, and its noise is 1e-12 of a petaohm channel's

# Resistors and diodes: a PDK device's inner elements, or a bare wire or fixture resistor.
_PASSIVE = re.compile(rf"onoise_(?:[rd]\.x(\w+)\.\S+|(?!{PROBE})r(\w+))_(thermal|id|rs)")
_BIPOLAR = re.compile(r"onoise_q\.x(\w+?)(?:__\w+)?\.\S+_(rb|rc|re|ic|ib|1overf)")


def probes(bench: Testbench) -> list[str]:
    """The fixture's lines."""
    across = {mos.name: mos.nets[:3:2] for mos in bench.amplifier.transistors}
    across |= {f"tb_{k}": source.nets for k, source in enumerate(_unmodelled(bench))}
    return [f"{PROBE}{name} {a} {b} {_PROBE_OHM:g}" for name, (a, b) in across.items()]


@dataclass(frozen=True)
class _Source:
    """It has the thermal noise of a conductance, which may grow with the frequency."""

    contributor: str
    nets: tuple[str, ...]
    siemens: float = 0.0
    siemens_per_hz: float = 0.0


def _unmodelled(bench: Testbench) -> list[_Source]:
    """A stray current's shot noise, 2qI, and the MIMs' dielectric loss, 4kT·ωC·tan δ."""
    amplifier, conditions, sources = bench.amplifier, bench.conditions, []
    if amperes := 1e-15 * abs(conditions.stray_fa):
        shot = ELECTRON * amperes / (2 * BOLTZMANN * conditions.kelvin)
        sources += [_Source("stray_current", (net, "0"), shot) for net in amplifier.stray_nets]
    farads: dict[tuple[str, ...], float] = defaultdict(float)
    for mim in amplifier.netlist.of("mim") if bench.loss_tangent else ():
        area_um2 = (mim.values["w"] + MIM_EDGE_UM) * (mim.values["l"] + MIM_EDGE_UM)
        farads[mim.nets] += 1e-15 * MIM_FF_PER_UM2 * mim.count * area_um2
    per_farad = 2 * np.pi * bench.loss_tangent
    return sources + [_Source("mim_loss", nets, 0, per_farad * f) for nets, f in farads.items()]


def condensed(bench: Testbench, point: Plot, noise: Plot) -> tuple[Plot, Plot]:
    """The output's densities in V²/Hz; and as KIND:NAME, each source's V² in the noise band.

    `point` has the transistors' gm, gmb and gds, and `noise` is ngspice's own plot.
    """
    transistors, hz = bench.amplifier.transistors, noise["frequency"]
    channels = tuple((channel(mos), mos.name.lower(), mos.device) for mos in transistors)
    rows = _rows(tuple(noise), channels)
    power = np.array(list(noise.values())) ** 2
    gm, gmb, gds = (
        np.abs([point[f"@{name}[{quantity}]"] for name, *_ in channels]).reshape(-1, 1)
        for quantity in ("gm", "gmbs", "gds")
    )
    resists = np.array([[mos.device in bench.amplifier.pseudo_resistors] for mos in transistors])
    per_siemens, modelled = _PROBE_OHM * power[rows.probes], power[rows.channel_terms].sum(axis=1)
    # BSIM4 gives a channel above about a gigaohm next to no noise, and with no gm it has no floor.
    siemens = (gm + gmb) / 2 + gds * resists.reshape(-1, 1)
    excess = np.maximum(siemens * per_siemens - modelled, 0)
    weights = band_weights(hz, *bench.conditions.noise_band_hz)
    in_band = np.concatenate([power @ weights, excess @ weights])
    totals = np.bincount(rows.sum_of_term, rows.signs * in_band[rows.terms], len(rows.sums))
    sums = dict(zip(rows.sums, np.abs(totals).reshape(-1, 1), strict=True))
    model = noise["onoise_spectrum"] ** 2
    floor = model + excess.sum(axis=0)
    for k, source in enumerate(_unmodelled(bench)):
        heard = _PROBE_OHM * noise[f"onoise_{PROBE}tb_{k}"] ** 2
        density = heard * (source.siemens + source.siemens_per_hz * hz)
        floor += density
        name = f"thermal:{source.contributor}"
        sums[name] = sums.get(name, np.zeros(1)) + density @ weights
    flicker = power[rows.flicker].sum(axis=0)
    return {"frequency": hz, "model": model, "floor": floor, "flicker": flicker}, sums


def band_weights(hz: Floats, low_hz: float, high_hz: float) -> Floats:
    """Densities at `hz`, times these, add up to the band's power. It is summed on a log axis."""
    grid = np.log(np.concatenate(([low_hz], hz[(hz > low_hz) & (hz < high_hz)], [high_hz])))
    widths = np.convolve(np.diff(grid), [0.5, 0.5])
    before, share = np.divmod(np.interp(grid, np.log(hz), np.arange(len(hz))), 1)
    weights = np.bincount(before.astype(int), widths * (1 - share), len(hz) + 1)
    weights += np.bincount(before.astype(int) + 1, widths * share, len(hz) + 1)
    return np.asarray(weights[:-1] * hz)


@dataclass(frozen=True)
class _Rows:
    """Where the sources stand among a plot's vectors. Each channel's excess follows those."""

    probes: NDArray[np.int64]
    channel_terms: NDArray[np.int64]
    flicker: NDArray[np.int64]
    sums: list[str]
    terms: NDArray[np.int64]  # each is added, with its sign, to one of the sums
    signs: NDArray[np.int64]
    sum_of_term: NDArray[np.int64]


@lru_cache(maxsize=4)
def _rows(names: tuple[str, ...], channels: tuple[tuple[str, str, str], ...]) -> _Rows:
    """`channels` has each transistor's name in ngspice, its own name, and its device's."""
    row = {name: number for number, name in enumerate(names)}
    terms = [("total:", row["onoise_spectrum"], 1)]
    for number, (name, _, device) in enumerate(channels):
        whole, flicker = row[f"onoise.{name}"], row[f"onoise.{name}.1overf"]
        terms += [(f"thermal:{device}", whole, 1), (f"thermal:{device}", flicker, -1)]
        terms += [(f"flicker:{device}", flicker, 1), (f"excess:{device}", len(names) + number, 1)]
    for name, number in row.items():
        if found := _PASSIVE.fullmatch(name):
            terms.append((f"thermal:{(found[1] or found[2]).split('__')[0]}", number, 1))
            if found[2]:
                terms.append((f"{WIRE}:{found[2]}", number, 1))
        elif found := _BIPOLAR.fullmatch(name):
            kind = "flicker" if found[2] == "1overf" else "thermal"
            terms.append((f"{kind}:{found[1]}", number, 1))
    sums = {name: number for number, name in enumerate(dict.fromkeys(t[0] for t in terms))}
    modelled = [[row[f"onoise.{name}.{term}"] for term in CHANNEL_TERMS] for name, *_ in channels]
    return _Rows(
        np.array([row[f"onoise_{PROBE}{own}"] for _, own, _ in channels], np.int64),
        np.array(modelled, np.int64).reshape(-1, len(CHANNEL_TERMS)),
        np.array([number for name, number, _ in terms if name.startswith("flicker:")], np.int64),
        list(sums),
        np.array([number for _, number, _ in terms]),
        np.array([sign for *_, sign in terms]),
        np.array([sums[name] for name, *_ in terms]),
    )
