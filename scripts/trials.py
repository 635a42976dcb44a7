"""What `doctor` tries: the smallest use of each tool with the PDK, against a known answer."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..cells import write_gds
from ..layout.assembly import draw
from ..layout.floorplan import Floorplan, Rail, column
from ..pdk import models
from ..pdk.devices import PREFIX, Mos
from ..pdk.errors import ToolError
from ..pdk.tree import Pdk
from ..schematics import expand
from ..schematics.circuit import Circuit, Interface
from ..verification import result_cache, signoff
from ..verification.layout_file import LayoutFile
from ..verification.simulation import ngspice

_MOS = Mos("nfet_01v8", 1, 0.15)
_FLOORPLAN = Floorplan(column(Rail("vdd"), "p", "n", Rail("vss")), {"g": "left", "d": "right"})
_ON_UA = (400, 600)  # at 1.8 V on gate and drain; the foundry's target is 510 µA for each µm


def _transistor(pdk: Pdk) -> str:
    device = f"x1 d d 0 0 {PREFIX}{_MOS.kind} w={_MOS.width_um} l={_MOS.length_um}"
    library = models.pruned(pdk, "tt", {_MOS.kind: [(_MOS.width_um, _MOS.length_um)]})
    control = [".control", "op", ngspice.save("all"), "quit", ".endc"]
    with result_cache.bypassed():
        (plot,) = ngspice.run(
            "\n".join(["* trial", "vd d 0 1.8", device, *control, library, ".end"])
        )
    microamps = -1e6 * float(plot["vd"][0])
    said = f"a 1/0.15 NMOS draws {microamps:.0f} µA"
    if not _ON_UA[0] < microamps < _ON_UA[1]:
        raise ToolError(f"{said}, and not {_ON_UA[0]} to {_ON_UA[1]}; check {pdk.models}")
    return said


def _cell(pdk: Pdk) -> str:
    circuit = Circuit("trial", Interface(wires=("d", "g")))
    pins = circuit.interface
    circuit.add("n", _MOS, d="d", g="g", s=pins.ground, b=pins.ground)
    circuit.add("p", Mos("pfet_01v8", 1, 0.15), d="d", g="g", s=pins.supply, b=pins.supply)
    with (
        tempfile.TemporaryDirectory() as name,
        ThreadPoolExecutor(2) as pool,
        result_cache.bypassed(),
    ):
        folder = Path(name)
        write_gds(draw(circuit, _FLOORPLAN), folder / "trial.gds")
        source = LayoutFile.open(folder / "trial.gds")
        checks = signoff.drc(source, pdk, folder, pool)
        checks += signoff.lvs(source, expand.netlist(circuit), pdk, folder / "lvs")
    for check in checks:
        if not check.passed:
            raise ToolError(f"{check.name} fails a clean inverter: {check.violations[0].message}")
    return f"an inverter passes {len(checks)} checks"


TRIALS: dict[str, Callable[[Pdk], str]] = {"Simulation": _transistor, "DRC and LVS": _cell}
