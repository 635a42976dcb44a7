"""A schematic, read back from its lines and labels alone, is its circuit."""

from itertools import combinations
from xml.etree import ElementTree

import pytest

from neurolna.pdk.devices import Mos
from neurolna.pdk.standard_cells import StandardCell
from neurolna.reports import drawing
from neurolna.scripts import design_file
from neurolna.scripts.kinds import kind_of


def numbers(element, *names):
    return tuple(float(element.get(name)) for name in names)


def on(point, line):
    x1, y1, x2, y2 = line
    return min(x1, x2) <= point[0] <= max(x1, x2) and min(y1, y2) <= point[1] <= max(y1, y2)


def read(svg):
    """For each part's drawn terminals, the labels that wires lead to. Crossings do not join."""
    root = ElementTree.fromstring(svg)
    labels = [
        (numbers(text, "x", "y"), text.text)
        for text in root.findall("{*}text")
        if text.get("class") in ("net", "port")
    ]
    lines = [numbers(line, "x1", "y1", "x2", "y2") for line in root.findall("{*}line")]
    nets = {line: {line} for line in lines}
    for a, b in combinations(lines, 2):
        if any(on(p[k : k + 2], q) for p, q in ((a, b), (b, a)) for k in (0, 2)):
            both = nets[a] | nets[b]
            nets |= dict.fromkeys(both, both)

    def names(point):
        wires = {wire for line in lines if on(point, line) for wire in nets[line]}
        return {name for at, name in labels if at == point or any(on(at, w) for w in wires)}

    return {
        part.get("data-name"): {
            pin.get("data-terminal"): names(numbers(pin, "cx", "cy"))
            for pin in part.findall("{*}circle")
        }
        for part in root.findall("{*}g")
    }


def as_drawn(circuit):
    def shown(part):
        device = part.device
        if isinstance(device, StandardCell):
            return device.signals
        implied = isinstance(device, Mos) and part.nets["b"] == ("vdd" if device.p_type else "vss")
        return [terminal for terminal in part.nets if not (implied and terminal == "b")]

    return {name: {t: {part.nets[t]} for t in shown(part)} for name, part in circuit.parts.items()}


@pytest.mark.parametrize("name", design_file.shipped())
def test_the_sheets_hold_every_device_and_connection(name, pdk):
    for circuit in kind_of(design_file.load(name)).circuits(pdk).values():
        sheets = [read(svg) for svg in drawing.sheets(circuit).values()]
        assert sum(map(len, sheets)) == len(circuit.parts)
        assert {part: pins for sheet in sheets for part, pins in sheet.items()} == as_drawn(circuit)


def test_a_lost_wire_would_be_seen_and_sizes_are_shown():
    circuit = design_file.load("dbs").circuit()
    svg = drawing.sheets(circuit)["The OTA"]
    assert "4.2/1.2 ×58" in svg and read(svg.replace("<line", "<lost", 3)) != read(svg)
