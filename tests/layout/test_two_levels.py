"""Cells under capacitors: clean at any sizes, behind a whole shield, and wired round the rest."""

import random
from dataclasses import replace

import numpy as np
import pytest
from klayout import db

import support
from neurolna.cells import Capacitor, write_gds
from neurolna.cells.mim_sheets import matched_sheet
from neurolna.cells.sketch import Sketch, region
from neurolna.layout.assembly import draw
from neurolna.layout.floorplan import Floorplan, Mirror, Over, Rail, column, row
from neurolna.layout.shield import fillet_corners
from neurolna.pdk import layers as ly
from neurolna.pdk.arrays import plan_mim
from neurolna.pdk.devices import Mim, Mos, Resistor
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.topologies.symmetric import symmetric
from neurolna.scripts import design_file
from neurolna.verification import signoff
from neurolna.verification.extraction import parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile

SIDES = {"inn": "left", "inp": "right", "outp": "bottom", "outn": "bottom"}
CAPACITORS = Mirror("c_n", None, "c_p")
CELLS = Mirror("r_n", column("tail", "loads"), "r_p")


def stage(chance, matched=False):
    """A pair with its coupling capacitors, of any devices."""
    c = Circuit("stage", Interface(("inp", "inn"), ("outp", "outn")))
    cap, resistor = support.random_mim(chance), support.random_pseudo(chance)
    n_type, p_type = (
        support.random_mos(chance, k, 6, 6, 3) for k in (support.N_KINDS, support.P_KINDS)
    )
    n_type, p_type = (replace(mos, width_um=max(mos.width_um, 2)) for mos in (n_type, p_type))
    pair, loads = [], []
    counts = [chance.randint(1, 4) for _ in range(chance.randint(1, 2))] if matched else []
    for side in "np":
        gate, out = f"gate_{side}", f"out{side}"
        plates = [c.add(f"c_{side}", cap, top=gate, bottom=f"in{side}")]
        if matched:
            for net, units in zip((out, "tail"), counts, strict=False):
                plates.append(
                    c.add(f"c{net}_{side}", replace(cap, units=units), top=gate, bottom=net)
                )
            c.group(f"c_{side}", *plates)
        tuned = {"tune": "tail"} if resistor.style == "tuned" else {}
        c.add(f"r_{side}", resistor, a=out, b=gate, **tuned)
        pair.append(c.add(f"m_{side}", n_type, d=out, g=gate, s="tail", b="vss"))
        loads.append(c.add(f"l_{side}", p_type, d=out, g="tail", s="vdd", b="vdd"))
    c.add("tail", n_type, d="tail", g="tail", s="vss", b="vss")
    c.group("pair", *pair)
    c.group("loads", *loads)
    c.mirror(("inn", "inp"), ("gate_n", "gate_p"), ("outn", "outp"))
    c.shield("gate_n", "gate_p")
    return c


def floorplan(*items):
    return Floorplan(column(Rail("vdd"), *items, Rail("vss")), SIDES)


@support.seeds(2, 12)
def test_a_random_stage_passes_all_five_checks(seed, pdk, pool, tmp_path):
    circuit = stage(random.Random(seed))
    component = draw(circuit, floorplan(Over(CAPACITORS, CELLS), "pair"))
    assert not support.all_violations(component, expand.netlist(circuit), pdk, tmp_path, pool)


@support.seeds(2, 12)
def test_a_random_matched_array_over_cells_passes_all_five_checks(seed, pdk, pool, tmp_path):
    circuit = stage(random.Random(seed), matched=True)
    component = draw(circuit, floorplan(Over(CAPACITORS, CELLS), "pair"))
    assert not support.all_violations(component, expand.netlist(circuit), pdk, tmp_path, pool)


@pytest.mark.parametrize("counts", [(98, 1), (12, 2, 1), (5, 3), (4, 4, 2, 2)])
def test_the_members_of_an_array_over_cells_share_their_centroid(counts):
    members = [Capacitor(Mim(5, 5, n), f"m{k}") for k, n in enumerate(counts)]
    plan = plan_mim([member.mim for member in members], 1.0)
    boxes = (plate.bbox() for plate in region(matched_sheet(*members), ly.CAPM).each())
    centres = sorted((box.center().y, box.center().x) for box in boxes)
    owners = [plate.member for line in plan.rows for plate in line]
    centroids = [
        np.mean([at for at, owner in zip(centres, owners, strict=True) if owner == k], axis=0)
        for k in range(len(counts))
    ]
    assert np.ptp(centroids, axis=0).max() < 1


@support.seeds(0, 8)
def test_any_symmetric_amplifier_passes_all_five_checks(seed, pdk, pool, tmp_path):
    sizes = support.random_symmetric(chance := random.Random(seed))
    options = {"neutralised": bool(sizes.degeneration), "cap_aspect": chance.uniform(0.3, 2)}
    circuit = symmetric("random", replace(sizes, two_level=True, **options))
    assert not support.circuit_violations(circuit, "symmetric", pdk, tmp_path, pool)


def scaled(device, chance):
    def side(um, least, most):
        return round(min(max(um * chance.uniform(0.6, 1.6), least), most), 2)

    if isinstance(device, Mim):
        return replace(
            device, width_um=side(device.width_um, 4, 30), length_um=side(device.length_um, 4, 30)
        )
    return replace(
        device, width_um=side(device.width_um, 0.6, 20), length_um=side(device.length_um, 0.6, 20)
    )


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["dbs", "broadband", "spike", "probe", "stacked", "stacked3"])
def test_a_random_sizing_passes_all_five_checks(name, seed, pdk, pool, tmp_path):
    chance, design = random.Random(seed), design_file.load(name)
    sizes = replace(design.sizes, two_level=True) if name == "spike" else design.sizes
    devices = {key: value for key, value in vars(sizes).items() if isinstance(value, Mim | Mos)}
    circuit = replace(
        design, sizes=replace(sizes, **{k: scaled(v, chance) for k, v in devices.items()})
    ).circuit()
    assert not support.circuit_violations(circuit, design.topology, pdk, tmp_path, pool)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    path = tmp_path_factory.mktemp("two_levels") / "a.gds"
    write_gds(draw(stage(random.Random(3)), floorplan(Over(CAPACITORS, CELLS), "pair")), path)
    return LayoutFile.open(path)


def shapes_of(source, port, layer):
    found = Drawn.of(source)
    return found.connectivity.shapes(
        next(int(n) for label, n in found.labels if label.text == port), layer
    )


def test_the_shield_is_grounded_and_covers_each_plate_and_each_cell_below(drawn):
    cells = {i.cell.name.rsplit("_", 1)[0]: db.Region(i.bbox()) for i in drawn.top.each_inst()}
    below = sum((cells[name] for name in ("r_n", "r_p", "tail", "loads")), db.Region())
    plates, shield = drawn.region(ly.CAPM), shapes_of(drawn, "vss", ly.MET2)
    assert not (plates & drawn.region(ly.DIFF)).is_empty()
    assert (plates + (below & drawn.region(ly.DIFF)) - shield).is_empty()


def test_no_pin_and_no_input_gate_is_reached_through_local_interconnect(drawn, pdk):
    assert shapes_of(drawn, "inp", ly.LI).is_empty()
    wires = parasitic.extract(Drawn.of(drawn), pdk).instances
    assert sum(i.values["value"] for i in wires if i.name.startswith("wire__inp_")) < 50


def test_facing_capacitors_mirror_whatever_lies_under_them():
    sides = (Over("c_n", column("r_n", "r_p", "loads")), "pair", Over("c_p", "tail"))
    layout = draw(stage(random.Random(3)), floorplan(Mirror(*sides)))
    plates = region(layout, ly.CAPM)
    assert (plates ^ plates.transformed(db.Trans(db.Trans.M90))).is_empty()


@pytest.mark.parametrize("filleted", [True, False])
def test_two_wires_may_leave_one_corner_of_the_shield(filleted, pdk, pool, tmp_path):
    sketch = Sketch()
    for box in ((0, 0, 6000, 6000), (5600, 0, 6000, 8000), (0, 5600, 8000, 6000)):
        sketch.draw(db.Box(*box), ly.MET2)
    if filleted:
        fillet_corners(sketch)
    write_gds(sketch.component(f"corner_{filleted}"), tmp_path / "a.gds")
    checks = signoff.drc(LayoutFile.open(tmp_path / "a.gds"), pdk, tmp_path, pool)
    assert {v.rule for c in checks for v in c.violations} == (set() if filleted else {"met2.3a"})


@pytest.mark.parametrize(
    ("over", "complaint"),
    [
        (Over("pair", "tail"), "pair cannot stand over cells"),
        (Over("c_n", "c_p"), "c_p cannot lie under a capacitor"),
        (Over("c_n", "poly"), "poly cannot lie under a capacitor"),
        (Over("c_n", row("tail", Rail("vdd"))), "Rail inside an Over"),
        (Over("c_n", Over("c_p", "tail")), "Over inside an Over"),
    ],
)
def test_what_cannot_be_stacked_is_refused(over, complaint):
    circuit = stage(random.Random(0))
    circuit.add("poly", Resistor("res_high_po", 1.41, 2), a="tail", b="vss")
    with pytest.raises(InputError, match=complaint):
        draw(circuit, floorplan(over))


def test_a_floorplan_of_one_level_refuses_a_circuit_that_asks_for_two():
    circuit = stage(random.Random(0))
    circuit.two_level = True
    with pytest.raises(InputError, match="no two_level root"):
        draw(circuit, floorplan(CAPACITORS))
