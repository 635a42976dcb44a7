"""The spike amplifier's biased resistor."""

from dataclasses import replace

import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file
from neurolna.verification.benches import core, leakage
from neurolna.verification.simulation import testbench
from neurolna.verification.simulation.amplifier import Amplifier


def metrics(name, pdk, **conditions):
    design = design_file.load(name)
    changed = replace(design.conditions, **conditions)
    return core.measure(
        testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), changed)
    ).metrics


def test_it_holds_the_lower_corner(pdk):
    slow = metrics("spike", pdk, corner="sf", temperature_c=0)["f_low_hz"]
    fast = metrics("spike", pdk, corner="ff", temperature_c=60)["f_low_hz"]
    assert 1 < max(fast, slow) / min(fast, slow) < 2


@pytest.mark.parametrize(("middle_series", "holds"), [(3, True), (11, False)])
def test_a_chain_of_few_devices_carries_its_own_stray_current(middle_series, holds, pdk):
    middle = {"series": middle_series, "length_um": round(28.5 / middle_series, 1)}
    settings = (f"sizes.resistor.middle.{key}={value}" for key, value in middle.items())
    design = design_file.load("spike", ["sizes.low_code=7", *settings])
    warm = replace(design.conditions, temperature_c=37)
    bench = testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), warm)
    assert (leakage.tolerance(bench, reach_fa=100).femtoamps == 100) == holds


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sizes.resistor.steps=[1, 2]", "resistor.steps must list 8"),
        ("sizes.resistor.end.kind=pfet_01v8", "end: its kind must be an nfet"),
        ("sizes.resistor.sorce=1", "did you mean source"),
    ],
)
def test_a_wrong_resistor_is_named(setting, words):
    with pytest.raises(InputError, match=words):
        design_file.load("spike", [setting])
