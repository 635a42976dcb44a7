"""The seal ring's, the pad diodes' and the taps' rules, each with a fault."""

import pytest
from klayout import db

from neurolna import cells
from neurolna.cells.seal_rings import seal_ring
from neurolna.cells.sketch import Sketch
from neurolna.pdk import layers as ly
from neurolna.pdk.devices import Diode
from neurolna.verification.drc import extra_rules
from neurolna.verification.layout_file import LayoutFile
from support import write_boxes

DIODES = [("diode_pw2nd_05v5", "vss", "pad", "vdd"), ("diode_pd2nw_05v5", "pad", "vdd", "vss")]


def flat(component, folder):
    cells.write_gds(component, folder / "cell.gds")
    source = LayoutFile.open(folder / "cell.gds")
    source.top.flatten(True)
    return source


def shapes(source, layer):
    return source.top.shapes(source.layout.layer(*layer))


def broken(source, folder, *families):
    found = {violation.rule for violation in extra_rules.check(source, folder).violations}
    return {rule for rule in found if rule.startswith(families or "")}


@pytest.mark.parametrize(("kind", "anode", "cathode", "guard"), DIODES)
@pytest.mark.parametrize("fault", [None, "one ring", "outer cut", "inner cut"])
def test_esd_diffusion_needs_two_closed_rings(kind, anode, cathode, guard, fault, tmp_path):
    device = Diode(kind, 2, 20, 2)
    source = flat(
        cells.diode(device, anode, cathode, guard=guard * (fault != "one ring")), tmp_path
    )
    taps = source.region(ly.TAP)
    if fault == "one ring":
        shapes(source, ly.ESD_ID).insert(taps.bbox())
    elif fault:
        x = (taps if fault == "outer cut" else source.region(ly.ESD_ID)).bbox().left
        shapes(source, ly.TAP).clear()
        shapes(source, ly.TAP).insert(taps - db.Region(db.Box(x, 500, x + 300, 1500)))
    assert broken(source, tmp_path) == ({"esd.guard_rings"} if fault else set())


@pytest.mark.parametrize(("guard", "wired"), [("vdd", True), ("", True), ("", False)])
def test_a_diode_on_a_pad_must_be_marked(guard, wired, tmp_path):
    sketch = Sketch()
    sketch.place(cells.diode(Diode(DIODES[0][0], 2, 20), "vss", "pad", guard=guard), db.Trans())
    spot = db.Box(-1000, 0, 1000, 2000)
    sketch.draw(spot, ly.MET3, ly.MET4, ly.MET5, ly.PAD)
    for via in (ly.VIA2, ly.VIA3, ly.VIA4)[not wired :]:
        sketch.via(via, spot)
    source = flat(sketch.component(f"on_a_pad_{guard}_{wired}"), tmp_path)
    assert broken(source, tmp_path, "esd") == ({"esd.marker"} if wired and not guard else set())


@pytest.mark.parametrize(
    ("layer", "box", "rule"),
    [
        (None, None, None),
        (ly.TAP, (-24_500, 0, -24_200, 1000), "x.23c"),
        (ly.MET3, (-20_000, 0, -15_000, 1000), "x.23c"),
        (ly.DIFF, (-20_000, 0, -15_000, 1000), "x.23b"),
        (ly.SEAL_ID, (0, 0, 6000, 6000), "x.26"),
    ],
)
def test_the_seal_ring_stands_on_diffusion_alone(layer, box, rule, tmp_path):
    source = flat(seal_ring(50_000, 50_000), tmp_path)
    if layer:
        shapes(source, layer).insert(db.Box(*box))
    assert broken(source, tmp_path, *["x.2"] * bool(rule)) == {rule} - {None}


@pytest.mark.parametrize("marked", [False, True])
def test_only_the_seal_ring_may_have_diffusion_without_an_implant(marked, tmp_path):
    boxes = [(layer, 0, 0, 300, 9000) for layer in (ly.DIFF, *[ly.SEAL_ID] * marked)]
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", boxes))
    assert broken(source, tmp_path, "nsd") == (set() if marked else {"nsd.psd.cover"})


@pytest.mark.parametrize("in_well", [False, True])
@pytest.mark.parametrize(("far_edge", "parted"), [(15_000, False), (15_100, False), (9000, True)])
def test_diffusion_needs_a_tap_of_its_own_well_within_15_um(in_well, far_edge, parted, tmp_path):
    own, other = (ly.PSDM, ly.NSDM) if in_well else (ly.NSDM, ly.PSDM)
    boxes = [(layer, -500, 0, 0, 500) for layer in (ly.TAP, other)]
    boxes += [(layer, far_edge - 500, 0, far_edge, 500) for layer in (ly.DIFF, own)]
    if in_well:
        spans = [(-1000, 3000), (4270, 16_000)] if parted else [(-1000, 16_000)]
        boxes += [(ly.NWELL, left, -1000, right, 1500) for left, right in spans]
    elif parted:
        boxes += [(ly.NWELL, 3000, -20_000, 3840, 20_000)]
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", boxes))
    wanted = {"LU.3" if in_well else "LU.2"} if parted or far_edge > 15_000 else set()
    assert broken(source, tmp_path, "LU") == wanted
