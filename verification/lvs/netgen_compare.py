"""LVS by Magic's extraction and netgen, which share no device recognition with ours."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...pdk.errors import ToolError
from ...pdk.tools import NETGEN, tail
from ...pdk.tree import Pdk
from ...schematics import spice
from ...schematics.netlist import Netlist
from .. import magic, result_cache
from ..layout_file import LayoutFile
from ..result_cache import Work
from ..results import Check, Violation
from . import magic_netlist, ports, sizes
from .netgen_input import NetgenInput
from .normal_form import normalised, without_sizes

_DONE, _MATCH = "LVS Done", "Circuits match uniquely"
# netgen prints its match line even beside these.
_FAULTS = re.compile(r"(?i)property errors|mismatch|no matching pin|altered to match|do not match")
_COMPARE = """\
lvs {layout.spice top} {reference.spice top} setup.tcl netgen.txt
quit
"""


def check(
    source: LayoutFile,
    reference: Netlist,
    pdk: Pdk,
    folder: Path,
    tolerance: float = sizes.OWN_TOLERANCE,
) -> Check:
    """`source` is changed, so it should be a copy."""
    NETGEN.version()
    (folder / "netgen.txt").unlink(missing_ok=True)
    safe = {net: f"{spice.identifier(net)}_{k}" for k, net in enumerate(reference.nets)}
    layout, places = magic_netlist.extract(source, reference, safe, pdk, folder)
    violations = [
        *ports.unmatched(source, reference),
        *_port_faults(source, reference, layout, safe),
    ]
    wanted = normalised(reference, without_sizes(reference)).instances
    if wanted and not layout.instances:
        violations.append(Violation("empty", "Magic finds no device", *ports.middle(source)))
        return Check("lvs_netgen", tuple(violations), "nothing to compare")
    port_names = tuple(safe[port] for port in reference.ports)
    both = NetgenInput(
        Netlist("top", port_names, layout.instances),
        Netlist("top", port_names, tuple(instance.renamed(safe) for instance in wanted)),
        sized_pnp=not magic.is_old(pdk),  # an old Magic does not measure the emitter
    )
    both.write(folder, tolerance)
    (folder / "netgen.tcl").write_text(_COMPARE)
    setup = {"NETGEN_SETUP": str(pdk.netgen_setup), "NETGEN_COLUMNS": "100"}
    arguments = ["-batch", "source", "netgen.tcl"]
    read = [
        folder / name for name in ("layout.spice", "reference.spice", "setup.tcl", "netgen.tcl")
    ]
    work = Work(
        NETGEN, arguments, [*read, pdk.netgen_setup], ["netgen.txt"], lambda log: _DONE in log
    )
    log = result_cache.once(work, folder, lambda: NETGEN.run(arguments, folder, setup))
    (folder / "netgen.log").write_text(log)
    report = (folder / "netgen.txt").read_text() if (folder / "netgen.txt").is_file() else ""
    if _DONE not in log or not report:
        raise ToolError(f"netgen did not finish its comparison: {tail(log)}")
    if _MATCH not in report or _FAULTS.search(report):
        original = {name: net for net, name in safe.items()}
        violations += _differences(report, both, places, original, ports.middle(source))
    evidence = f"{len(layout.instances)} devices from Magic; netgen.txt"
    return Check("lvs_netgen", tuple(dict.fromkeys(violations)), evidence)


def _port_faults(
    source: LayoutFile, reference: Netlist, layout: Netlist, safe: dict[str, str]
) -> Iterator[Violation]:
    for port, labels in ports.port_labels(source, reference).items():
        # `extract unique` gives the other pieces of a broken net a suffix.
        if any(re.fullmatch(rf"{safe[port]}(#|_uq).*", net) for net in layout.nets):
            yield Violation("open", f"{port} is in several pieces", *ports.place(labels[-1]))
        elif labels and safe[port] not in layout.ports:
            message = f"{port} has no net of its own: it is shorted, or its label is off the metal"
            yield Violation("port", message, *ports.place(labels[0]))


def _differences(
    report: str,
    both: NetgenInput,
    places: Mapping[str, tuple[float, float]],
    original: Mapping[str, str],
    middle: tuple[float, float],
) -> list[Violation]:
    found = []
    for net in re.findall(r"(?m)^Net: (\S+)", report):
        message = f"net {original.get(net, net)} is not wired as in the circuit"
        found.append(Violation("net", message, *places.get(net, middle)))
    for names in re.findall(r"(?m)^(\S+) vs\. (\S+):$", report):
        drawn, wanted = map(both.branch, names)
        if drawn and wanted:
            place = next((places[net] for net in drawn.device.nets if net in places), middle)
            found.append(Violation("size", sizes.difference(drawn, wanted), *place))
    reason = _FAULTS.search(report)
    message = f"no clean match ({reason[0] if reason else 'no match line'})"
    return found or [Violation("netgen", message, *middle)]
