"""Any legal sizing gives a clean layout, wired as the circuit asks."""

import random

import pytest
from klayout import db

import support
from neurolna.cells import write_gds
from neurolna.layout.assembly import draw
from neurolna.layout.floorplan import Floorplan, Rail, column
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.layout.grid import ALL_LAYERS
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand
from neurolna.schematics.topologies.symmetric import symmetric
from neurolna.scripts import design_file
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import klayout_compare

ROUTING = (ly.MET3, ly.MET4)
# These cross the axis, as no two wires can in mirror image.
CROSSING = {"band_n", "lp_n", "upper_n", "inner_n", "lower_n", "mean_n"}
AMPLIFIERS = [name for name in design_file.shipped() if not design_file.load(name).array]


@support.seeds(3, 20)
def test_a_random_sizing_passes_all_five_checks(seed, pdk, pool, tmp_path):
    circuit = symmetric("random", support.random_symmetric(random.Random(seed)))
    assert not support.circuit_violations(circuit, "symmetric", pdk, tmp_path, pool)


class Wires:
    """The router's own metal in a shipped design, net by net."""

    def __init__(self, name, folder):
        design = design_file.load(name)
        self.circuit = design.circuit()
        write_gds(draw(self.circuit, FLOORPLANS[design.topology]), folder / "a.gds")
        self.source = LayoutFile.open(folder / "a.gds")
        self.drawn = Drawn.of(self.source)
        self.match, names = klayout_compare.check(self.drawn, expand.netlist(self.circuit))
        self.numbers = {name: int(number) for number, name in names.nets.items()}

    def of(self, net, layer):
        routed = db.Region(self.source.top.shapes(self.source.layout.layer(*layer)))
        return self.drawn.connectivity.shapes(self.numbers[net], layer) & routed


# Each design's tests stay on one worker, so that it is drawn once.
@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in AMPLIFIERS],
)
def wires(request, tmp_path_factory):
    return Wires(request.param, tmp_path_factory.mktemp("wires"))


def test_the_layout_is_its_circuit(wires):
    assert wires.match.passed, wires.match.violations


def test_paired_nets_are_mirror_images(wires):
    assert wires.circuit.mirrored
    for left, right in wires.circuit.mirrored:
        assert any(not wires.of(left, layer).is_empty() for layer in ALL_LAYERS)
        for layer in () if left in CROSSING else ALL_LAYERS:
            reflected = wires.of(right, layer).transformed(db.Trans(db.Trans.M90))
            assert (wires.of(left, layer) ^ reflected).is_empty(), (left, layer)


def test_a_balanced_net_is_wired_alike_on_both_sides(wires):
    if not wires.circuit.balanced:
        assert any(design_file.load(name).circuit().balanced for name in AMPLIFIERS)
        pytest.skip("this design has no balanced net")
    for net in wires.circuit.balanced:
        metal = sum((wires.of(net, layer) for layer in ROUTING), db.Region()).merged()
        assert (metal - metal.transformed(db.Trans(db.Trans.M90))).area() < 0.1 * metal.area()


def test_summing_nodes_run_beside_ground_and_not_beside_signals(wires):
    assert wires.circuit.sensitive
    for net in wires.circuit.sensitive:
        grounded = foreign = length = 0
        for layer in ROUTING:
            own = wires.of(net, layer)
            everything = db.Region(wires.source.top.shapes(wires.source.layout.layer(*layer)))
            ground = wires.of("vss", layer)
            edges = own.edges()
            length += edges.length()
            grounded += (edges & ground.sized(401)).length()
            foreign += (edges & (everything - ground - own).sized(401)).length()
        assert grounded > 0.5 * length
        assert foreign < 0.1 * length


def test_supplies_are_wide_rails_from_edge_to_edge(wires):
    for net in ("vdd", "vss"):
        wide = wires.of(net, ly.MET4).sized(-990).sized(990)
        assert max(p.bbox().width() for p in wide.each()) == wires.source.top.bbox().width()


def test_every_port_is_a_labelled_pin_on_the_boundary(wires):
    source = wires.source
    inner = db.Region(source.top.bbox().enlarged(-1))
    labels = [label for label in source.labels() if label.is_port]
    assert {label.text for label in labels} == set(wires.circuit.interface.ports)
    for label in labels:
        pins = db.Region(source.top.shapes(source.layout.layer(*ly.pin(label.layer))))
        pin = pins.interacting(db.Region(db.Box(label.at, label.at).enlarged(1)))
        assert not (pin - inner).is_empty() and (pin - source.region(label.layer)).is_empty()


def test_the_layout_keeps_a_readable_hierarchy(wires):
    placed = {instance.cell.name.rsplit("_", 1)[0] for instance in wires.source.top.each_inst()}
    assert placed == set(wires.circuit.groups)


def test_the_gds_is_the_same_whatever_was_drawn_before(tmp_path):
    draw(symmetric("dbs", support.random_symmetric(random.Random(99))), FLOORPLANS["symmetric"])
    write_gds(draw(design_file.load("dbs").circuit(), FLOORPLANS["symmetric"]), tmp_path / "a.gds")
    assert support.neurolna("layout", "dbs", "--out", tmp_path, PYTHONHASHSEED=7).returncode == 0
    assert (tmp_path / "a.gds").read_bytes() == (tmp_path / "dbs/dbs.gds").read_bytes()


@pytest.mark.parametrize(
    ("root", "complaint"),
    [
        (column("pair", "pear"), "names 'pear'"),
        (column("pair", "pair"), "more than once"),
        (column("pair", Rail("vdd")), r"no side or rail to \['vss'\]"),
    ],
)
def test_a_wrong_floorplan_is_refused(root, complaint):
    with pytest.raises(InputError, match=complaint):
        draw(
            design_file.load("dbs").circuit(), Floorplan(root, FLOORPLANS["symmetric"].sides, root)
        )
