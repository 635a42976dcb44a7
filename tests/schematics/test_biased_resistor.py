"""The spike amplifier's biased resistor, beside the unbiased sections that older files hold."""

from dataclasses import replace

import pytest

import support
from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file
from neurolna.verification.benches import core, leakage
from neurolna.verification.simulation import testbench
from neurolna.verification.simulation.amplifier import Amplifier

STORED = support.ROOT / "tests/stored/spike_sections.toml"


def metrics(name, pdk, **conditions):
    design = design_file.load(name)
    changed = replace(design.conditions, **conditions)
    return core.measure(
        testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), changed)
    ).metrics


@pytest.mark.parametrize(("name", "least", "most"), [("spike", 1, 2), (STORED, 1000, 1e5)])
def test_only_the_biased_resistor_holds_the_lower_corner(name, least, most, pdk):
    slow = metrics(name, pdk, corner="sf", temperature_c=0)["f_low_hz"]
    fast = metrics(name, pdk, corner="ff", temperature_c=60)["f_low_hz"]
    assert least < max(fast, slow) / min(fast, slow) < most


@pytest.mark.parametrize(("middle_series", "holds"), [(3, True), (11, False)])
def test_a_chain_of_few_devices_carries_its_own_stray_current(middle_series, holds, pdk):
    middle = {"series": middle_series, "length_um": round(28.5 / middle_series, 1)}
    settings = (f"sizes.resistor.middle.{key}={value}" for key, value in middle.items())
    design = design_file.load("spike", ["sizes.low_code=7", *settings])
    warm = replace(design.conditions, temperature_c=37)
    bench = testbench.Testbench.of(pdk, Amplifier.of(design.circuit()), warm)
    assert (leakage.tolerance(bench, reach_fa=100).femtoamps == 100) == holds


def test_a_stored_file_with_sections_still_gives_its_amplifier(pdk, pool, tmp_path):
    found = metrics(STORED, pdk)
    assert (found["gain_db"], found["supply_ua"]) == pytest.approx((46.59, 1.397), abs=0.01)
    assert not support.circuit_violations(
        design_file.load(STORED).circuit(), "fccfn", pdk, tmp_path, pool
    )


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("spike", "sizes.resistor.steps=[1, 2]", "resistor.steps must list 8"),
        ("spike", "sizes.resistor.end.kind=pfet_01v8", "end.kind must be an nfet"),
        ("spike", "sizes.resistor.sorce=1", "did you mean source"),
        (
            "spike",
            'sizes.sense_resistor={ kind = "pfet_01v8", width_um = 1, length_um = 1 }',
            "resistor replaces",
        ),
        (STORED, "sizes.resistor_sections=[]", "give resistor, or else"),
    ],
)
def test_a_wrong_resistor_is_named(name, setting, words):
    with pytest.raises(InputError, match=words):
        design_file.load(name, [setting])
