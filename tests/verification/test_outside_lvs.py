"""LVS on layouts and netlists that are not of our making."""

import json
import random
import re

import pytest
from klayout import db

from masks import PR, Masks, lvs, passes, write_netlist
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError, NeurolnaError
from neurolna.pdk.primitives import METAL_RESISTORS
from neurolna.pdk.standard_cells import LIBRARY
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import outside
from support import neurolna, refused

BOTH, NEITHER = [True, True], [False, False]
NMOS = f"{PR}nfet_01v8 w=1 l=0.5"


def nmos():
    return Masks().mos().tap("b", 2000, 500)


def in_deep_well(masks):
    return masks.deep_well().tap("b", 0, 3000).tap("sub", 9000, 0)


def diode():
    masks = Masks().box(ly.DIFF, 0, 0, 0, 0, 500).box(ly.DIODE_ID, 0, 0, 0, 0, 500)
    return masks.box(ly.NSDM, 0, 0, 0, 0, 630).contact("n", 0, 0)


def diffusion_resistor(implant=ly.NSDM):
    return Masks().strip(ly.DIFF).box(implant, -1600, -250, 1600, 250, 130)


@pytest.mark.parametrize(
    ("make", "ports", "line"),
    [
        (lambda: Masks().mos(), "d g s", f"X1 d g s {{}} {NMOS}"),
        (lambda: Masks().precision_resistor(), "p n", f"X1 p n {{}} {PR}res_high_po_0p35 l=2"),
        (diffusion_resistor, "p n", f"X1 p n {{}} {PR}res_generic_nd w=0.5 l=2"),
        (diode, "n", f"D1 {{}} n {PR}diode_pw2nd_05v5 area=1e12"),
    ],
)
def test_a_device_over_deep_n_well_has_the_isolated_p_well(make, ports, line, pdk, tmp_path):
    masks, ports = in_deep_well(make()), f"{ports} b vdd sub"
    for body, verdict in (("b", BOTH), ("vdd", NEITHER), ("sub", NEITHER)):
        assert passes(masks, pdk, tmp_path, ports, line.format(body)) == verdict, body


def test_a_pmos_over_deep_n_well_has_its_wall_for_a_body(pdk, tmp_path):
    masks = in_deep_well(Masks().mos(implant=ly.PSDM).box(ly.NWELL, -1500, -1500, 1500, 1500))
    for body, verdict in (("vdd", BOTH), ("b", NEITHER)):
        line = f"X1 d g s {body} {PR}pfet_01v8 w=1 l=0.5"
        assert passes(masks, pdk, tmp_path, "d g s b vdd sub", line) == verdict


def test_a_gap_in_the_wall_joins_the_p_well_to_the_substrate(pdk, tmp_path):
    masks = in_deep_well(Masks().mos())
    masks.boxes.remove((ly.NWELL, 4900, -6400, 6400, 6400))
    _, ours = passes(masks, pdk, tmp_path, "d g s b vdd sub", f"X1 d g s b {NMOS}")
    assert not ours


def test_only_the_marker_splits_the_substrate_and_the_report_says_so(pdk, tmp_path):
    masks, circuit = nmos().tap("sub", 9000, 0), ("d g s b sub", f"X1 d g s b {NMOS}")
    assert passes(masks, pdk, tmp_path, *circuit) == NEITHER
    assert passes(masks.box(ly.SUBSTRATE_CUT, 0, 0, 0, 0, 4000), pdk, tmp_path, *circuit) == BOTH
    _, notes = outside.reference(tmp_path / "a.spice", LayoutFile.open(tmp_path / "a.gds"), pdk)
    assert ["splits the substrate" in note for note in notes] == [True]


@pytest.mark.parametrize("purpose", [(122, 16), (64, 59)])
def test_a_label_on_the_p_well_names_it(purpose, pdk, tmp_path):
    masks = Masks().mos()
    masks.labels.append((purpose, "b", 5000, 5000))
    masks.box(ly.BOUNDARY, 0, 0, 0, 0, 6000)
    assert passes(masks, pdk, tmp_path, "d g s b", f"X1 d g s b {NMOS}") == BOTH
    assert passes(masks, pdk, tmp_path, "d g s b", f"X1 d g b s {NMOS}") == NEITHER


def resistor_kinds():
    well = (ly.NWELL, -2500, -1000, 2500, 2500)
    for marker in (13, 15):
        yield Masks().strip(ly.POLY, marker), "p n", "res_generic_po"
    for k, (model, layer) in enumerate(METAL_RESISTORS.items()):
        yield Masks().strip(layer, (13, 15)[k % 2]), "p n", model
    for suffix, layers in (("", []), ("__hv", [ly.HVI])):
        n_type = diffusion_resistor().tap("b", 0, 1500)
        p_type = diffusion_resistor(ly.PSDM).box(*well).tap("b", 0, 1500, ly.NSDM)
        for masks, model in ((n_type, "res_generic_nd"), (p_type, "res_generic_pd")):
            for layer in layers:
                masks.box(layer, *well[1:])
            yield masks, "p n b", model + suffix


@pytest.mark.parametrize(("masks", "ports", "model"), list(resistor_kinds()))
def test_a_resistor_is_a_device_of_its_size(masks, ports, model, pdk, tmp_path):
    line = f"{'R' if model in METAL_RESISTORS else 'X'}1 {ports} {PR}{model} w=0.5"
    assert passes(masks, pdk, tmp_path, ports, f"{line} l=2") == BOTH
    assert passes(masks, pdk, tmp_path, ports, f"{line} l=3") == NEITHER


def test_a_resistor_is_no_wire(pdk, tmp_path):
    assert passes(Masks().strip(ly.MET1), pdk, tmp_path, "p n", "R1 p n 0") == NEITHER


def test_a_resistor_may_turn_a_corner(pdk, tmp_path):
    masks = Masks().box(ly.MET1, 0, 0, 6000, 500).box(ly.MET1, 5500, 0, 6000, 6000)
    masks.box((68, 13), 1000, -100, 6100, 5000).pin("p", 200, 200, ly.MET1)
    masks.pin("n", 5700, 5700, ly.MET1)
    assert passes(masks, pdk, tmp_path, "p n", f"R1 p n {PR}res_generic_m1 w=0.5 l=9.28") == BOTH
    assert passes(masks, pdk, tmp_path, "p n", f"R1 p n {PR}res_generic_m1 w=0.5 l=9.5") == NEITHER


@pytest.mark.parametrize(
    ("layer", "named"),
    [
        ((81, 19), "an ESD transistor"),
        ((80, 20), "a SONOS transistor"),
        ((18, 20), "a medium-threshold PMOS"),
        ((74, 22), "a 20 V transistor"),
        ((81, 57), "a drain-extended transistor"),
        ((81, 81), "a photodiode"),
        ((82, 20), "an NPN transistor"),
        ((82, 64), "a fringe capacitor"),
        ((64, 13), "a p-well resistor"),
        ((71, 17), "a fuse"),
        (ly.TAP, "a varactor"),
        (ly.CAPM, "a MIM with no bottom plate"),
        (ly.NWELL, "a transistor whose well and implants make no known device"),
    ],
)
def test_every_other_device_is_refused_by_name(layer, named, tmp_path):
    path = nmos().box(layer, -250, 0, 250, 1000).write(tmp_path)
    with pytest.raises(InputError, match=rf"cannot extract {named}, at \(0.0, 0.5\)"):
        Drawn.of(LayoutFile.open(path))


def test_implanted_poly_without_a_marker_is_no_wire(tmp_path):
    masks = Masks().precision_resistor()
    masks.boxes = [box for box in masks.boxes if box[0] != ly.POLY_RESISTOR]
    with pytest.raises(InputError, match="a precision resistor without its marker"):
        Drawn.of(LayoutFile.open(masks.write(tmp_path)))


@pytest.mark.parametrize("tie", ["V1 d x 0", "V1 d x dc 0", "R1 d x 0", "R1 d x short"])
def test_two_pins_on_one_net_need_a_tie(tie, pdk, tmp_path):
    masks, device = nmos().pin("x", 550, 550), f"X1 x g s b {NMOS}"
    assert passes(masks, pdk, tmp_path, "d g s b x", device, tie) == BOTH


def test_two_pins_on_one_net_are_otherwise_a_short(pdk, tmp_path):
    masks = nmos().pin("x", 550, 550)
    assert passes(masks, pdk, tmp_path, "d g s b x", f"X1 d g s b {NMOS}") == NEITHER


def test_a_global_net_may_be_a_pin(pdk, tmp_path):
    assert passes(nmos(), pdk, tmp_path, "d g s", ".global b", f"X1 d g s b {NMOS}") == BOTH


def test_an_ideal_capacitor_that_could_be_a_device_is_refused(pdk, tmp_path):
    device = f"X1 d g s b {NMOS}"
    assert passes(nmos(), pdk, tmp_path, "d g s b", device, "C1 d s 1f") == BOTH
    with pytest.raises(InputError, match="C1 is an ideal capacitor"):
        passes(nmos(), pdk, tmp_path, "d g s b", device, "C1 d s 1f m=1000")
    header = "* NGSPICE file created from cell.ext - technology: sky130A"
    assert passes(nmos(), pdk, tmp_path, "d g s b", header, device, "C1 d s 1p") == BOTH


def cell_names(pdk):
    return re.findall(r"(?m)^\.subckt (\S+)", pdk.cell_netlists.read_text())


def library_cell(name, pdk, folder):
    """The cell's own layout, and a netlist that only calls it."""
    library, layout = db.Layout(), db.Layout()
    library.read(str(pdk.cell_layouts))
    layout.create_cell("cell").copy_tree(library.cell(name))
    layout.write(str(folder / "a.gds"))
    text = pdk.cell_netlists.read_text().replace("\n+", " ")
    ports = re.search(rf"(?m)^\.subckt {name} (.*)", text)[1]
    return folder / "a.gds", write_netlist(folder, ports, f"X1 {ports} {name}")


@pytest.mark.parametrize("name", ["inv_1", "conb_1", "diode_2", "dfrbp_1", "tapvpwrvgnd_1"])
def test_a_standard_cell_is_found_by_name(name, pdk, tmp_path):
    assert len(cell_names(pdk)) >= 437
    assert all(c.passed for c in lvs(*library_cell(f"{LIBRARY}__{name}", pdk, tmp_path), pdk))


def test_a_standard_cell_of_another_strength_fails(pdk, tmp_path):
    layout, netlist = library_cell(f"{LIBRARY}__inv_1", pdk, tmp_path)
    netlist.write_text(netlist.read_text().replace("inv_1", "inv_2"))
    assert [check.passed for check in lvs(layout, netlist, pdk)] == NEITHER


def test_cdl_gives_a_short_no_size(pdk, tmp_path):
    layout, _ = library_cell(f"{LIBRARY}__conb_1", pdk, tmp_path)
    shorts = [f"rI1 VGND LO {PR}res_generic_po", f"rI2 HI VPWR {PR}res_generic_po"]
    for lines, verdict in ((shorts, BOTH), (shorts[:1], NEITHER)):
        netlist = write_netlist(tmp_path, "VGND VNB VPB VPWR HI LO", *lines)
        assert [check.passed for check in lvs(layout, netlist, pdk)] == verdict


@pytest.mark.soak
def test_every_standard_cell_matches_its_netlist(pdk, tmp_path):
    def matches(name):
        try:
            return all(check.passed for check in lvs(*library_cell(name, pdk, tmp_path), pdk))
        except NeurolnaError:
            return False

    # Alone, these have two ground rails that only the rows round them would join.
    two_rails = [name for name in cell_names(pdk) if "_lpflow_lsbuf_" in name]
    # The library's netlists of these leave out their met5 resistors.
    probes = [name for name in cell_names(pdk) if "_probe" in name]
    assert (len(two_rails), len(probes)) == (7, 2)
    assert [name for name in cell_names(pdk) if not matches(name)] == two_rails + probes


@pytest.mark.parametrize(
    ("size", "verdict"),
    [("w=1.008 l=0.496", BOTH), ("w=1.012 l=0.5", NEITHER), ("w=1 l=0.494", NEITHER)],
)
def test_both_checks_allow_one_percent(size, verdict, pdk, tmp_path):
    assert passes(nmos(), pdk, tmp_path, "d g s b", f"X1 d g s b {PR}nfet_01v8 {size}") == verdict


def test_one_finger_too_few_fails_however_many_there_are(pdk, tmp_path):
    fingers, masks = 151, Masks().tap("b", 0, 4000)
    for k in range(fingers):
        masks.mos("d g s", 2000 * k).labels.clear()
        masks.box(ly.LI, 2000 * k + 335, 500, 2000 * k + 665, 1500)
        masks.box(ly.LI, 2000 * k - 665, 100, 2000 * k - 335, 500)
    for y, name in ((1500, "d"), (50, "s"), (-450, "g")):
        masks.box(ly.LI, -700, y - 85, 2000 * fingers, y + 85).pin(name, 0, y)
    masks.pin("b", 0, 4000)
    assert passes(masks, pdk, tmp_path, "d g s b", f"X1 d g s b {NMOS} m={fingers}") == BOTH
    assert not passes(masks, pdk, tmp_path, "d g s b", f"X1 d g s b {NMOS} m={fingers - 1}")[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_size_in_a_flip_flop_is_one_message(seed, pdk, tmp_path):
    name, chance = f"{LIBRARY}__dfrtp_4", random.Random(seed)
    layout, netlist = library_cell(name, pdk, tmp_path)
    text = re.search(rf"(?ms)^\.subckt {name} .*?^\.ends", pdk.cell_netlists.read_text())[0]
    lines = text.replace(name, "cell").splitlines()
    wrong = chance.choice([k for k, line in enumerate(lines) if "fet" in line])
    lines[wrong] = re.sub(rf"\b({'wll'[seed]})=\S+", r"\1=2", lines[wrong])
    netlist.write_text("\n".join(lines))
    for check in lvs(layout, netlist, pdk):
        assert [violation.rule for violation in check.violations] == ["size"], check


def test_the_command_says_what_it_compared_and_takes_a_tolerance(tmp_path):
    layout, netlist = nmos().write(tmp_path), tmp_path / "a.spice"
    netlist.write_text(f"**.subckt top d g s b\nX1 d g s b {PR}nfet_01v8 w=1.005 l=0.5\n**.ends\n")
    command = ("check", layout, "--netlist", netlist, "--out", tmp_path)
    done = neurolna(*command)
    assert done.returncode == 0, done.stdout
    assert "cell cell was compared with the netlist's subcircuit top" in " ".join(
        done.stdout.split()
    )
    result = json.loads(neurolna(*command, "--tolerance", 0.1, "--json").stdout)
    assert (result["top_cell"], result["subcircuit"], result["passed"]) == ("cell", "top", False)
    assert [violation["rule"] for violation in result["violations"]] == ["size", "size"]
    assert refused(neurolna(*command, "--tolerance", 50), "--tolerance", "0.01 to 10")
