"""Circuits inside circuits: nothing that a designer states is lost on the way up."""

import pytest

from neurolna.cells import write_gds
from neurolna.layout.assembly import draw
from neurolna.layout.floorplan import Floorplan, Rail, column
from neurolna.pdk.devices import Mos
from neurolna.pdk.errors import InputError
from neurolna.reports import drawing
from neurolna.schematics import expand, hierarchy, logic, spice_reader
from neurolna.schematics.circuit import Circuit, Clock, Interface
from neurolna.schematics.topology import Topology
from neurolna.scripts import design_file
from neurolna.scripts.steps.under_test import chip_of
from neurolna.verification.simulation.amplifier import Amplifier

MOS = Mos("nfet_01v8", 1, 1, units=2)
PINS = Interface(("a", "b"), wires=("clk",))
NOT_CARRIED = {"name", "interface", "instances", "_sheet"}


def stated(c, path=(), a="a", clk="clk"):
    """Add a little of every field to `c`, as it would be named below the instances of `path`."""
    own, title = "".join(f"{k}_" for k in path), "".join(f"{k}: " for k in path)
    x, y = f"{own}x", f"{own}y"
    c.sheet(f"{title}Pair")
    left = c.add(f"{own}m1", MOS, d=x, g=a, s=clk, b="vss")
    right = c.add(f"{own}m2", MOS, d=y, g="b", s=clk, b="vss")
    c.group(f"{own}pair", left, right, aspect=3, ports=(x, a))
    c.clock(clk, 1e6)
    c.mirror((a, "b"), (x, y))
    c.shield(x, a)
    c.keep_clear(y)
    c.balance(x)
    c.keep_saturated(left)
    c.resist(right)
    c.loop(f"{own}main", left, opposite=[right], parasitic=True)
    c.logic_outputs.append(y)
    c.amplifying.append(left.name)
    c.references.append(x)
    c.logic_series.append(right.name)
    c.stages[f"{title}First"] = (x, y)
    c.feedbacks.append((x, y))
    c.two_level = True
    c.supplies.append(y)
    c.clocked.append(x)
    c.static.append(y)
    return c


def fields(c):
    return {name: value for name, value in vars(c).items() if name not in NOT_CARRIED}


def holding(name, inner, *instances):
    c = Circuit(name, PINS)
    for instance in instances:
        c.place(instance, inner)
    return c


@pytest.fixture
def leaf():
    return stated(Circuit("leaf", PINS))


def test_the_sample_has_every_field(leaf):
    """A new field of Circuit fails here until `stated` fills it, and below until it is carried."""
    empty = fields(Circuit("empty", PINS))
    assert [name for name, value in fields(leaf).items() if value == empty[name]] == []


def test_every_field_survives_two_levels_of_nesting(leaf):
    pins = Interface(("in0", "in1", "b"), wires=("phi",))
    top, wanted, middle = Circuit("top", pins), Circuit("top", pins), holding("middle", leaf, "v")
    for k in range(2):
        top.place(f"u{k}", middle, {"a": f"in{k}", "clk": "phi"})
        stated(wanted, (f"u{k}", "v"), f"in{k}", "phi")
    flat = top.flat()
    assert fields(flat) == fields(wanted) and not flat.instances
    assert flat.clocks == [Clock("phi", 1e6)] and flat.feedback == ("u0_v_x", "u0_v_y")
    assert not top.parts and fields(leaf) == fields(stated(Circuit("leaf", PINS)))


def test_including_keeps_every_field_and_sub_instance(leaf):
    outer, whole = stated(holding("outer", leaf, "u")), Circuit("whole", PINS)
    whole.include(outer)
    assert fields(whole) == fields(outer) and fields(whole.flat()) == fields(outer.flat())


def test_a_rail_joins_the_outer_rail_whatever_its_name(leaf):
    top = Circuit("top", Interface(("a", "b"), supply="vpwr", ground="vgnd"))
    top.place("u", leaf)
    assert top.flat().parts["u_m1"].nets["b"] == "vgnd"


def test_spice_keeps_the_hierarchy_and_reads_back_as_the_flat_circuit(leaf, tmp_path):
    top = holding("top", holding("middle", leaf, "v0", "v1"), "u0", "u1")
    (tmp_path / "top.spice").write_text(text := hierarchy.text(top, "A note"))
    defined = [line.split()[1] for line in text.splitlines() if line.startswith(".subckt")]
    read, flat = spice_reader.read(tmp_path / "top.spice"), expand.netlist(top.flat())
    assert defined == ["leaf", "middle", "top"]
    assert (len(read.instances), len(read.nets)) == (len(flat.instances), len(flat.nets))
    top.place("other", Circuit("leaf", PINS))
    with pytest.raises(InputError, match="two different circuits named leaf"):
        hierarchy.text(top, "A note")


@pytest.mark.parametrize(
    "reader",
    [
        expand.netlist,
        expand.floating_nets,
        expand.logic_nets,
        expand.estimated_wells,
        logic.verilog,
        lambda c: logic.verilog(c.flat()),
        Amplifier.of,
        lambda c: Amplifier.of(c, expand.netlist(c.flat())),
    ],
)
def test_what_cannot_see_sub_instances_refuses_them(reader, leaf):
    with pytest.raises(InputError, match="sub-instance"):
        reader(holding("top", leaf, "u"))


def test_topologies_drawings_and_layouts_flatten(tmp_path):
    inner = Circuit("inner", PINS)
    inner.add("m", MOS, d="a", g="clk", s="b", b="vss")
    top = holding("top", inner, "u0", "u1")
    assert set(Topology("", object, lambda *_: top).circuit("top", None).parts) == {"u0_m", "u1_m"}
    assert list(drawing.sheets(top)) == ["u0: The circuit", "u1: The circuit"]
    root = column(Rail("vdd"), "u0_m", "u1_m", Rail("vss"))
    floorplan = Floorplan(root, {"a": "left", "b": "right", "clk": "left"})
    for name, circuit in (("nested", top), ("flat", top.flat())):
        write_gds(draw(circuit, floorplan), tmp_path / name)
    assert (tmp_path / "nested").read_bytes() == (tmp_path / "flat").read_bytes()


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda top, leaf: top.place("u", leaf), "a new name"),
        (lambda top, leaf: top.place("v_", leaf), "a new name"),
        (lambda top, leaf: top.place("v", leaf, {"x": "a"}), "has the ports"),
        (lambda top, leaf: top.place("v", leaf, {"vss": "a"}), "substrate"),
        (lambda top, leaf: leaf.place("v", top), "inside itself"),
        (lambda top, leaf: top.place("v", leaf, {"a": "u_x"}), "net u_x twice"),
        (lambda top, _: top.add("u_m1", MOS, d="a", g="a", s="a", b="vss"), "part u_m1 twice"),
        (lambda top, leaf: [top.include(leaf), top.include(leaf)], "part m1 twice"),
        (lambda top, _: top.clock("clk", 2e6), "cannot run at both"),
        (lambda top, _: top.clock("x", 1e6), "one of the ports"),
        (lambda top, _: top.clock("a", 0), "above 0 Hz"),
    ],
)
def test_a_mistake_is_named(mistake, words, leaf):
    top = holding("top", leaf, "u")
    with pytest.raises(InputError, match=words):
        mistake(top, leaf)
        top.flat()


def test_an_array_has_its_clock_and_its_channels_intent(pdk):
    flat = chip_of(design_file.load("array64", ["array.channels=8"]), pdk).circuit.flat()
    assert flat.clocks == [Clock("clk", 8 * 8 * 20e3)]
    assert {("e7", "inn_buffered"), ("ch7_sum_n", "ch7_sum_p")} <= set(flat.mirrored)
    assert flat.feedbacks == [(f"ch{k}_sum_n", f"ch{k}_first") for k in range(8)]
