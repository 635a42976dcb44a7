"""The sizer's choice of capacitor shape, against the frame that the shuttle's packer then needs."""

import math
from dataclasses import replace
from functools import partial

import pytest
from klayout.db import Box

from neurolna.cells.sketch import outline
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.schematics.chip import Chip
from neurolna.scripts import design_file
from neurolna.shuttles.tinytapeout import frame
from neurolna.shuttles.tinytapeout.pricing import pricing
from neurolna.sizing import framing, problem
from neurolna.sizing.models import MODELS
from neurolna.sizing.models.model import BREADTH, cap_aspect, first_remedies
from neurolna.sizing.support import support

DBS = design_file.load("dbs")


def too_long(point):
    """At its usual breadth, this is longer than two tiles."""
    sizes = replace(DBS.sizes, two_level=False, cap_aspect=cap_aspect(point, 3.0))
    return replace(DBS, sizes=sizes).circuit()


def shape(shuttle):
    return framing.Shape(FLOORPLANS["symmetric"], DBS.conditions, shuttle)


def test_another_shape_saves_two_tiles(pdk):
    usual, _ = shape(None).drawn(too_long, math.inf)
    assert pricing(DBS.circuit(), DBS.conditions, pdk)(outline(usual)).name.startswith("3x2")
    chosen = shape(partial(pricing, pdk=pdk))
    layout, found = chosen.drawn(too_long, math.inf)
    assert found == (460, "2x2 tiles of Tiny Tapeout") and chosen.point[BREADTH] < 1
    circuit = too_long(chosen.point)
    chip = Chip("chip", circuit, support(circuit, DBS.conditions, pdk))
    assert frame.draw(chip, layout).tiles == "2x2"


def test_the_usual_shape_stays_if_the_cheaper_one_is_too_large():
    def by_height(*_):
        return lambda box: framing.Frame(1 + (box.height() < 250_000), "")

    def circuit(point):
        return replace(DBS, sizes=replace(DBS.sizes, cap_aspect=cap_aspect(point, 0.8))).circuit()

    limited = shape(by_height)
    assert limited.drawn(circuit, 0.035)[1].euros == 2 and limited.point == {BREADTH: 1}
    assert shape(by_height).drawn(circuit, 0.1)[1].euros == 1


@pytest.mark.parametrize("name", ["spike_1v2", "eng"])
def test_what_the_shuttle_cannot_take_has_no_frame(name, pdk):
    design = design_file.load(name)
    price = pricing(design.circuit(), design.conditions, pdk)
    assert price(Box(100_000, 100_000)) == framing.NO_FRAME


@pytest.mark.parametrize("name", ["dbs", "spike", "broadband", "stacked"])
def test_each_model_reshapes_its_input_capacitors(name, pdk):
    design = design_file.load(name)
    model, _ = problem.posed(design.topology, design.conditions, design.spec, "nef_floor", pdk)
    x = {key: math.sqrt(low * high) for key, (low, high) in model.variables.items()}
    x |= {**first_remedies(model), **MODELS[design.topology].trims}
    assert model.sizes(x) == model.sizes({**x, BREADTH: 1}) != model.sizes({**x, BREADTH: 1.3})
