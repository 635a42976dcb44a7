"""The code pins, on the spike amplifier's schematic."""

from dataclasses import replace
from itertools import pairwise

import pytest

from neurolna.reports.sections import experiments
from neurolna.scripts import design_file
from neurolna.verification.benches import core, tuning
from neurolna.verification.simulation import testbench
from neurolna.verification.simulation.amplifier import Amplifier
from support import STORED


def measured(pdk, **conditions):
    design = design_file.load("spike")
    amplifier = Amplifier.of(design.circuit())
    return core.measure(
        testbench.Testbench.of(pdk, amplifier, replace(design.conditions, **conditions))
    )


def shown(run):
    return experiments.of(tuning.at_every_code, run, tuning.at_every_code(run))


def test_every_higher_code_lowers_its_corner(pdk):
    (table,) = shown(measured(pdk)).tables
    bands = {
        (int(low), int(high)): (f_low, f_high) for low, high, _, f_low, f_high, _ in table.rows
    }
    assert len(bands) == 32
    assert all(a > 1.3 * b for k in range(4) for a, b in pairwise(bands[n, k][0] for n in range(8)))
    assert all(a > b for n in range(8) for a, b in pairwise(bands[n, k][1] for k in range(4)))


@pytest.mark.parametrize("temperature_c", [0, 27, 50])
def test_recentring_finds_the_best_of_all_codes(temperature_c, pdk):
    run = measured(pdk, temperature_c=temperature_c)
    found = tuning.recentred(run, {"f_low_hz": 200, "f_high_hz": 9000})
    lows = [tuning.at_codes(run.bench, {"f_low_hz": k}).f_low_hz for k in range(8)]
    assert found["f_low_hz"] == min(range(8), key=lambda k: max(lows[k] / 200, 200 / lows[k]))


# In the shipped design's two highest settings, the sub-hertz resistors have microvolts across them.
# Their models' capacitance then jumps with the sign of that, which moves the gain by 0.2 dB.
@pytest.mark.parametrize(("name", "rows"), [(STORED / "broadband.toml", None), ("broadband", -2)])
def test_a_voltage_tunes_the_lower_corner_and_a_code_the_gain(name, rows, pdk):
    design = design_file.load(name)
    run = core.measure(
        testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    )
    (table,) = shown(run).tables
    low, high = ([row[2:4] for row in table.rows if row[0] == code] for code in "01")
    assert all(a[1] < b[1] for a, b in pairwise(low)) and low[0][1] < 0.54 < 182 < low[-1][1]
    steps = [b[0] - a[0] for a, b in zip(low, high, strict=True)]
    assert steps[:rows]
    assert all(step == pytest.approx(6.02, abs=0.1) for step in steps[:rows])
    ends = tuning.extremes(run.bench)
    assert ends["gain_max_db"] > 45.5 and ends["f_high_min_hz"] < run.response.f_high_hz
