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
    circuits = kind_of(design_file.load(name)).circuits(pdk)
    assert circuits
    for circuit in circuits.values():
        sheets = [read(svg) for svg in drawing.sheets(circuit).values()]
        assert sum(map(len, sheets)) == len(circuit.parts)
        assert {part: pins for sheet in sheets for part, pins in sheet.items()} == as_drawn(circuit)


@pytest.mark.parametrize("name", design_file.shipped())
def test_no_sheet_needs_scrolling_sideways(name, pdk):
    circuits = kind_of(design_file.load(name)).circuits(pdk)
    assert circuits
    for circuit in circuits.values():
        assert max(sheet.width for sheet in drawing.drawn(circuit).values()) <= 1200


@pytest.mark.parametrize(
    ("name", "title"), [("dbs", "The OTA"), ("spike", "The first stage"), ("stacked", "The stack")]
)
def test_matched_transistors_stand_as_mirror_images(name, title):
    circuit = design_file.load(name).circuit()
    at = {symbol.part.name: symbol for symbol in drawing.drawn(circuit)[title].symbols}
    groups = (g.parts for g in circuit.groups.values() if g.matched and g.parts[0].name in at)
    pairs = [(at[a.name], at[b.name]) for g in groups for a, b in zip(g, g[::-1], strict=True)]
    assert len(pairs) >= 6 and len({a.at[0] + b.at[0] for a, b in pairs}) == 1
    transistors = [(a, b) for a, b in pairs if isinstance(a.part.device, Mos)]
    assert transistors
    assert all(a.at[1] == b.at[1] and a.flipped != b.flipped for a, b in transistors)


def test_feedback_stands_round_its_amplifier_with_the_input_on_the_left():
    sheet = drawing.drawn(design_file.load("dbs").circuit())["Feedback"]
    at = {symbol.part.name: symbol.at for symbol in sheet.symbols}
    (left, top), (right, _), (_, bottom), _ = sheet.marks[0]
    (output,) = (label.at for label in sheet.labels if label.net == "ota")
    assert at["c1_n"][0] < at["c2_n"][0] < left < right < output[0]
    assert at["c2_n"][1] < top < bottom < at["c2_p"][1]


def test_a_block_diagram_runs_from_the_inputs_to_the_outputs():
    design = design_file.load("spike")
    svg = drawing.block_diagram(kind_of(design).topology, design.circuit().interface)
    x = {t.text: float(t.get("x")) for t in ElementTree.fromstring(svg).findall("{*}text")}
    order = ["inp, inn", "Cin", "First stage", "Second stage", "outp, outn"]
    assert sorted(order, key=x.get) == order


def test_a_lost_wire_would_be_seen_and_sizes_are_shown():
    circuit = design_file.load("dbs").circuit()
    svg = drawing.sheets(circuit)["The OTA"]
    assert "4.2/1.2 ×58" in svg and read(svg.replace("<line", "<lost", 3)) != read(svg)
