"""What several test files share."""

import contextlib
import json
import math
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from klayout import db

from neurolna.cells import write_gds
from neurolna.layout.assembly import draw
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.pdk import standard_cells as sc
from neurolna.pdk.devices import Mim, Mos, PseudoResistor, Resistor
from neurolna.pdk.errors import InputError
from neurolna.schematics import expand, keys, mapped
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.schematics.topologies.symmetric import SymmetricSizes
from neurolna.verification import signoff
from neurolna.verification.layout_file import LayoutFile

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests/stored/04772e6"  # design files as they were first released
REFERENCE = Path(os.environ.get("NEUROLNA_REFERENCE") or ROOT.parent / "shared/reference")
needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(),
    reason="the outside reference layouts are not here; see docs/development.md",
)
FOLDERS = (
    "pdk",
    "schematics",
    "cells",
    "layout",
    "verification",
    "sizing",
    "reports",
    "shuttles",
    "scripts",
    "designs",
    "host",
)
COMMAND = [sys.executable, "-m", "neurolna.scripts"]
N_KINDS = ("nfet_01v8", "nfet_01v8_lvt", "nfet_g5v0d10v5")
P_KINDS = ("pfet_01v8", "pfet_01v8_lvt", "pfet_01v8_hvt", "pfet_g5v0d10v5")


def neurolna(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        capture_output=True,
        text=True,
    )


def report(out, design="dbs"):
    return json.loads((out / design / "report.json").read_text())


def refused(done, *words):
    """Exit status 2, with one message that holds `words`."""
    errors = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert done.returncode == 2 and len(errors) == 1 and "Traceback" not in done.stderr, done.stderr
    assert all(str(word) in errors[0] for word in words), errors[0]
    return True


def is_like_its_amplifier(manifest):
    bare, chip = (manifest["metrics"][view] for view in ("bare", "through_pins"))
    assert chip["gain_db"] == pytest.approx(bare["gain_db"], abs=1)
    assert chip["f_high_hz"] == pytest.approx(bare["f_high_hz"], rel=0.03)
    assert 1 < chip["noise_floor_uvrms"] / bare["noise_floor_uvrms"] < 1.1
    assert chip["amplifier_ua"] == pytest.approx(bare["supply_ua"], rel=0.05)
    # Only eng draws more than the bias, reference and buffers that serve it.
    assert (chip["support_ua"] > chip["amplifier_ua"]) == (manifest["design"] != "eng")
    assert manifest["checks"]
    return manifest["passed"] and all(check["passed"] for check in manifest["checks"].values())


def script_on_path(folder, name, body):
    """A PATH on which the program `name` is broken in the way that `body` says."""
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"#!/bin/sh\n{body}\n")
    (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def write_boxes(path, boxes, labels=(), name="top"):
    """`boxes` are (layer, left, bottom, right, top) and `labels` (layer, text, x, y), in nm."""
    layout = db.Layout()
    top = layout.create_cell(name)
    for layer, *edges in boxes:
        top.shapes(layout.layer(*layer)).insert(db.Box(*edges))
    for layer, text, x, y in labels:
        top.shapes(layout.layer(*layer)).insert(db.Text(text, x, y))
    layout.write(str(path))
    return path


def all_violations(component, reference, pdk, folder, pool):
    write_gds(component, folder / "cell.gds")
    source = LayoutFile.open(folder / "cell.gds")
    checks = signoff.drc(source, pdk, folder / "drc", pool)
    checks += signoff.lvs(source, reference, pdk, folder / "lvs")
    assert len(checks) == 5
    return [(check.name, violation) for check in checks for violation in check.violations[:5]]


def circuit_violations(circuit, topology, pdk, folder, pool):
    component = draw(circuit, FLOORPLANS[topology])
    return all_violations(component, expand.netlist(circuit), pdk, folder, pool)


def length(chance, low, high):
    """On the grid; either limit now and then, and otherwise even on a log scale."""
    between = math.exp(chance.uniform(math.log(low), math.log(high)))
    return chance.choice([low, high, *[round(round(between * 200) / 200, 3)] * 6])


def random_mos(chance, kinds, widest=20, longest=20, fingers=6, units=4, series=3):
    kind = chance.choice(kinds)
    shortest = 0.5 if "g5v0" in kind else 0.35 if kind == "pfet_01v8_lvt" else 0.15
    counts = (chance.randint(1, most) for most in (fingers, units, chance.choice([1, series])))
    return Mos(kind, length(chance, 0.42, widest), length(chance, shortest, longest), *counts)


def random_mim(chance, widest=30, units=4):
    layers = chance.choice([1, 1, 2])
    sides = (length(chance, 2 + layers, widest) for _ in range(2))
    return Mim(*sides, chance.randint(1, units), layers)


def random_resistor(chance, longest=200, series=7):
    kind, width = (
        chance.choice(["res_high_po", "res_xhigh_po"]),
        chance.choice([0.35, 0.69, 1.41, 2.85, 5.73]),
    )
    return Resistor(kind, width, length(chance, 0.66, longest), chance.randint(1, series))


def random_pseudo(chance, styles=("series", "symmetric", "tuned"), largest=12):
    unit, style = random_mos(chance, P_KINDS, largest, largest), chance.choice(styles)
    count = chance.randint(1, 3) * (1 if style == "series" else 2)
    return PseudoResistor(unit.kind, unit.width_um, unit.length_um, count, style)


def random_symmetric(chance):
    while True:
        with contextlib.suppress(InputError):
            keys.check(sizes := _random_symmetric(chance))
            return sizes


def _random_symmetric(chance):
    def mos(kinds):
        return random_mos(chance, kinds, widest=10, longest=8, fingers=4, series=2)

    load, sink_units = mos(N_KINDS), chance.randint(1, 4)
    resistor = random_resistor(chance, 20, 1)
    degeneration = Resistor(resistor.kind, resistor.width_um, resistor.length_um, sink_units)
    return SymmetricSizes(
        bias_na=100,
        feedback_cap=random_mim(chance, 12, 3),
        input_cap_units=chance.randint(2, 120),
        pseudo_resistor=random_pseudo(chance, ("series", "symmetric"), 4),
        pair=random_mos(chance, P_KINDS, longest=3, fingers=30, series=1),
        load=load,
        sink_units=sink_units,
        n_cascode=mos(N_KINDS),
        p_cascode=mos(P_KINDS),
        p_mirror=mos(P_KINDS),
        reference=mos(P_KINDS),
        tail_units=chance.randint(1, 12),
        cascode_source=mos(P_KINDS),
        n_cascode_bias=mos(N_KINDS),
        p_cascode_bias=mos(P_KINDS),
        bias_cap=random_mim(chance, 20),
        series_resistor=random_resistor(chance, 5, 2),
        clamp=random_mos(chance, N_KINDS, 6, 2, 2, 1, 1),
        degeneration=chance.choice([None, degeneration]),
        reset_switch=chance.choice([None, random_mos(chance, N_KINDS, 2, 2, 1, 1, 1)]),
    )


def random_logic(chance, pdk):
    """Every kind of cell, each fed by a few of the last ones."""
    inputs, kinds = ("in0", "in1", "in2"), [*sc.GATES, *sc.BUFFERS, sc.FLIP_FLOP]
    cells, nets = [(sc.load(pdk, sc.ANTENNA_DIODE), {"DIODE": net}) for net in inputs], [*inputs]
    for k, kind in enumerate(kinds + chance.choices(kinds, k=chance.randint(10, 60))):
        cell = sc.load(pdk, kind)
        wired = {
            pin: f"n{k}" if pin in sc.OUTPUTS else chance.choice(nets[-12:]) for pin in cell.signals
        }
        cells.append((cell, wired))
        nets.append(f"n{k}")
    ports = (*inputs, *nets[-4:])
    c = Circuit("logic", Interface(wires=ports))
    mapped.add(c, "block", mapped.Module(ports, tuple(cells)), {})
    c.groups["block"] = replace(c.groups["block"], rows=chance.randint(2, 7), on_left=3)
    return c


def seeds(in_ci, in_all):
    slow = [pytest.param(seed, marks=pytest.mark.soak) for seed in range(in_ci, in_all)]
    return pytest.mark.parametrize("seed", [*range(in_ci), *slow])


def nominal_only(text):
    """A design file whose only limits are the typical ones."""
    return re.sub(r"(?ms)^\[spec\].*?(?=^\[typical\])", "", text)
