"""What the reference electrode's impedance costs, with the rows' and the supplies' resistance."""

from dataclasses import dataclass, replace

import numpy as np

from ...schematics.array.chip import electrode
from ...schematics.array.plan import COMMON
from ..benches import operating_point
from ..benches.response import decibels
from ..simulation.ngspice import save
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .model import REST_ELECTRODE
from .scanning import PINS, SIGNAL, Rig

HZ = (50.0, 1000.0)
EQUAL_KOHM, LOW_KOHM = 200.0, 10.0  # at 1 kHz; the first is each channel's own electrode
KOHMS = (EQUAL_KOHM, LOW_KOHM, 1.0)


@dataclass(frozen=True)
class Loaded:
    """The farthest channel against one reference electrode, at each of `HZ`."""

    kohm: float
    cmrr_db: list[float]
    crosstalk_db: list[float]  # from one signal on all the other channels


def measure(rig: Rig) -> list[Loaded]:
    """Every channel has a microelectrode, and the reference a larger one of the same kind."""
    amplifier = rig.model.one_channel(others_apart=True, far=True)
    amplifier = replace(amplifier, interface=replace(amplifier.interface, inputs=PINS.inputs))
    bench, found = Testbench.of(rig.pdk, amplifier, rig.conditions), []
    own, others = electrode(0), SIGNAL.scaled(1 / (amplifier.channels - 1))
    control = []
    for source in (f"v{own}", "vcommon", f"v{REST_ELECTRODE}"):
        # A sweep of two points gives only the first, so a third stands between them.
        control += [f"alter @{source}[acmag] = 1", f"ac lin 3 {HZ[0]:g} {HZ[1]:g}", save(OUTPUT)]
        control += [f"alter @{source}[acmag] = 0"]
    for kohm in KOHMS:
        leads = {own: SIGNAL, REST_ELECTRODE: others, COMMON: SIGNAL.scaled(kohm / EQUAL_KOHM)}
        fixture = [f"v{pin} tb_{pin} tb_common dc 0 ac 0" for pin in leads]
        fixture += [line for pin, lead in leads.items() for line in lead.elements(f"tb_{pin}", pin)]
        bench = operating_point.settled(replace(bench, attached=fixture))
        plots = bench.run("reference", control, Stimulus(common="ac 0"))
        signal, common, rest = np.array([decibels(plot[OUTPUT])[::2] for plot in plots])
        found.append(Loaded(kohm, (signal - common).tolist(), (rest - signal).tolist()))
    return found


def metrics(found: list[Loaded]) -> dict[str, float]:
    """Each at the worse of the two frequencies."""
    equal, low = (next(each for each in found if each.kohm == k) for k in (EQUAL_KOHM, LOW_KOHM))
    return {
        "cmrr_equal_reference_db": min(equal.cmrr_db),
        "cmrr_low_reference_db": min(low.cmrr_db),
    }
