"""The response of each stage that a circuit names."""

import numpy as np

from ..exhibits import Cell, Figure, Section, Table, curve
from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus
from .core import Core
from .response import at, decibels


def responses(main: Core) -> Section | None:
    if not (stages := main.bench.amplifier.stages):
        return None
    band = main.response
    sweep = f"ac dec 20 {band.f_low_hz / 100:g} {band.f_high_hz * 100:g}"
    nets = [net for _, outputs in stages for net in outputs]
    control = [
        sweep,
        save(*nets),
        f"meas ac first_stage_db find vdb({nets[0]}) at={band.mid_band_hz:g}",
    ]
    (plot,) = main.bench.run("stages", control, Stimulus(differential="ac 1"))
    hz, before = plot["frequency"].real, np.zeros(len(plot["frequency"]))
    alone, so_far = [], []
    rows: list[list[Cell]] = []
    for name, (first, *other) in stages:
        db = decibels(plot[first] - plot[other[0]] if other else plot[first])
        alone.append(curve(name, hz, db - before))
        so_far.append(curve(name, hz, db))
        rows.append([name, at(hz, db - before, band.mid_band_hz), at(hz, db, band.mid_band_hz)])
        before = db
    return Section(
        "Stage by stage",
        "Each stage is measured where it stands, with the next one as its load.",
        [
            Figure("Each stage's own gain", "Frequency (Hz)", "dB", alone, "x"),
            Figure("From the input to each stage's output", "Frequency (Hz)", "dB", so_far, "x"),
        ],
        [Table(("Stage", "Its gain (dB)", "From the input (dB)"), rows)],
    )
