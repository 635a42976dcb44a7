"""Our side of each comparison. Each runs in a new process, so that no cell is cached."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import gdsfactory as gf

from neurolna import cells
from neurolna.layout.assembly import draw
from neurolna.layout.floorplans import FLOORPLANS
from neurolna.pdk import install
from neurolna.pdk.devices import Mim, Mos
from neurolna.schematics import spice_reader
from neurolna.scripts import design_file
from neurolna.verification.benches import figures
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench

Facts = dict[str, float]


def _drawn(cell: Callable[[], gf.Component]) -> Facts:
    start = time.perf_counter()
    component = cell()
    seconds = time.perf_counter() - start
    cells.write_gds(component, Path("drawn.gds"))
    return {"seconds": seconds}


def pair() -> Facts:
    """Draw a common-centroid PMOS pair."""
    mos = Mos("pfet_01v8", 10, 2, fingers=20, units=2)
    sides = [cells.Transistor(mos, d=f"d{k}", g=f"g{k}") for k in (1, 2)]
    return _drawn(lambda: cells.mos_array(*sides))


def capacitors() -> Facts:
    """Draw an array of 100 MIMs."""
    return _drawn(lambda: cells.mim_array(cells.Capacitor(Mim(10, 10, units=100))))


def amplifier() -> Facts:
    """Place and route `spike`."""
    design = design_file.load("spike")
    return _drawn(lambda: draw(design.circuit(), FLOORPLANS[design.topology]))


def benches() -> Facts:
    """Every metric of the extracted dbs whose decks are kept, one deck after another."""
    design, pdk = design_file.load("dbs"), install.find_pdk()
    extracted = Amplifier.of(design.circuit(), spice_reader.read(Path("build/dbs/dbs.pex.spice")))
    start = time.perf_counter()
    bench = Testbench.of(pdk, extracted, design.conditions)
    wanted = set(figures.SLOW_METRICS) - {"offset_range_mv", "leakage_fa"}
    metrics = figures.measure(bench.kept_as(Path("decks/dbs")), wanted).metrics
    return {**metrics, "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    works = {work.__name__: work for work in (pair, capacitors, amplifier, benches)}
    Path("facts.json").write_text(json.dumps(works[sys.argv[1]]()))
