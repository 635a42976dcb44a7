"""A design's pins in Caravan, and the chip's own names for them."""

import pytest

from neurolna.layout.pad_ring import Ringed
from neurolna.pdk.devices import Mim
from neurolna.schematics import chip
from neurolna.schematics.recorder.plan import INPUTS, LOGIC_SUPPLY, OUTPUTS
from neurolna.scripts import design_file
from neurolna.shuttles.caravan import pinout
from neurolna.shuttles.caravan import rules as cv


@pytest.mark.parametrize(
    ("pin", "number"),
    [
        ("io_in[25]", 36),
        ("io_out[13]", 13),
        ("io_in[14]", 25),
        ("gpio_analog[6]", 13),
        ("gpio_analog[7]", 25),
        ("io_analog[0]", 14),
        ("io_analog[10]", 24),
    ],
)
def test_the_chips_own_pin_numbers(pin, number):
    assert cv.chip_pin(pin) == f"mprj_io[{number}]"


@pytest.mark.parametrize("name", ["dbs", "spike", "spike_1v2", "broadband", "stacked", "eng"])
def test_no_pin_of_an_amplifier_is_driven_past_its_supply(name):
    design = design_file.load(name)
    whole = chip.Chip("top", design.circuit(), chip.Support({}, {}, False, Mim(9, 9)))
    pads, is_low = pinout.of_amplifier(whole, design.conditions.supply_v).pads, name == "spike_1v2"
    assert len(set(map(cv.chip_pin, pads.values()))) == len(whole.analog) + len(whole.digital) + 2
    assert whole.analog and whole.digital
    assert all(pads[pin].startswith("io_analog") for pin in whole.analog)
    assert all(pads[pin].startswith("gpio_analog" if is_low else "io_in") for pin in whole.digital)
    assert (pads["vdd"] != cv.SUPPLY) == is_low


def test_a_recorders_pads_each_get_a_pin_and_only_its_outputs_drive():
    left = dict.fromkeys(("vdd", "vss", LOGIC_SUPPLY, *INPUTS, *OUTPUTS), ("left", None))
    top = dict.fromkeys((*(f"e{k}" for k in range(16)), "inn"), ("top", None))
    found = pinout.of_array(Ringed(None, None, left | top), INPUTS, OUTPUTS, LOGIC_SUPPLY)
    assert len(set(map(cv.chip_pin, found.pads.values()))) == len(left | top)
    assert (found.pads[LOGIC_SUPPLY], found.pads["vdd"]) == ("vccd1", "vccd2")
    assert {pad for pad, pin in found.pads.items() if pin.startswith("io_out")} == set(OUTPUTS)
    assert {pad for pad, pin in found.pads.items() if "analog" in pin} == set(top)
