"""The response of each stage that a circuit names."""

from dataclasses import dataclass

import numpy as np

from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus
from .core import Core
from .response import Floats, decibels


@dataclass(frozen=True)
class Stage:
    """A stage's gain against frequency."""

    name: str
    hz: Floats
    own_db: Floats
    from_input_db: Floats


def responses(main: Core) -> list[Stage] | None:
    """Each stage where it stands, with the next one as its load."""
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
    found = []
    for name, (first, *other) in stages:
        db = decibels(plot[first] - plot[other[0]] if other else plot[first])
        found.append(Stage(name, hz, db - before, db))
        before = db
    return found
