"""An array's buffer for its reference electrode, on the schematic."""

from dataclasses import replace

import pytest

from neurolna.schematics import bandgap
from neurolna.schematics.array import reference_buffer
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.verification.benches import core, loops
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.ngspice import save
from neurolna.verification.simulation.testbench import OUTPUT, Stimulus, Testbench


def measured(pdk, channels=16, feedback_share=1.0):
    """A channel loads it with about 2 pF. The bench's signal is twice that on its one input."""
    c = Circuit("buffer", Interface(("inn", "unused"), ("out",), reset="reset"))
    bandgap.add(c, {reference_buffer.LEVEL: reference_buffer.LEVEL_V})
    reference_buffer.add(c, "inn", "out", "reset", channels)
    part = c.parts["c_inn_feedback"]
    units = round(part.device.units * feedback_share)
    c.parts[part.name] = replace(part, device=replace(part.device, units=units))
    conditions = Conditions(load_pf=2 * channels, noise_band_hz=(1, 6100))
    return core.measure(Testbench.of(pdk, Amplifier.of(c), conditions))


@pytest.mark.parametrize("channels", [4, 16, 64])
def test_it_follows_to_a_few_thousandths_and_is_stable(channels, pdk):
    bench = measured(pdk, channels).bench
    (plot,) = bench.run("gain", ["ac lin 3 50 1000", save(OUTPUT)], Stimulus(common="ac 1"))
    assert abs(plot[OUTPUT] - 1).max() < 2e-3
    assert loops.measure(bench, bench.amplifier.loops[-1:])[0].phase_margin_deg > 45


@pytest.mark.parametrize(("share", "quiet"), [(1, True), (0.5, False)])
def test_only_equal_capacitors_keep_the_tails_noise_out(share, quiet, pdk):
    uvrms = measured(pdk, feedback_share=share).metrics["noise_floor_uvrms"] / 2
    assert (uvrms < 1) == quiet
