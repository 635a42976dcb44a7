"""The other model sets, against the figures that they stand for."""

import numpy as np
import pytest

from neurolna.pdk import models
from neurolna.pdk.devices import PREFIX
from neurolna.pdk.errors import ToolError
from neurolna.pdk.model_sets import LARGER_MISMATCH, SILICON, STOCK
from neurolna.verification.simulation import ngspice


def simulated(pdk, model_set, used, lines, analysis):
    control = [".control", analysis, ngspice.save("all"), "quit", ".endc"]
    library = models.pruned(pdk, "tt", used, model_set=model_set)
    return ngspice.run("\n".join(["* x", *lines, ".option gmin=1e-21", *control, library, ".end"]))[
        0
    ]


def gate_mv(pdk, model_set, kind, size, amperes, values=""):
    sign = -1 if kind.startswith("p") else 1
    lines = [f"vd d 0 {sign * 0.1}", "vg g 0 0"]
    lines += [f"x1 d g 0 0 {PREFIX}{kind} w={size[0]} l={size[1]} {values}"]
    plot = simulated(pdk, model_set, {kind: [size]}, lines, f"dc vg 0 {sign * 1.4} {sign * 0.005}")
    return 1e3 * np.interp(np.log(amperes), np.log(abs(plot["vd"])), abs(plot["g"]))


@pytest.mark.parametrize(
    ("kind", "size", "from_a", "silicon_mv", "stock_mv"),
    [
        ("nfet_01v8", (1, 0.5), 1e-10, 77, 91),
        ("pfet_01v8", (1, 0.5), 1e-10, 82, 93),
        ("nfet_01v8_lvt", (7, 8), 1e-8, 83, 88),
        ("pfet_01v8_hvt", (7, 8), 1e-8, 117, 128),
    ],
)
def test_the_slopes_are_steeper_as_silicons_are(kind, size, from_a, silicon_mv, stock_mv, pdk):
    def slope(model_set, amperes):
        return np.diff(gate_mv(pdk, model_set, kind, size, (amperes, 10 * amperes)))[0]

    assert slope(STOCK, from_a) == pytest.approx(stock_mv, abs=1)
    ratio = slope(SILICON, 1e-12) / slope(STOCK, 1e-12)
    assert ratio == pytest.approx(silicon_mv / stock_mv, abs=0.02)


def farads(pdk, model_set, kind, draw=0):
    lines = ["va a 0 0 ac 1", f"x1 a 0 {PREFIX}{kind} w=9.85 l=9.85 mm0={draw}"]
    plot = simulated(pdk, model_set, {kind: []}, lines, "ac lin 1 1k 1k")
    return -plot["va"][0].imag / (2e3 * np.pi)


@pytest.mark.parametrize(("kind", "density"), [("cap_mim_m3_1", 1.89), ("cap_mim_m3_2", 2.0)])
def test_the_mims_are_silicons(kind, density, pdk):
    assert 1e13 * farads(pdk, SILICON, kind) == pytest.approx(density, rel=1e-3)


@pytest.mark.parametrize(
    ("model_set", "mim_pct", "pmos_mv"), [(STOCK, 0.47, 5.86), (LARGER_MISMATCH, 2.8, 19.9)]
)
def test_one_sigma_moves_a_device_by_its_sets_figure(model_set, mim_pct, pmos_mv, pdk):
    mean, high = (farads(pdk, model_set, "cap_mim_m3_1", draw) for draw in (0, 1))
    assert 100 * 10 * (high / mean - 1) == pytest.approx(mim_pct, rel=0.01)
    volts = [gate_mv(pdk, model_set, "pfet_01v8", (7, 8), 1e-9, f"mm0={z}") for z in (0, 1)]
    assert abs(volts[1] - volts[0]) * 56**0.5 == pytest.approx(pmos_mv, rel=0.1)


def test_a_model_that_the_set_cannot_change_is_refused():
    with pytest.raises(ToolError, match="nfet_01v8 lacks a term"):
        SILICON.changed("nfet_01v8", ".model other nmos level = 54")
