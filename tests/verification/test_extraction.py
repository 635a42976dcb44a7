import json
from collections import Counter

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from klayout import db
from scipy.sparse import coo_array, csgraph

from masks import Masks
from neurolna import cells
from neurolna.pdk import layers as ly
from neurolna.pdk import magic_tech
from neurolna.pdk.devices import Mos
from neurolna.pdk.repairs import DEEP_WELL_DIODE, ISOLATED_WELL_DIODE, WELL_DIODE
from neurolna.schematics import spice_reader
from neurolna.scripts import layout_commands
from neurolna.verification.extraction import capacitance, parasitic, resistance
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.extraction.wells import well_junctions
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.simulation import ngspice
from support import REFERENCE, needs_reference, neurolna, write_boxes


def extract(path, pdk):
    return parasitic.extract(Drawn.of(LayoutFile.open(path)), pdk)


def femtofarads(netlist):
    totals = Counter()
    for wire in netlist.instances:
        if wire.model == "c":
            totals[" ".join(sorted(n.split("__")[0] for n in wire.nets))] += (
                wire.values["value"] * 1e15
            )
    return totals


@pytest.mark.parametrize("turned", [False, True])
def test_parallel_wires_couple_as_the_technology_file_says(turned, pdk, tmp_path):
    boxes = [(0, 0, 140, 100_000), (280, 0, 420, 100_000)]
    boxes = [(b, a, d, c) if turned else (a, b, c, d) for a, b, c, d in boxes]
    labels = [
        (ly.label(ly.MET1), name, box[0], box[1]) for name, box in zip("ab", boxes, strict=True)
    ]
    found = femtofarads(
        extract(write_boxes(tmp_path / "a.gds", [(ly.MET1, *b) for b in boxes], labels), pdk)
    )
    assert found["a b"] == pytest.approx(100 * 44e-3 / (0.14 + 0.25), rel=1e-3)
    assert found["VSUBS a"] == pytest.approx(found["VSUBS b"])


def test_a_shield_takes_the_coupling(pdk, tmp_path):
    plates = [(layer, 0, 0, 30_000, 30_000) for layer in (ly.MET1, ly.MET3)]
    labels = [(ly.label(ly.MET1), "low", 1, 1), (ly.label(ly.MET3), "high", 1, 1)]
    shield = (ly.MET2, -9000, -9000, 39_000, 39_000)
    bare = femtofarads(extract(write_boxes(tmp_path / "a.gds", plates, labels), pdk))
    shielded = femtofarads(extract(write_boxes(tmp_path / "a.gds", [*plates, shield], labels), pdk))
    assert bare["high low"] == pytest.approx(900 * 34.54e-3, rel=1e-3)
    assert shielded["high low"] == 0


def test_wire_resistance_is_squares_and_vias(pdk, tmp_path):
    """A transistor's gate, 200 µm of met3 away from its pin."""
    cells.write_gds(cells.mos_array(cells.Transistor(Mos("nfet_01v8", 1, 1))), tmp_path / "a.gds")

    def gate_ohms(extension_nm):
        source = LayoutFile.open(tmp_path / "a.gds")
        at = next(label.at for label in source.labels() if label.text == "g")
        for layer in (ly.pin(ly.MET3), ly.label(ly.MET3)):
            source.top.shapes(source.layout.layer(*layer)).clear()
        far = at.y + extension_nm
        source.top.shapes(source.layout.layer(*ly.MET3)).insert(
            db.Box(at.x - 200, at.y, at.x + 200, far)
        )
        source.top.shapes(source.layout.layer(*ly.pin(ly.MET3))).insert(db.Text("g", at.x, far))
        netlist = parasitic.extract(Drawn.of(source), pdk)
        return sum(i.values["value"] for i in netlist.instances if i.name.startswith("wire__g_"))

    assert gate_ohms(5000) > 152 / 3 + 4.5  # its contacts and vias
    assert gate_ohms(205_000) - gate_ohms(5000) == pytest.approx(200 / 0.4 * 0.047, rel=0.01)


@given(st.lists(st.tuples(st.integers(0, 99), st.floats(1, 1000)), min_size=1, max_size=9))
def test_the_reduced_tree_is_exact_for_wiring_without_loops(edges):
    def distances(branches, count):
        a, b, ohms = zip(*branches, strict=True)
        size = max(*a, *b) + 1
        graph = coo_array((np.array(ohms) + 1e-12, (a, b)), shape=(size, size))
        return csgraph.shortest_path(graph.tocsr(), directed=False)[:count, :count]

    original = distances(
        [(k + 1, p % (k + 1), r) for k, (p, r) in enumerate(edges)], len(edges) + 1
    )
    assert distances(resistance.tree(original), len(original)) == pytest.approx(original, abs=1e-6)


def test_a_wide_pair_keeps_less_than_an_ohm_at_each_source(pdk, tmp_path, monkeypatch):
    traced, tree = {}, resistance.tree
    monkeypatch.setattr(
        resistance, "tree", lambda ohms: traced.update({len(ohms): ohms}) or tree(ohms)
    )
    unit = Mos("nfet_01v8", 8, 0.5, 10, 12)
    members = (cells.Transistor(unit, d=f"d{k}", g=f"g{k}") for k in range(2))
    cells.write_gds(cells.mos_array(*members, rail_tracks=3), tmp_path / "a.gds")
    netlist = extract(tmp_path / "a.gds", pdk)
    ohms = {wire.nets[0]: wire.values["value"] for wire in netlist.instances if wire.model == "r"}
    sources = {mos.nets[2] for mos in netlist.of("mos") if mos.nets[1].startswith("g")}
    assert len(sources) == 2 and 0 < min(ohms[source] for source in sources) < 1
    wires = networkx.Graph()
    wires.add_edges_from((*i.nets, i.values) for i in netlist.instances if i.model == "r")
    # Only the sources' net has three terminals: its pin, and then those two.
    between = networkx.shortest_path_length(wires, *sources, weight="value")
    assert between == pytest.approx(traced[3][1, 2], abs=0.01)


def test_junctions_and_wells_come_from_the_geometry(pdk, tmp_path):
    cells.write_gds(
        cells.mos_array(cells.Transistor(Mos("pfet_01v8", 2, 1, 2))), tmp_path / "a.gds"
    )
    netlist = extract(tmp_path / "a.gds", pdk)
    (mos,) = netlist.of("mos")
    (well,) = (i for i in netlist.instances if i.model == WELL_DIODE)
    assert (mos.count, mos.values["ad"], mos.values["as"]) == pytest.approx((2, 0.32, 0.64))
    drawn = LayoutFile.open(tmp_path / "a.gds").region(ly.NWELL)
    assert well.nets == ("VSUBS", "b") and well.values["area"] == pytest.approx(drawn.area() * 1e6)


def test_a_deep_well_has_both_its_junctions_and_screens_the_substrate(pdk, tmp_path):
    masks = Masks().mos().deep_well().tap("b", 0, 3000).tap("sub", 9000, 0)
    masks.box(ly.MET1, -4000, -4000, 4000, -2000).pin("plate", 0, -3000, ly.MET1)
    netlist = extract(masks.write(tmp_path), pdk)
    assert netlist.of("mos")[0].nets[3] == "b"
    wells = {i.model: (i.nets, i.values["area"] / 1e12) for i in netlist.of("other")}
    assert wells == {
        WELL_DIODE: (("sub", "vdd"), pytest.approx(12.8**2 - 12**2)),
        DEEP_WELL_DIODE: (("sub", "vdd"), pytest.approx(12**2)),
        ISOLATED_WELL_DIODE: (("b", "vdd"), pytest.approx(9.8**2)),
    }
    face_ff = 8 * 2 * magic_tech.coefficients(pdk).area[ly.MET1] / 1000
    assert femtofarads(netlist)["plate sub"] < face_ff < femtofarads(netlist)["b plate"]


def test_a_precision_resistor_gets_no_second_head(pdk, tmp_path):
    """Its model holds its contacts, which would add 150 Ω at either end."""
    netlist = extract(Masks().precision_resistor().tap("b", 0, 3000).write(tmp_path), pdk)
    assert netlist.of("resistor")[0].values == {"w": pytest.approx(0.35), "l": 2, "m": 1}
    assert sum(i.values["value"] for i in netlist.instances if i.model == "r") < 10


@pytest.mark.parametrize(("far", "ohms"), [(510, 0), (10_500, 10 / 0.33 * 12.8)])
def test_every_pin_of_a_net_is_a_port(far, ohms, pdk, tmp_path):
    masks = Masks().mos().tap("b", 0, 3000).pin("b2", 0, 0, ly.PWELL)
    masks.box(ly.LI, 500, 335, far + 165, 665).pin("x", far, 500)
    netlist = extract(masks.write(tmp_path), pdk)
    assert sorted(netlist.ports) == ["b", "b2", "d", "g", "s", "x"]
    wires = {frozenset(i.nets): i.values["value"] for i in netlist.instances if i.model == "r"}
    assert wires[frozenset(["b", "b2"])] == 0
    assert sum(r for nets, r in wires.items() if "x" in nets) == pytest.approx(ohms, rel=0.1)
    assert any("x" in nets for nets in wires)


def short_gate(masks, name, x, width, *implants):
    """A transistor 0.15 µm long, as in a standard cell. Its nets start with `name`."""
    masks.box(ly.DIFF, x - 700, 0, x + 700, width).box(ly.POLY, x - 75, -650, x + 75, width + 130)
    for implant in implants:
        masks.box(implant, x - 700, 0, x + 700, width, 200)
    for terminal, dx, y in (("d", 500, 180), ("g", 0, -450), ("s", -500, 180)):
        masks.contact(name + terminal, x + dx, y)


def test_a_narrow_gate_is_written_as_the_stock_model_that_covers_it(pdk, tmp_path):
    masks = Masks().tap("b", 0, 3000).box(ly.NWELL, 9000, -1000, 16_000, 4000)
    masks.tap("w", 10_000, 3000, ly.NSDM)
    for name, x, width in (("n0", 0, 360), ("n1", 3000, 415), ("n2", 6000, 420)):
        short_gate(masks, name, x, width, ly.NSDM)
    for name, x, width in (("p0", 11_000, 360), ("p1", 14_000, 420)):
        short_gate(masks, name, x, width, ly.PSDM, ly.HVTP)
    layout, written = masks.write(tmp_path), tmp_path / "cell.spice"
    layout_commands.extract(layout, None, pdk, written)
    netlist = spice_reader.read(written)
    assert {(i.model, i.values["w"]) for i in netlist.instances if "fet" in i.model} == {
        ("special_nfet_01v8", 0.36),
        ("special_nfet_01v8", 0.415),
        ("nfet_01v8", 0.42),
        ("special_pfet_01v8_hvt", 0.36),
        ("pfet_01v8_hvt", 0.42),
    }
    high = {"n0d", "n0g", "p0s", "w"}
    sources = [f"V{port} {port} 0 {1.8 * (port in high)}" for port in netlist.ports]
    deck = [
        "* One narrow transistor of each kind is fully on.",
        f'.lib "{pdk.models}" tt',
        written.read_text(),
        f"X1 {' '.join(netlist.ports)} cell",
        *sources,
        *(".control", "op", ngspice.save("vn0s#branch", "vp0d#branch"), "quit", ".endc", ".end"),
    ]
    (plot,) = ngspice.run("\n".join(deck))
    n_ua, p_ua = (1e6 * plot[name][0] for name in ("vn0s", "vp0d"))
    assert 150 < n_ua < 200 and 30 < p_ua < 80, (n_ua, p_ua)


def test_equal_labels_do_not_join_nets(pdk, tmp_path):
    boxes = [(ly.MET1, x, 0, x + 500, 9000) for x in (0, 1000)]
    labels = [(ly.pin(ly.MET1), "a", x, 1) for x in (1, 1001)]
    assert len(extract(write_boxes(tmp_path / "a.gds", boxes, labels), pdk).ports) == 3


@needs_reference
def test_wire_capacitances_meet_the_reference(tmp_path):
    done = neurolna("extract", REFERENCE / "layouts/wires.gds", "--out", tmp_path / "w.spice")
    assert done.returncode == 0, done.stderr
    found = femtofarads(spice_reader.read(tmp_path / "w.spice"))
    wanted = json.loads((REFERENCE / "layouts/capacitance.json").read_text())[
        "wires_between_nets_ff"
    ]
    assert dict(found) == pytest.approx(wanted, rel=0.1, abs=0.05)


@needs_reference
def test_each_net_of_the_reference_devices_is_within_15_percent(pdk):
    drawn = Drawn.of(LayoutFile.open(REFERENCE / "layouts/devices.gds"))
    table = magic_tech.coefficients(pdk)
    wells = {net: size for (*_, net), size in well_junctions(drawn.connectivity).items()}
    couplings = capacitance.couplings_ff(drawn.connectivity, table)
    wanted = json.loads((REFERENCE / "layouts/capacitance.json").read_text())[
        "devices_total_per_net_ff"
    ]
    nets = {label.text: int(net) for label, net in drawn.labels}
    assert wanted
    for name, ff in wanted.items():
        # The reference books a well as a plain capacitor; our netlists give it a diode.
        well = wells.get(nets[name], (0, 0))[0] * table.area[ly.NWELL] / 1000
        wiring = sum(value for pair, value in couplings.items() if nets[name] in pair)
        assert wiring + well == pytest.approx(ff, rel=0.15), name


# Wires that cross under a shielded MIM and run on beyond it, with a wire over its top plate.
SHIELDED_MIM = {
    "li": [(ly.LI, 9800, -10_000, 10_200, 30_000)],
    "met1": [(ly.MET1, -10_000, 9800, 30_000, 10_200)],
    "beside": [(ly.MET1, -10_000, 10_600, 30_000, 11_000)],
    "shield": [(ly.MET2, -400, -400, 20_400, 20_400)],
    "plate": [(ly.MET3, -140, -140, 20_140, 20_140), (ly.CAPM, 0, 0, 20_000, 20_000)],
    "met4": [(ly.MET4, 4800, -10_000, 5200, 10_000)],
}
# Every coupling of over 0.02 fF that Magic 8.3.486 finds there.
SHIELDED_MIM_FF = {
    "VSUBS li": 3.88,
    "VSUBS met1": 2.258,
    "VSUBS beside": 2.258,
    "VSUBS met4": 1.109,
    "VSUBS shield": 10.211,
    "VSUBS plate": 3.124,
    "plate shield": 36.968,
    "li shield": 1.112,
    "met1 shield": 2.661,
    "beside shield": 2.661,
    "met4 shield": 0.034,
    "li plate": 0.028,
    "met1 plate": 0.034,
    "beside plate": 0.034,
    "met4 plate": 1.726,
    "li met1": 0.079,
    "beside li": 0.079,
    "beside met1": 2.708,
}


@pytest.mark.parametrize("left_out", ["", "shield"])
def test_wires_under_a_shielded_mim_couple_as_in_a_current_magic(left_out, pdk, tmp_path):
    drawn = {net: boxes for net, boxes in SHIELDED_MIM.items() if net != left_out}
    labels = [
        (ly.label(layer), net, x + 50, y + 50) for net, ((layer, x, y, *_), *_) in drawn.items()
    ]
    path = write_boxes(tmp_path / "a.gds", [b for boxes in drawn.values() for b in boxes], labels)
    found = {pair: ff for pair, ff in femtofarads(extract(path, pdk)).items() if ff > 0.02}
    if left_out:
        assert found["met1 plate"] > 20 * SHIELDED_MIM_FF["met1 plate"]
    else:
        assert found == pytest.approx(SHIELDED_MIM_FF, abs=0.001)
