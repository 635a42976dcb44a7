"""Whether a layout's labels give each of the circuit's ports exactly one net of its own."""

from collections.abc import Iterator

from ...schematics.netlist import Netlist
from ..extraction.connectivity import Site
from ..layout_file import Label, LayoutFile
from ..results import Violation


def port_labels(source: LayoutFile, reference: Netlist) -> dict[str, list[Label]]:
    """For each of the circuit's ports, the labels of its name, in any case."""
    ports = {port.lower(): port for port in reference.ports}
    found: dict[str, list[Label]] = {port: [] for port in reference.ports}
    for label in source.labels():
        if label.text.lower() in ports:
            found[ports[label.text.lower()]].append(label)
    return found


def unmatched(source: LayoutFile, reference: Netlist) -> Iterator[Violation]:
    """Ports without a label, and pins that are no port."""
    for port, labels in port_labels(source, reference).items():
        if not labels:
            yield Violation("port", f"no label in the top cell names port {port}", *middle(source))
    ports = {port.lower() for port in reference.ports}
    for label in source.labels():
        if label.is_port and label.text.lower() not in ports:
            yield Violation("port", f"pin {label.text} is no port of the circuit", *place(label))


def place(label: Label) -> tuple[float, float]:
    """Where a label is, in µm."""
    return Site(label.layer, label.at).um


def middle(source: LayoutFile) -> tuple[float, float]:
    """For a fault that has no place of its own."""
    box = source.top.dbbox()
    return (0.0, 0.0) if box.empty() else (round(box.center().x, 3), round(box.center().y, 3))
