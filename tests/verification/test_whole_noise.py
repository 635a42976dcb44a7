"""The noise that the models leave out, each part against its formula."""

import math
from dataclasses import replace

import pytest
from scipy.constants import e as ELECTRON
from scipy.constants import k as BOLTZMANN

from neurolna.pdk.model_sets import SILICON
from neurolna.scripts import design_file
from neurolna.verification.benches import core
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench

DESIGN = design_file.load("dbs")
FEEDBACK_F = 1e-15 * DESIGN.sizes.feedback_cap.unit_ff
KT = BOLTZMANN * 300.15


def bench(pdk, **conditions):
    return Testbench.of(
        pdk, Amplifier.of(DESIGN.circuit()), replace(DESIGN.conditions, **conditions)
    )


def output_v(run, contributor):
    (own,) = (each for each in run.noise.contributors if each.device == contributor)
    return 1e-6 * own.thermal_uv * run.response.gain


def test_the_feedback_resistors_add_kt_over_c(pdk):
    whole = core.measure(bench(pdk, noise_band_hz=(0.001, 50e3)))
    silent = replace(whole.bench.amplifier, pseudo_resistors=frozenset())
    without = core.measure(replace(whole.bench, amplifier=silent))
    powers = [run.metrics["noise_floor_uvrms"] ** 2 for run in (whole, without)]
    added_v = 1e-6 * math.sqrt(powers[0] - powers[1]) * whole.response.gain
    assert added_v == pytest.approx(math.sqrt(2 * KT / FEEDBACK_F), rel=0.15)


@pytest.mark.parametrize("stray_fa", [30, -30])
def test_a_stray_current_raises_the_cutoff_and_brings_its_shot_noise(stray_fa, pdk):
    none, some = (
        core.measure(bench(pdk, stray_fa=fa, noise_band_hz=(10, 100))) for fa in (0, stray_fa)
    )
    assert some.response.f_low_hz > 2 * none.response.f_low_hz
    assert "stray_current" not in [each.device for each in none.noise.contributors]
    # Each summing node's 2qI, integrated on its feedback capacitor from 10 to 100 Hz.
    each_v2 = 2 * ELECTRON * 30e-15 / (2 * math.pi * FEEDBACK_F) ** 2 * (1 / 10 - 1 / 100)
    assert 0.95 < output_v(some, "stray_current") / math.sqrt(2 * each_v2) < 1.5
    assert some.metrics["noise_floor_uvrms"] > 1.005 * none.metrics["noise_floor_uvrms"]


def test_only_the_silicon_set_has_the_capacitors_loss(pdk):
    stock = bench(pdk, noise_band_hz=(10, 100))
    lossy = core.measure(Testbench.of(pdk, stock.amplifier, stock.conditions, SILICON))
    assert "mim_loss" not in [each.device for each in core.measure(stock).noise.contributors]
    # 4kT·ωC·tan δ of all that stands on each summing node, over that decade.
    farads = FEEDBACK_F * (DESIGN.sizes.input_cap_units + 1)
    each_v2 = 4 * KT * farads * 0.001 / (2 * math.pi * FEEDBACK_F**2) * math.log(10)
    assert output_v(lossy, "mim_loss") == pytest.approx(math.sqrt(2 * each_v2), rel=0.1)
