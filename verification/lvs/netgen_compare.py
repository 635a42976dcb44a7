"""LVS by Magic's extraction and netgen, which share no geometry code with ours."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...pdk.errors import InputError, ToolError
from ...pdk.magic_tech import RESISTOR_HEAD_SHARE_UM
from ...pdk.tree import Pdk
from ...schematics import spice, spice_reader
from ...schematics.netlist import Instance, Netlist
from .. import magic
from ..layout_file import TOP, LayoutFile
from ..results import Check, Violation
from ..tools import NETGEN, tail
from . import ports
from .normal_form import normalised
from .reduction import SWAPPABLE, in_parallel

# Magic recognises devices cell by cell, so flat is safest; but its time grows faster than the size.
_FLAT_SHAPES = 250_000
_MATCH = "Circuits match uniquely"
# netgen prints its match line even beside these.
_FAULTS = re.compile(r"(?i)property errors|mismatch|no matching pin|altered to match|do not match")
_EXTRACT = f"""\
gds read magic_input.gds
load {TOP}
select top cell
extract no all
extract unique
extract all
ext2spice lvs
ext2spice subcircuit top on
ext2spice -o magic.spice
"""
_COMPARE = """\
lvs {layout.spice top} {reference.spice top} $env(NETGEN_SETUP) netgen.txt
quit
"""


def check(source: LayoutFile, reference: Netlist, pdk: Pdk, folder: Path) -> Check:
    NETGEN.version()
    for stale in (folder / "magic.spice", folder / "netgen.txt", *folder.glob("*.ext")):
        stale.unlink(missing_ok=True)
    safe = {net: f"{spice.identifier(net)}_{k}" for k, net in enumerate(reference.nets)}
    layout, places = _extract(source, reference, safe, pdk, folder)
    violations = [
        *ports.unmatched(source, reference),
        *_port_faults(source, reference, layout, safe),
    ]
    if not layout.instances:
        violations.append(Violation("empty", "Magic finds no device", *ports.middle(source)))
        return Check("lvs_netgen", tuple(violations), "nothing to compare")
    port_names = tuple(safe[port] for port in reference.ports)
    wanted = tuple(instance.renamed(safe) for instance in normalised(reference).instances)
    for name, instances in (("layout", layout.instances), ("reference", wanted)):
        # An old Magic does not measure a PNP's emitter; the other LVS does.
        text = _for_netgen(Netlist("top", port_names, instances), sized_pnp=not magic.is_old(pdk))
        (folder / f"{name}.spice").write_text(text)
    (folder / "netgen.tcl").write_text(_COMPARE)
    setup = {"NETGEN_SETUP": str(pdk.netgen_setup), "NETGEN_COLUMNS": "100"}
    log = NETGEN.run(["-batch", "source", "netgen.tcl"], folder, setup)
    (folder / "netgen.log").write_text(log)
    report = (folder / "netgen.txt").read_text() if (folder / "netgen.txt").is_file() else ""
    if "LVS Done" not in log or not report:
        raise ToolError(f"netgen did not finish its comparison: {tail(log)}")
    if _MATCH not in report or _FAULTS.search(report):
        original = {name: net for net, name in safe.items()}
        violations += _differences(report, layout, places, original, ports.middle(source))
    evidence = f"{len(layout.instances)} devices from Magic; netgen.txt"
    return Check("lvs_netgen", tuple(dict.fromkeys(violations)), evidence)


def _extract(
    source: LayoutFile, reference: Netlist, safe: dict[str, str], pdk: Pdk, folder: Path
) -> tuple[Netlist, dict[str, tuple[float, float]]]:
    """Magic's netlist, and where each of its nets is."""
    labels = [
        replace(label, text=safe[port], is_port=True)
        for port, found in ports.port_labels(source, reference).items()
        for label in found
    ]
    source.write_for_tools(folder / "magic_input.gds", labels, _FLAT_SHAPES)
    magic.run(pdk, _EXTRACT, folder, "magic_extract")
    (folder / "magic_input.gds").unlink()
    if not (folder / "magic.spice").is_file():
        raise ToolError(f"Magic wrote no netlist; see {folder / 'magic_extract.log'}")
    try:
        netlist = spice_reader.read(folder / "magic.spice", TOP)
    except InputError as error:
        raise ToolError(f"Magic's netlist is unusable: {error}") from None
    if len(list(folder.glob("*.ext"))) > 1:
        # Across cells, Magic loses the metal between a pin and the taps. The other LVS follows it.
        bulks = Counter(i.nets[3] for i in reference.of("mos") if i.model.startswith("nfet"))
        joined = {"VSUBS": safe[max(bulks, key=bulks.__getitem__)]} if bulks else {}
        netlist = netlist.with_instances(i.renamed(joined) for i in netlist.instances)
    extra = RESISTOR_HEAD_SHARE_UM * magic.is_old(pdk)
    instances = (
        i.with_values(l=i.values["l"] + extra) if i.family == "resistor" else i
        for i in normalised(netlist).instances
    )
    nodes = re.findall(
        r'(?m)^node "(.*?)" \S+ \S+ (\S+) (\S+)', (folder / f"{TOP}.ext").read_text()
    )
    for extracted in folder.glob("*.ext"):
        extracted.unlink()
    return netlist.with_instances(instances), {n: (int(x) / 200, int(y) / 200) for n, x, y in nodes}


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


def _for_netgen(netlist: Netlist, sized_pnp: bool) -> str:
    """netgen forgives swapped ports, so each carries a device of a kind of its own."""
    lines = [f".subckt top {' '.join(netlist.ports)}"]
    lines += [f"Xport{k} {port} port_{port}" for k, port in enumerate(netlist.ports)]
    for instance in _sizes_apart(netlist):
        model = "pnp_05v5" if instance.family == "bjt" and not sized_pnp else instance.model
        for k in range(max(round(instance.count), 1)):
            name = spice.identifier(instance.name) + (f"__{k}" if k else "")
            lines.append(spice.element(replace(instance, name=name, model=model).with_values(m=1)))
    return "\n".join(["* for netgen", *lines, ".ends", ""])


def _sizes_apart(netlist: Netlist) -> Iterator[Instance]:
    """netgen muddles parallel devices of several sizes, such as dummies, and reports false errors.

    Each size then becomes one device whose model's name holds its size, which must match exactly.
    """
    merged = in_parallel(netlist)
    sizes = Counter((device.whole.model, *sorted(device.whole.nets)) for device in merged)
    for device in merged:
        whole = device.whole
        if sizes[whole.model, *sorted(whole.nets)] == 1:
            alike = len({part.values.get("w") for part in device.parts}) == 1
            yield from device.parts if alike else [whole]
        else:
            size = "".join(f"_{name}{value:.3f}" for name, value in sorted(whole.values.items()))
            if ends := SWAPPABLE.get(whole.family):  # a kind unknown to netgen has no such pair
                nets = list(whole.nets)
                nets[ends[0]], nets[ends[1]] = nets[ends[1]], nets[ends[0]]
                yield Instance(
                    f"{whole.name}_turned", spice.identifier(whole.model + size), tuple(nets)
                )
            yield replace(whole, model=spice.identifier(whole.model + size), values={})


def _differences(
    report: str,
    layout: Netlist,
    places: dict[str, tuple[float, float]],
    original: dict[str, str],
    middle: tuple[float, float],
) -> Iterator[Violation]:
    for net in re.findall(r"(?m)^Net: (\S+)", report):
        message = f"net {original.get(net, net)} is not wired as in the circuit"
        yield Violation("net", message, *places.get(net, middle))
    nets = {spice.identifier(instance.name): instance.nets for instance in layout.instances}
    for drawn, wanted, detail in re.findall(r"(?m)^(\S+) vs\. (\S+):\n(.*)", report):
        touched = next((n for name, n in nets.items() if drawn.endswith(name)), ())
        place = next((places[net] for net in touched if net in places), middle)
        yield Violation("size", f"{wanted}: {' '.join(detail.split())}", *place)
    reason = _FAULTS.search(report)
    yield Violation(
        "netgen", f"no clean match ({reason[0] if reason else 'no match line'})", *middle
    )
