"""A stored design keeps its circuit, even if it borrows the sizes of one that was redesigned."""

import hashlib

import pytest

import support
from neurolna.pdk.errors import InputError
from neurolna.pdk.standard_cells import StandardCell
from neurolna.schematics import expand
from neurolna.schematics.recorder import comparator
from neurolna.scripts import design_file
from neurolna.scripts.kinds.recorder import RecorderKind
from support import STORED

# A redesign puts the former sizes into designs/editions/, and adds a line here.
RELEASED = {
    "broadband": "0023be1486ad",
    "broadband@2": "2cf9bd8e4840",
    "broadband@3": "2cf9bd8e4840",
    "dbs": "b96be19a3c49",
    "dbs@2": "61016f085fbe",
    "dbs@3": "41068b8130b3",
    "dbs_paper": "ff0a8dad00ea",
    "eng": "16db822a2983",
    "eng@2": "82b556cfc798",
    "probe": "6a9ff6a78a63",
    "recorder2": "fd834506fa8b",
    "spike": "0e89aee8842b",
    "spike@2": "39a3cef6a9d9",
    "spike_1v2": "3be8baff5c5b",
    "spike_1v2@2": "9fc3e102a1dd",
    "stacked": "bda31e757a06",
    "stacked@2": "48e3af9150db",
    "stacked3": "12819779baff",
    "stacked@3": "edb166ae4dae",
}


def digest(design):
    found = expand.netlist(design.circuit()).instances
    listed = sorted((i.name, i.model, i.nets, sorted(i.values.items())) for i in found)
    return hashlib.sha256(repr(listed).encode()).hexdigest()[:12]


def borrowing(named, folder):
    return design_file.load(support.borrowing(named, folder))


@pytest.mark.parametrize("named", RELEASED)
def test_borrowed_sizes_never_change(named, tmp_path):
    assert digest(borrowing(named, tmp_path)) == RELEASED[named]


@pytest.mark.parametrize(
    ("name", "edition"), [("dbs", "dbs"), ("broadband", "broadband"), ("array16", "broadband")]
)
def test_a_stored_file_gives_its_old_circuit(name, edition):
    assert digest(design_file.load(STORED / f"{name}.toml")) == RELEASED[edition]


@pytest.mark.parametrize(
    ("name", "channels", "released"),
    [
        ("recorder2", 2, "8a6c61085fa1"),
        ("recorder2", 5, "afc212f1af82"),
        ("recorder16", 16, "a39f243964ad"),
    ],
)
def test_a_stored_recorder_keeps_its_analog_parts(name, channels, released, pdk, monkeypatch):
    """Only the quick comparator's tail has changed since the release, so that is put back."""
    monkeypatch.setattr(comparator, "_QUICK", (*comparator._QUICK[:2], 3.0))
    design = design_file.load(STORED / f"{name}.toml", [f"array.channels={channels}"])
    parts = RecorderKind(design).chip(pdk).circuit.flat().parts.values()
    analog = [part for part in parts if not isinstance(part.device, StandardCell)]
    assert hashlib.sha256(repr(analog).encode()).hexdigest()[:12] == released


def test_the_last_edition_is_the_shipped_design(tmp_path):
    assert borrowing("dbs@3", tmp_path).sizes == design_file.load("dbs").sizes
    assert borrowing("dbs@1", tmp_path).sizes == borrowing("dbs", tmp_path).sizes
    with pytest.raises(InputError, match="sizes_of: dbs has the editions 1 to 3"):
        borrowing("dbs@4", tmp_path)
