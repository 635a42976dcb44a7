"""An array of an amplifier that is not the shipped one."""

from dataclasses import replace

import pytest

from neurolna.cells import write_gds
from neurolna.layout.array import chip as array_layout
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.layout.floorplans import array as floorplans
from neurolna.pdk.devices import Mim, Mos
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand
from neurolna.schematics.array.channel import check_pins
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import api, design_file, flow
from neurolna.scripts.steps.under_test import chip_of
from neurolna.verification.extraction import fill
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import klayout_compare

SWITCH = Mos("nfet_01v8", 1, 1)
PINS = design_file.load("broadband").circuit().interface


def tunable(name, sizes, inner_net="trimmed"):
    """`symmetric`, whose positive input is on the right, with the two pins that it lacks."""
    c = TOPOLOGIES["symmetric"].circuit(name, sizes)
    c.interface = replace(
        c.interface,
        codes={"gain_db": api.Code(("gain",), 0)},
        knobs={"f_low_hz": api.TuningVoltage("tune", -0.3, (-0.4, 0))},
    )
    trim = api.Circuit("trim", api.Interface(wires=("gain", "tune", "node", "plate", "far")))
    trim.add("cap", Mim(4, 4), top="node", bottom="plate")
    trim.add("switch", SWITCH, d="plate", g="gain", s="far", b="vss")
    trim.add("leak", SWITCH, d="node", g="tune", s="far", b="vss")
    c.place("trim", trim, {"node": "sum_n", "plate": inner_net, "far": "ota"})
    return c


@pytest.fixture
def registered(tmp_path):
    """Registers a circuit as the topology `mine`, and gives an array of it."""

    def design(circuit):
        for table in (TOPOLOGIES, FLOORPLANS):
            table.pop("mine", None)
        topology = api.Topology("Mine", TOPOLOGIES["symmetric"].sizes, circuit)
        api.register("mine", topology, FLOORPLANS["symmetric"])
        text = design_file.shipped()["dbs"].read_text().replace('"symmetric"', '"mine"', 1)
        (tmp_path / "mine.toml").write_text(text)
        return design_file.load(tmp_path / "mine.toml", ["array.channels=4"])

    yield design
    for table in (TOPOLOGIES, FLOORPLANS):
        table.pop("mine", None)


def test_another_topologys_die_matches_its_circuit(registered, pdk, tmp_path):
    chip = chip_of(registered(tunable), pdk)
    die = array_layout.die(chip, array_layout.Blocks.of(chip, FLOORPLANS["mine"]))
    write_gds(die.component, tmp_path / "die.gds")
    source = LayoutFile.open(tmp_path / "die.gds")
    assert all(fill.touching(source, layer).is_empty() for layer in fill.FILLED)
    flat, drawn = chip.circuit.flat(), Drawn.of(source)
    assert flat.parts["ch3_trim_switch"].nets["g"] == "ch3_gain"
    assert klayout_compare.check(drawn, expand.netlist(flat))[0].passed


def test_an_edit_to_a_registered_topology_outdates_the_arrays_layout(registered, pdk):
    def inputs(net):
        design = registered(lambda name, sizes: tunable(name, sizes, net))
        return flow._inputs(flow.STEPS["layout"], design, pdk, {})

    assert inputs("one") == inputs("one") != inputs("other")


@pytest.mark.parametrize("net", ["bus", "awake", "site_foot"])
def test_a_net_with_the_name_of_one_of_the_channels_is_refused(net, registered, pdk):
    with pytest.raises(InputError, match=f"topology: .*`{net}`.*rename"):
        chip_of(registered(lambda name, sizes: tunable(name, sizes, net)), pdk)


def test_a_floorplan_without_a_supply_rail_is_refused():
    floorplan = api.Floorplan("pair", {"vdd": "top"})
    with pytest.raises(InputError, match=r'Rail\("vdd"\)'):
        floorplans.channel(api.Circuit("channel", PINS), floorplan)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dbs", "symmetric: .* lacks `gain` .*, `tune`"),
        ("spike", "fccfn: .* lacks `out` as the only output.* has `outp`, `outn`"),
        ("eng", "four_stage: .* lacks `ref`.* has `level`"),
    ],
)
def test_a_topology_without_the_pins_is_refused_with_the_fix(name, words):
    with pytest.raises(InputError, match=f"{name}.toml.*: topology: {words}.*such as folded_reuse"):
        design_file.load(name, ["array.channels=8"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"inputs": ("inn", "inp")}, "`inp` as the positive input"),
        ({"bias_ua": {"bias": 0.3}}, "drawn from the pin"),
        ({"reset": None, "blank": "reset"}, "`reset` as the reset"),
        ({"codes": {"gain_db": api.Code(("gain", "gain1"), 0)}}, "has `gain1`"),
        ({"supply": "vpwr"}, "lacks `vdd`"),
    ],
)
def test_a_pin_must_have_its_role(change, words):
    check_pins(PINS)
    with pytest.raises(InputError, match=words):
        check_pins(replace(PINS, **change))
