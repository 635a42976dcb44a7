"""The spike amplifier's options: fixed cutoffs, and an input capacitor of large plates."""

from dataclasses import replace

import pytest

import support
from neurolna.pdk.errors import InputError
from neurolna.schematics import keys
from neurolna.schematics.topologies.fccfn import fccfn
from neurolna.scripts import design_file

SPIKE, PROBE = (design_file.load(name).sizes for name in ("spike", "probe"))
UNITS = {"input_cap": None, "input_cap_units": 228}


def test_a_fixed_cutoff_has_no_pins_and_no_logic():
    fixed, high_only = (
        fccfn("a", PROBE),
        fccfn("a", replace(PROBE, high_code=2, load_switch=SPIKE.load_switch)),
    )
    assert fixed.interface.ports == ("inp", "inn", "outp", "outn", "ref", "bias", "vdd", "vss")
    assert high_only.interface.levels == {"high0": 0, "high1": 1}
    assert "Logic" in fccfn("a", SPIKE).sheets.values() and "Logic" not in fixed.sheets.values()


@pytest.mark.parametrize(
    ("sizes", "change", "complaint"),
    [
        (SPIKE, {"input_cap_units": 228}, "input_cap_units or input_cap, and not both"),
        (SPIKE, {"input_cap": None}, "input_cap_units or input_cap"),
        (SPIKE, UNITS | {"input_cap_units": 0}, "input_cap_units: .* or equal to 2"),
        (SPIKE, {"cap_aspect": 0.0}, "cap_aspect: .* or equal to 0.1"),
        (SPIKE, {"low_code": None}, "both low_code and resistor_switch"),
        (SPIKE, {"load_switch": None}, "both high_code and load_switch"),
        (SPIKE, {"high_code": 4}, "high_code: .* or equal to 3"),
        (SPIKE, {"low_code": None, "resistor_switch": None}, "one count, or else give low_code"),
        (PROBE, {"low_code": 1, "resistor_switch": SPIKE.resistor_switch}, "must list 8 counts"),
    ],
)
def test_sizes_that_do_not_go_together_are_refused(sizes, change, complaint):
    with pytest.raises(InputError, match=complaint):
        keys.check(replace(sizes, **change))


@pytest.mark.soak
@pytest.mark.parametrize(
    ("sizes", "change"),
    [(PROBE, {"two_level": False}), (SPIKE, UNITS), (SPIKE, UNITS | {"two_level": False})],
)
def test_the_options_combine_into_clean_layouts(sizes, change, pdk, pool, tmp_path):
    circuit = fccfn("mixed", replace(sizes, **change))
    assert not support.circuit_violations(circuit, "fccfn", pdk, tmp_path, pool)
