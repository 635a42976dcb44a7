"""The thermal noise of the pseudo-resistors, which the models leave out."""

import math

import pytest
from scipy.constants import k as BOLTZMANN

from neurolna.scripts import design_file
from neurolna.verification.benches import core, johnson
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench


def test_the_feedback_resistors_add_kt_over_c_that_the_floor_lacks(pdk):
    design = design_file.load("dbs", ["conditions.noise_band_hz=[0.001, 50e3]"])
    run = core.measure(Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions))
    whole = johnson.with_resistors.measure(run).metrics["noise_johnson_uvrms"]
    added_v = 1e-6 * math.sqrt(whole**2 - run.metrics["noise_floor_uvrms"] ** 2) * run.response.gain
    cap = design.sizes.feedback_cap
    both_sides_v = math.sqrt(2 * BOLTZMANN * 300.15 / (2e-15 * cap.width_um * cap.length_um))
    assert added_v == pytest.approx(both_sides_v, rel=0.15)
