"""An array as a user builds it; and each of its benches and checks, with a fault."""

import json
from dataclasses import replace

import numpy as np
import pytest
from klayout import db

from neurolna.cells import write_gds
from neurolna.layout.array import chip as array_layout
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.pdk import install
from neurolna.pdk import layers as ly
from neurolna.schematics import spice_reader
from neurolna.schematics.netlist import Instance
from neurolna.scripts import design_file
from neurolna.scripts.steps.under_test import chip_of
from neurolna.shuttles.caravan import checks as caravan
from neurolna.shuttles.caravan import frame, pinout
from neurolna.shuttles.caravan import rules as cv
from neurolna.verification import signoff
from neurolna.verification.array import reference, scanning, switching
from neurolna.verification.array.model import ArrayModel
from neurolna.verification.benches import operating_point
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.simulation.ngspice import SimulationFailed, save
from neurolna.verification.simulation.testbench import Stimulus, Testbench
from support import REFERENCE, needs_reference, neurolna, refused, report

pytestmark = pytest.mark.xdist_group("array")
# Eight channels have all the parts of 64, and scan with an eighth of the edges.
# The shipped arrays' own builds cover the reference's buffer.
PLAIN = ["array.channels=8", "array.buffered_reference=false"]
PLAIN += ["array.channel_buffer_ua=2"]  # the default for so few, which array64's own would replace
DESIGN = design_file.load("array64", PLAIN)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("array") / "a b"
    done = neurolna("pex", "array64", *(f"--set={each}" for each in PLAIN), "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    return out / "array64"


@pytest.fixture(scope="module")
def rig(folder, pdk):
    netlists = (spice_reader.read(folder / f"array64{part}.pex.spice") for part in ("", ".tile"))
    model = ArrayModel(chip_of(DESIGN, pdk), *netlists)
    return scanning.Rig(model, (folder / "array64.v").read_text(), DESIGN.conditions, pdk)


def with_capacitor(rig, nets, farads):
    netlist = rig.model.slice
    added = [*netlist.instances, Instance("fault", "c", nets, {"value": farads})]
    return replace(rig, model=replace(rig.model, slice=netlist.with_instances(added)))


@pytest.mark.soak
def test_the_die_is_within_the_papers(tmp_path):
    assert neurolna("layout", "array64", "--out", tmp_path).returncode == 0
    width, height = report(tmp_path, "array64")["size_um"]
    assert width <= 4200 and height <= 2000
    assert LayoutFile.open(tmp_path / "array64/array64.gds").region(ly.PAD).count() == 64 + 15


@pytest.mark.soak
def test_each_tone_comes_back_from_its_own_slot(rig):
    found = scanning.tones(rig)
    low_pass_db = -10 * np.log10(1 + (np.array(scanning.TONES_HZ) / 6200) ** 2)
    assert found.gains_db - low_pass_db == pytest.approx([39.2, 39.2, 45.2, 39.2], abs=0.7)
    assert (found.volts - np.diag(np.diag(found.volts))).max() < 1e-2 * np.diag(found.volts).min()
    assert found.crosstalk_db <= -60


@pytest.mark.soak
def test_channels_that_are_off_draw_next_to_nothing(rig, pdk):
    awake = rig.model.one_channel()
    instances = [
        replace(i, nets=(i.nets[0], "vss", *i.nets[2:]))
        if i.device in ("rest_site_switch", "rest_site_pull_up")
        else i
        for i in awake.netlist.instances
    ]
    asleep = replace(awake, netlist=awake.netlist.with_instances(instances))
    on, off = (
        operating_point.settle(Testbench.of(pdk, each, DESIGN.conditions))[1]
        for each in (awake, asleep)
    )
    own_ua = sum(on.current_ua(f"rest_{name}") for name in ("mb_tail", "site_buffer_sink"))
    assert own_ua > 7 * 5 and on.supply_ua - off.supply_ua > own_ua
    assert sum(t.current_a for t in off.transistors if t.name.startswith("rest_")) < 7 * 50e-9


@pytest.mark.soak
def test_a_coupling_shows_as_crosstalk(rig):
    assert scanning.tones(with_capacitor(rig, ("ch0_out", "e1"), 100e-15)).crosstalk_db > -60


@pytest.mark.soak
def test_the_lanes_that_step_are_shielded_from_the_references(rig):
    def farads(*nets):
        wires = (i for i in rig.model.slice.instances if i.model == "c")
        return sum(
            i.values["value"] for i in wires if {n.split("__")[0] for n in i.nets} == set(nets)
        )

    for stepping, reference_net in (("bus", "sink_gate"), ("out", "vref")):
        assert farads(stepping, reference_net) < 0.05 * farads(stepping, "vss")


@pytest.mark.soak
def test_a_load_on_the_reference_costs_rejection(rig):
    """Each electrode and its pin's capacitance are a divider. What differs is amplified."""
    bench = operating_point.settled(
        Testbench.of(rig.pdk, rig.model.one_channel(), DESIGN.conditions)
    )
    (plot,) = bench.run("pin", ["ac lin 1 1k 1k", save("i(ee0)")], Stimulus(common="ac 1"))
    own_f = abs(plot["ee0"][0]) / (2e3 * np.pi)

    def passed(electrode, farads):
        drops = [electrode.impedance(hz) * 2j * np.pi * hz * farads for hz in reference.HZ]
        return 1 / (1 + np.array(drops))

    found = reference.measure(with_capacitor(rig, ("inn", "vss"), 1e-9))
    assert len(found) > 1
    for each in found[1:]:
        electrode = scanning.SIGNAL.scaled(each.kohm / reference.EQUAL_KOHM)
        left = passed(scanning.SIGNAL, own_f) - passed(electrode, 1e-9)
        assert each.cmrr_db == pytest.approx(-20 * np.log10(abs(left)), abs=1)
    assert reference.metrics(found)["cmrr_equal_reference_db"] < 10


@pytest.mark.soak
def test_the_rows_resistance_costs_rejection(folder, rig):
    ohms = json.loads((folder / "array64.rows.json").read_text())
    assert 1 < ohms["inn"] < 5 and 0.5 < ohms["vdd"] < 5
    low, high = (
        reference.measure(replace(rig, model=replace(rig.model, far_ohms=far)))[-1].cmrr_db[-1]
        for far in (ohms, ohms | {"inn": 1e6})
    )
    assert high < 30 < 50 < low


@pytest.mark.soak
def test_a_slow_bus_does_not_settle(rig):
    assert scanning.settling(with_capacitor(rig, ("bus", "vss"), 30e-12), 93).errors_pct.max() > 0.3


@pytest.mark.soak
def test_logic_that_does_not_step_is_caught(rig):
    with pytest.raises(SimulationFailed, match="do not select"):
        switching.measure(with_capacitor(rig, ("step", "vss"), 1e-6))


@pytest.mark.soak
@pytest.mark.parametrize("fault", [None, "short", "open"])
def test_both_lvs_follow_wires_from_cell_to_cell(fault, folder, pdk, tmp_path):
    source = LayoutFile.open(folder / "array64.slice.gds")
    (column,) = (inst for inst in source.top.each_inst() if inst.cell.name == "array64_column")
    met2 = source.layout.layer(*ly.MET2)
    if fault == "short":  # of a row's lines, by the top cell
        tile = next(i for i in column.cell.each_inst() if i.cell.name.endswith("_tile"))
        box = column.trans * tile.bbox()
        source.top.shapes(met2).insert(
            db.Box(0, 6000, 1000, 14_000).moved(box.center().x, box.bottom)
        )
    elif fault == "open":  # of the chains, at the far end
        source.layout.cell("array64_far_end").shapes(met2).clear()
    (tmp_path / "slice.spice").write_text(replace(chip_of(DESIGN, pdk), channels=4).spice())
    checks = signoff.lvs(source, spice_reader.read(tmp_path / "slice.spice"), pdk, tmp_path)
    assert [check.passed for check in checks] == [not fault] * 2


@pytest.fixture(scope="module")
def wrapped(pdk, tmp_path_factory):
    chip = chip_of(design_file.load("array16"), pdk)
    wrapper = caravan.golden(LayoutFile.open(install.install_from_wheels().caravan_example))
    inside = array_layout.core(
        chip, array_layout.Blocks.of(chip, FLOORPLANS["folded_reuse"]), False
    )
    drawn = frame.draw(chip.name, inside, pinout.of_array(inside), wrapper)
    path = tmp_path_factory.mktemp("caravan") / "wrapper.gds"
    write_gds(drawn.component, path)
    return drawn, wrapper, LayoutFile.open(path)


@needs_reference
def test_the_frame_is_the_reference_wrapper(wrapped):
    empty = LayoutFile.open(REFERENCE / "shuttles/user_analog_project_wrapper_empty.gds")
    assert caravan.check(wrapped[2], caravan.golden(empty))[0].passed
    assert empty.layout.layer_infos()
    for info in empty.layout.layer_infos():
        layer = (info.layer, info.datatype)
        assert (empty.region(layer) - wrapped[2].region(layer)).is_empty()


def test_only_our_outputs_drive_their_gpios(wrapped):
    drawn = wrapped[0]
    enabled = {k for k in range(cv.IO_COUNT) if drawn.pins[f"io_oeb[{k}]"] == "vss"}
    assert {drawn.pins[f"io_out[{k}]"] for k in enabled} == {"sdo", "sample", "frame"}
    assert len(set(drawn.pads.values())) == 16 + 15
    assert {cv.gpio(io) for io in drawn.modes} <= set(cv.CONFIGURED_GPIOS) - set(range(14, 25))


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.top.shapes(s.layout.layer(*ly.MET3)).insert(db.Box(-2000, 5000, 900, 6000)),
        lambda s: s.top.shapes(s.layout.layer(*ly.MET2)).clear(),
        lambda s: s.top.shapes(s.layout.layer(*ly.pin(ly.MET5))).clear(),
        lambda s: s.top.shapes(s.layout.layer(*ly.BOUNDARY)).transform(db.Trans(5, 0)),
        lambda s: setattr(s.top, "name", "other"),
    ],
)
def test_a_changed_frame_is_caught(change, wrapped):
    _, wrapper, source = wrapped
    assert caravan.check(source, wrapper)[0].passed
    change(changed := source.copy())
    assert not caravan.check(changed, wrapper)[0].passed


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("layout array64 --set array.channels=6", ["array", "multiple of 4"]),
        ("layout array64 --set array.channels=2000", ["array.channels: should be less", "1024"]),
        ("layout array64 --set array.channel_buffer_ua=20", ["channel_buffer_ua", "equal to 8"]),
        ("layout array64 --set array.chanels=8", ["array.chanels", "did you mean channels"]),
        ("layout array64 --set sizes.tune_v=0.4", ["array64.toml", "tune would be 1.3 V"]),
        ("layout dbs --set array.channels=8", ["dbs.toml", "folded_reuse"]),
        ("build array64 --set array.channels=128", ["array.channels", "neurolna layout"]),
        ("size array64", ["size its channel"]),
        ("tapeout array64 --shuttle caravan", ["array.channels", "up to 16"]),
        ("tapeout array16 --shuttle caravan --set conditions.supply_v=1.7", ["supplies 1.8 V"]),
        ("tapeout array16 --shuttle tinytapeout", ["die or caravan"]),
        ("tapeout array16 --shuttle caravan --top mine", ["--top mine", cv.TOP]),
        ("tapeout array16 --shuttle caravan --caravel nowhere", ["--caravel nowhere", "empty.gds"]),
        ("tapeout array16 --shuttle die --caravel .", ["--caravel", "--shuttle caravan"]),
    ],
)
def test_bad_input_is_named(command, words, tmp_path):
    assert refused(neurolna(*command.split(), cwd=tmp_path), *words)


def test_sizes_come_from_a_file_beside_the_design(tmp_path):
    text = DESIGN.path.read_text()
    channel = design_file.shipped()["broadband"].read_text().replace("= 331", "= 400")
    (tmp_path / "my channel.toml").write_text(channel, encoding="utf-16")
    for named, wanted in (
        ("my channel.toml", None),
        ("brodband", "did you mean"),
        ("dbs", "this topology"),
    ):
        (tmp_path / "mine.toml").write_text(text.replace('"broadband"', f'"{named}"'))
        if wanted:
            assert refused(neurolna("layout", "mine.toml", cwd=tmp_path), "sizes_of", wanted)
        else:
            assert design_file.load(tmp_path / "mine.toml").sizes.bias_na == 400
