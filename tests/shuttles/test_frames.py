"""Any amplifier that fits a frame gives a clean chip, and one that does not is told by how much."""

import random
from dataclasses import replace

import pytest
from klayout.db import Box, Region, Trans

import support
from neurolna.cells import write_gds
from neurolna.cells.sketch import Sketch, placed
from neurolna.layout import fill
from neurolna.layout.assembly import draw
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.pdk import layers as ly
from neurolna.pdk import rules
from neurolna.pdk.devices import Mim
from neurolna.pdk.errors import InputError
from neurolna.schematics import chip
from neurolna.schematics.topologies.symmetric import symmetric
from neurolna.scripts import design_file
from neurolna.shuttles.die import checks as die_rules
from neurolna.shuttles.die import density_fill
from neurolna.shuttles.die import frame as die
from neurolna.shuttles.order import Order
from neurolna.shuttles.request import Request, Shuttle
from neurolna.shuttles.tinytapeout import frame as tinytapeout
from neurolna.shuttles.tinytapeout.package import TinyTapeout
from neurolna.verification.layout_file import LayoutFile

SUPPORT = chip.Support({"bias": chip.N_UNIT}, {"ref": chip.SEGMENT}, True, Mim(22, 22, 2))
DBS = design_file.load(support.STORED / "dbs.toml").sizes


def parts(sizes):
    amplifier = symmetric("amplifier", sizes)
    return chip.Chip("top", amplifier, SUPPORT), draw(amplifier, FLOORPLANS["symmetric"])


@pytest.mark.parametrize(
    ("side_um", "units", "tiles", "turned"),
    [(5, 30, "1x2", False), (6.5, 98, "1x2", True), (14, 98, "3x2", False)],
)
def test_the_smallest_frame_that_fits_is_used(side_um, units, tiles, turned, pdk, pool, tmp_path):
    whole, amplifier = parts(
        replace(DBS, feedback_cap=Mim(side_um, side_um), input_cap_units=units)
    )
    tile = tinytapeout.draw(whole, amplifier)
    (at,) = (i.trans for i in tile.component.kdb_cell.each_inst() if i.cell.name == "amplifier")
    assert (tile.tiles, bool(at.rot)) == (tiles, turned)
    assert turned or any(name.startswith("io_decoupling") for name in whole.added)
    if turned:
        reference = whole.netlist(tile.pins)
        assert not support.all_violations(tile.component, reference, pdk, tmp_path, pool)


def test_an_amplifier_that_does_not_fit_is_told_by_how_much():
    whole, amplifier = parts(replace(DBS, feedback_cap=Mim(20, 20)))
    with pytest.raises(InputError, match=r"is \d+\.\d µm too tall .*--shuttle caravan"):
        tinytapeout.draw(whole, amplifier)


def test_a_second_mim_layer_is_refused_for_tiny_tapeout(pdk, tmp_path):
    design = design_file.load("dbs", ["sizes.bias_cap={width_um=8, length_um=8, layers=2}"])
    request = Request(Shuttle.TINYTAPEOUT, "title", "author", "tt_um_top", "tag")
    with pytest.raises(InputError, match="c_bias have two MIM layers"):
        TinyTapeout(Order(design, request, tmp_path, {}, ""), pdk, tmp_path)


@pytest.mark.soak
@pytest.mark.parametrize("relieved", [True, False])
def test_a_crowded_core_meets_the_density_only_with_fill_of_its_own(
    relieved, monkeypatch, tmp_path
):
    if not relieved:
        monkeypatch.setattr(density_fill, "relieve", lambda *_: None)
    whole, amplifier = parts(replace(DBS, feedback_cap=Mim(28, 28, layers=2), input_cap_units=98))
    write_gds(die.draw(whole, amplifier).component, tmp_path / "die.gds")
    source = LayoutFile.open(tmp_path / "die.gds")
    failed = [check.name for check in die_rules.check(source) if not check.passed]
    assert failed == ["die_density"] * (not relieved)
    met5 = source.region(ly.MET5).merged()
    assert met5.width_check(rules.MET5_WIDTH).is_empty()
    assert met5.space_check(rules.SPACE[ly.MET5]).is_empty()


def test_met5_fills_a_crowded_cores_empty_places_alike_on_both_sides():
    sketch, room = Sketch(), Box(200_000)
    wire = Box(20_000, -100_000, 21_000, 100_000)
    sketch.draw(wire, ly.MET2)
    density_fill.relieve(sketch, room)
    tiles = placed(sketch.instances, ly.FILL[ly.MET5])
    assert tiles.area() > 0.45 * room.area()
    assert (tiles & Region(wire).sized(fill.GAP)).is_empty()
    assert (tiles ^ tiles.transformed(Trans(Trans.M90))).is_empty()


def test_the_densest_fill_fits_a_narrow_gap_and_keeps_the_rules():
    room, pads = Box(300_000), Region([Box(80_000).moved(x, 0) for x in (-55_000, 55_000)])
    tiles, gap = fill.densest(room, pads, ly.MET5), Box(30_000, 80_000)
    assert tiles.area(gap) > 0.8 * gap.area() and (tiles & pads).is_empty()
    assert tiles.width_check(rules.MET5_WIDTH).is_empty()
    assert tiles.space_check(rules.SPACE[ly.MET5]).is_empty()


@support.seeds(0, 4)
def test_a_random_amplifier_gives_a_clean_die(seed, pdk, pool, tmp_path):
    whole, amplifier = parts(support.random_symmetric(random.Random(seed)))
    drawn = die.draw(whole, amplifier)
    reference = whole.netlist(drawn.pins)
    assert not support.all_violations(drawn.component, reference, pdk, tmp_path, pool)
    checks = die_rules.check(LayoutFile.open(tmp_path / "cell.gds"))
    assert checks and all(check.passed for check in checks)


@support.seeds(0, 6)
def test_a_random_amplifier_gives_a_clean_tile(seed, pdk, pool, tmp_path):
    sizes = support.random_symmetric(random.Random(seed))
    caps = {name: replace(getattr(sizes, name), layers=1) for name in ("feedback_cap", "bias_cap")}
    whole, amplifier = parts(replace(sizes, input_cap_units=min(sizes.input_cap_units, 30), **caps))
    tile = tinytapeout.draw(whole, amplifier)
    assert not support.all_violations(tile.component, whole.netlist(tile.pins), pdk, tmp_path, pool)
