"""`neurolna study`: a plot, a table and a verdict, in build/study/."""

import json
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path
from statistics import mean

from rich.text import Text

from ..pdk.errors import InputError
from ..pdk.files import atomic, write_text
from ..pdk.tree import Pdk
from ..reports.content import Figure, curve
from ..reports.datasheet import plots
from ..sizing.study import comparison
from ..sizing.study.candidates import CANDIDATES
from ..sizing.study.comparison import SizedCandidate
from ..verification.simulation.ngspice import SimulationFailed
from . import terminal
from .job import Options

MAX_LIMITS = 20
_PAPER_GAIN_PCT = 15
_BASIS = "small-signal models, no layout"
_PLOTTED = {"nef_floor": "NEF", "power_uw": "Power (µW)", "area_mm2": "Estimated area (mm²)"}


def study(limits_uvrms: Sequence[float], seed: int, pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether every model agrees with ngspice."""
    limits = sorted(set(limits_uvrms))
    if len(limits) > MAX_LIMITS or not all(limit > 0 for limit in limits):
        raise InputError(f"--noise: give up to {MAX_LIMITS} numbers")
    folder, outcomes = out / "study", []
    folder.mkdir(parents=True, exist_ok=True)
    cases = [(name, limit) for name in CANDIDATES for limit in limits]
    pool = ProcessPoolExecutor(options.cores)
    try:
        jobs = [pool.submit(comparison.size, pdk, name, limit, seed) for name, limit in cases]
        with terminal.activity("Sizing six topologies") as progress:
            for job in jobs:
                outcomes.append(job.result())
                progress(len(outcomes), len(jobs))
    except SimulationFailed as failure:
        name, limit = cases[len(outcomes)]
        raise InputError(
            f"--noise {limit:g}: {name} cannot be simulated ({failure}); "
            "try another limit, or another --seed"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
    conclusion = _conclusion(outcomes)
    with atomic(folder / "study.png") as file:
        file.write_bytes(plots.png([asdict(_figure(outcomes, name)) for name in _PLOTTED]))
    summary = {
        "format": 1,
        "basis": _BASIS,
        "seed": seed,
        "topologies": {name: candidate.title for name, candidate in CANDIDATES.items()},
        "conclusion": conclusion,
        "results": [asdict(outcome) for outcome in outcomes],
    }
    write_text(folder / "study.json", json.dumps(summary, indent=1, ensure_ascii=False) + "\n")
    rows: list[tuple[str | Text, ...]] = [
        (
            o.topology,
            f"{o.noise_limit_uvrms:g}",
            *(f"{o.metrics[name]:.3g}" for name in _PLOTTED),
            f"{max(map(abs, o.errors_pct.values())):.1f} %",
            terminal.verdict(o.agrees),
            ", ".join(o.missed),
        )
        for o in outcomes
    ]
    terminal.table(("", "µV", "NEF", "µW", "mm²", "From ngspice", "", "Misses"), rows)
    terminal.out.print(f"{conclusion}\nThese are {_BASIS}. Results are in {folder}")
    return all(outcome.agrees for outcome in outcomes)


def _figure(outcomes: Sequence[SizedCandidate], metric: str) -> Figure:
    curves = []
    for name in CANDIDATES:
        met = [o for o in outcomes if o.topology == name and not o.missed]
        label = name if met else f"{name} (never meets the spec)"
        curves.append(
            curve(label, (o.noise_limit_uvrms for o in met), (o.metrics[metric] for o in met))
        )
    log = "y" if metric != "nef_floor" and any(c.x for c in curves) else ""
    return Figure(
        f"{_PLOTTED[metric]}: {_BASIS}",
        "Noise limit (µV rms)",
        _PLOTTED[metric],
        curves,
        log,
        "points",
    )


def _conclusion(outcomes: Sequence[SizedCandidate]) -> str:
    miller, forward = (
        {
            o.noise_limit_uvrms: o.metrics["nef_floor"]
            for o in outcomes
            if o.topology == name and not o.missed
        }
        for name in ("MCCFN", "FCCFN")
    )
    gains = [100 * (1 - forward[limit] / miller[limit]) for limit in forward if limit in miller]
    if not gains:
        return "FCCFN and MCCFN meet the spec at no common noise limit, so they cannot be compared."
    short = _PAPER_GAIN_PCT - mean(gains)
    holds = "holds" if short <= 0 else "nearly holds" if short <= 2 else "does not hold"
    return (
        f"FCCFN's NEF is {mean(gains):.0f} % below MCCFN's "
        f"({min(gains):.0f} to {max(gains):.0f} %), "
        f"so the paper's {_PAPER_GAIN_PCT} % {holds} on SKY130."
    )
