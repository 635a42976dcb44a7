"""A block's description for CACE, with the xschem bench that CACE fills in and runs."""

from typing import Any

import yaml

from ...pdk.files import write_text
from ...reports.drawing.sheet import NetLabel
from ...verification.metrics import METRICS
from .. import documents
from . import netlists, xschem, xschem_files
from .block import IpBlock

_FORMAT = 5.2


def write(block: IpBlock) -> None:
    """Into cace/. Each figure has its first limit in the design file."""
    folder = block.folder / "cace"
    text = yaml.safe_dump(_description(block), sort_keys=False, allow_unicode=True)
    write_text(folder / f"{block.top}.yaml", text)
    write_text(folder / "spiceinit", netlists.SPICEINIT)
    bench = xschem_files.File()
    bench.place(block.top, (0, 0), {"name": "xamplifier"})
    for pin, (x, y) in xschem.symbol_of(block)[1].items():
        bench.label(NetLabel(pin, (x, y), "below" if y == 100 else "left" if x < 0 else "right"))
    context = netlists.bench_context(block, block.extracted, block.extracted.bench.as_simulated())
    spice = documents.rendered("ip/cace.spice", context)
    bench.place("symbols/code", (0, 160), {"name": "bench", "value": spice})
    bench.embed(xschem_files.common())  # CACE netlists a copy, in a folder of its own
    write_text(folder / "templates/response.sch", str(bench))


def _description(block: IpBlock) -> dict[str, Any]:
    conditions = block.extracted.bench.conditions

    def figure(name: str) -> dict[str, Any]:
        limit = block.report["spec"].get(name, {})
        ends = {"minimum": limit.get("min"), "typical": None, "maximum": limit.get("max")}
        return {
            # CACE would scale a figure by its unit's prefix, so the unit stands in the name.
            "display": f"{METRICS[name].label} ({METRICS[name].unit})",
            **{end: {"value": "any" if n is None else n} for end, n in ends.items()},
        }

    ngspice = {
        "template": "response.sch",
        "spiceinit_path": "cace/spiceinit",
        "variables": list(netlists.FIGURES),
    }
    return {
        "name": block.top,
        "description": block.description,
        "PDK": "sky130A",
        "cace_format": _FORMAT,
        "authorship": {"license": "Apache 2.0"},
        "paths": {
            "root": "..",
            "schematic": "xschem",
            "layout": "gds",
            "netlist": "netlist",
            "documentation": "docs",
        },
        "pins": {
            pin: {"description": role.text, "type": role.use, "direction": role.direction}
            for pin, role in block.roles.items()
        },
        "default_conditions": {
            "supply": {"display": "Supply", "unit": "V", "typical": conditions.supply_v},
            "corner": {"display": "Corner", "typical": conditions.corner},
            "temperature": {
                "display": "Temperature",
                "unit": "°C",
                "typical": conditions.temperature_c,
            },
        },
        "parameters": {
            "response": {
                "display": "Response and supply",
                "spec": {name: figure(name) for name in netlists.FIGURES},
                "tool": {"ngspice": ngspice},
            }
        },
    }
