import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import support
from neurolna.pdk.devices import Mos
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand, spice, spice_reader
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.topologies.symmetric import symmetric

NFET = "sky130_fd_pr__nfet_01v8"


def read(tmp_path, text, top=None):
    (tmp_path / "n.spice").write_text(text)
    return spice_reader.read(tmp_path / "n.spice", top)


@pytest.mark.parametrize("seed", range(5))
def test_a_written_netlist_reads_back(seed, tmp_path):
    netlist = expand.netlist(symmetric("amp", support.random_symmetric(random.Random(seed))))
    again = read(tmp_path, spice.subcircuit(netlist))
    assert again.ports == netlist.ports and netlist.instances
    for ours, theirs in zip(netlist.instances, again.instances, strict=True):
        assert (ours.name, ours.model, ours.nets) == (theirs.name, theirs.model, theirs.nets)
        assert theirs.values == pytest.approx({"m": 1, **ours.values})


def test_hierarchy_parameters_case_and_comments(tmp_path):
    (tmp_path / "unit.inc").write_text(
        f".SUBCKT unit D G S params: size=1\nXM D G inner S {NFET}\n"
        "* between\n+ W = {size * 2} L=150n ad='int((nf+1)/2) * W' ; note\n.ENDS\n"
    )
    netlist = read(
        tmp_path,
        '.param big=3\n.include "unit.inc"\n.subckt top Out in vss\n'
        "X1 OUT in vss unit size=big m=2 $ twice\nX2 out in VSS UNIT\n.ends\n",
    )
    assert [(i.nets, i.values["w"], i.values["l"], i.count) for i in netlist.instances] == [
        (("Out", "in", "1/inner", "vss"), 6, 0.15, 2),
        (("Out", "in", "2/inner", "vss"), 2, 0.15, 1),
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"X1 a b c d {NFET} w=1 l=1", "no top .subckt"),
        (".subckt a x\n.ends\n.subckt b x\n.ends", "several could be the top"),
        (f".subckt a x\nX1 a b c d {NFET} w=1 l=1", "line 1: this .subckt has no .ends"),
        (f".subckt a x\nX1 a b c d {NFET} w=1,5 l=1\n.ends", "line 2.*decimal point"),
        (f".subckt a x\nX1 a b c {NFET} w=1 l=1\n.ends", "4 terminals, got 3"),
        (".subckt a x\nX1 x nand\n.ends", "'nand' is neither"),
        (".subckt a x\nX1 x b\n.ends\n.subckt b x\nX1 x b\n.ends", "contains itself"),
        (".include n.spice", "includes itself"),
        (f".param w=w\n.subckt a x\nX1 a b c d {NFET} w=w l=1\n.ends", "cannot read"),
        (f".subckt a x\n.ends\nX9 x x x x {NFET} w=1 l=1", "line 3: X9 lies outside every"),
        (".subckt a x\n.ends\nR9 x 0 1k", "line 3: R9 lies outside every"),
        (".subckt a x\n.ends\n.ends", "line 3: this .ends closes no"),
        (f"**.subckt a x\nX1 x x x x {NFET} w=1 l=1", "line 1: this .subckt has no .ends"),
        (".subckt a x\n.if (1)\n.endif\n.ends", "line 2: cannot read .if"),
        (".subckt a x\n.control\n.ends", "line 2: this .control has no .endc"),
        (".subckt a x\n.ends\n.lib mine.spice", "line 3: this .lib has no .endl"),
        (".lib gone.spice tt", "gone.spice does not exist"),
        (".subckt a x\n.ends\n.subckt a y\n.ends", "line 3: a is defined otherwise at"),
        (".subckt a x\nV1 x 0 1.8\n.ends", "V1 is a voltage source other than 0 V"),
        (".subckt a x\nV1 x 0 0 ac 1\n.ends", "V1 is a voltage source other than 0 V"),
        (".subckt a x\nR1 x 0 rpoly w=1 l=1\n.ends", "cannot read 'R1 x 0 rpoly' as a device"),
        (".subckt a x\nI1 x 0 1u\n.ends", "I1 is a current source"),
        (".subckt a x\nM1 x x x x nmos w=1 l=1\n.ends", "cannot read 'M1 x x x x nmos'"),
        (f".subckt a x\nX1 x x x x {NFET} w=1 l=1 m=0\n.ends", "m=0 must be above 0"),
        (".subckt a x\nX1 x x x sky130_fd_pr__cap_var_lvt\n.ends", "compare .*cap_var_lvt"),
        (f".subckt a x\nX1 x x x x {NFET}_esd w=1 l=1\n.ends", "compare .*nfet_01v8_esd"),
        (".subckt a x\nX1 x b\nx1 x b\n.ends\n.subckt b x\n.ends", "x1 is there twice"),
    ],
)
def test_a_broken_netlist_names_its_line(text, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


XSCHEM = f"""** sch_path: amp.sch
**.subckt amp d g
*+ s b
*.PININFO d:B g:I
*+ s:B b:B
x1 d g s b leaf
XM9 d d s b {NFET} L=2 W=9 nf=1 ad='int((nf+1)/2) * W/nf * 0.29'
+ nrd='0.29 / W' sa=0 mult=1 m=1
**** begin user architecture code
.lib /somewhere/sky130A/libs.tech/ngspice/sky130.lib.spice tt
.include $::SKYWATER_STDCELLS/sky130_fd_sc_hd.spice
.control
op
.endc
.save all
**** end user architecture code
**.ends
.subckt leaf d g s b
**.subckt leaf b s g d
XM1 d g s b {NFET} L=0.5 W=1
**.ends
.ends
.end
"""


def test_the_top_that_xschem_comments_out_is_read(tmp_path):
    netlist = read(tmp_path, XSCHEM, "another")
    assert (netlist.name, netlist.ports) == ("amp", ("d", "g", "s", "b"))
    assert [(i.name, i.values["w"]) for i in netlist.instances] == [("1/M1", 1), ("M9", 9)]


@pytest.mark.parametrize(
    "body",
    [
        "MM1 d g s b nfet_01v8 m=1 w=1 l=0.5 mult=1 topography=normal",
        "MM1 d g s b $[nfet_01v8] $W=1u $L=500n",
        f"X1 d g s b {NFET} w={{sqrt(4)/2}} l='max(0.1,2**-1)'",
        f".option scale=5m\nX1 d g s b {NFET} w=200 l=100",
        f"XM1 d g s b / {NFET}_AB12CD\n.ends\n.subckt {NFET}_AB12CD a e c f\n"
        f"X0 a e c f {NFET} w=1e+06u l=500000u",
        f"X1 d g s b {NFET} w=1 l=0.5\n.ends\n.subckt {NFET} a b c d\nM1 a b c d its_model",
        ".lib parts.lib right",
    ],
)
def test_one_transistor_as_each_tool_writes_it(body, tmp_path):
    section = ".lib {0}\nX1 d g s b " + NFET + " w={1} l=0.5\n.endl\n"
    (tmp_path / "parts.lib").write_text(section.format("wrong", 2) + section.format("right", 1))
    (mos,) = read(tmp_path, f"A title\n.SUBCKT cell d g s b\n{body}\n.ENDS\n", "cell").instances
    assert (mos.model, mos.nets) == ("nfet_01v8", ("d", "g", "s", "b"))
    assert mos.values == pytest.approx({"w": 1, "l": 0.5, "m": 1})


def test_what_is_not_compared_is_noted(tmp_path):
    text = ".subckt a x\nX1 x box\n.ends\n.subckt box x\n.ends\nX1 n a\nV1 n 0 1.8\n"
    (tmp_path / "n.spice").write_text(text)
    bench, empty = spice_reader.reading(tmp_path / "n.spice").notes
    assert "test bench around a" in bench and empty.endswith("no device: box")


@pytest.mark.parametrize("name", ["sky130_fd_sc_hd__decap_12", "sky130_ef_sc_hd__decap_12"])
def test_a_black_box_of_a_standard_cell_keeps_its_own_order_of_pins(name, pdk, tmp_path):
    text = f".subckt {name} VPWR VGND VPB VNB\n.ends\n.subckt a p\nX1 p n pb nb {name}\n.ends\n"
    (tmp_path / "n.spice").write_text(text)
    netlist = spice_reader.reading(tmp_path / "n.spice", "a", pdk.cell_netlists).netlist
    assert {i.model[0]: i.nets for i in netlist.instances} == {
        "n": ("n", "p", "n", "nb"),
        "p": ("p", "n", "p", "pb"),
    }


WORDS = [
    "**.subckt",
    "**.ends",
    "*.connect",
    ".lib",
    "V1",
    "$[",
    "/",
    ".subckt",
    ".ends",
    "a",
    "X1",
    "R1",
    NFET,
    "w=1",
    "l={",
    "}",
    "'",
    "=",
    "+",
    "\n",
    "m=1/0",
    "1k",
]


@given(st.lists(st.sampled_from(WORDS), max_size=25))
def test_any_text_is_read_or_refused(tmp_path_factory, words):
    try:
        netlist = read(tmp_path_factory.mktemp("spice"), f".subckt top a\n{' '.join(words)}\n.ends")
    except InputError as error:
        assert "n.spice" in str(error)
    else:
        assert netlist.name


@given(st.text(min_size=1))
def test_any_name_becomes_one_plain_word(text):
    word = spice.identifier(text)
    assert word.isidentifier() and word.isascii()


def test_a_part_needs_its_own_name_and_all_its_terminals():
    circuit, mos = Circuit("c", Interface(("p", "n"), ("o",))), Mos("nfet_01v8", 1, 1)
    circuit.add("m1", mos, d="d", g="g", s="s", b="b")
    with pytest.raises(InputError, match="new name"):
        circuit.add("m1", mos, d="d", g="g", s="s", b="b")
    with pytest.raises(InputError, match="needs the terminals"):
        circuit.add("m2", mos, d="d", g="g", s="s")
