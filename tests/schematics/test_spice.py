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
    assert again.ports == netlist.ports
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
    ],
)
def test_a_broken_netlist_names_its_line(text, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


WORDS = [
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
