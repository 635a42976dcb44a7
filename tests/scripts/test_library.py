"""The flow from a user's own Python, and `neurolna new`."""

import json
import re
import tomllib

import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import api, design_file, starters
from neurolna.verification.spec import Range
from support import neurolna, refused


def test_a_check_is_no_pass_until_the_design_is_simulated(out, capsys):
    design = api.load("dbs", ["conditions.load_pf=4"])
    checked = api.check(design, out)
    assert all(checked.checks.values()) and len(checked.checks) == 5 and not checked.passed
    assert list(checked.metrics) == ["area_mm2"] and api.read_report(out / "dbs") == checked
    assert api.size(design) is design and capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "words"), [(None, "no such file"), ("{", "no whole report"), ("[]", "no whole report")]
)
def test_a_damaged_report_is_named(text, words, tmp_path):
    if text:
        (tmp_path / "report.json").write_text(text)
    with pytest.raises(InputError, match=f"report.json.*{words}"):
        api.read_report(tmp_path)


def test_a_later_report_asks_for_an_upgrade(built, tmp_path):
    later = api.read_report(built / "dbs").data | {"format": 3}
    (tmp_path / "report.json").write_text(json.dumps(later))
    with pytest.raises(InputError, match="upgrade"):
        api.read_report(tmp_path)


def test_a_components_ports_face_out_from_its_edge(out):
    design = api.load("dbs")
    cell = api.component(design, out)
    box, ports = cell.dbbox(), {port.name: port for port in cell.ports}
    assert ports.keys() == {*design.circuit().interface.ports, "vdd_east", "vss_east"}
    edges = {0: (0, box.right), 180: (0, box.left), 270: (1, box.bottom), 90: (1, box.top)}
    for port in ports.values():
        axis, edge = edges[port.orientation]
        assert port.port_type == "electrical" and port.center[axis] == pytest.approx(edge)
    assert api.component(design, out) is cell


def test_without_supplies_a_circuit_has_no_source(out):
    bare, supplied = (api.pyspice_circuit(api.load("dbs"), out, s) for s in (False, True))
    assert not list(bare.elements) and {"Vvdd", "Ibias"} < set(supplied.element_names)


@pytest.mark.parametrize("hand_over", [api.component, api.pyspice_circuit])
def test_an_array_is_no_single_amplifier(hand_over, tmp_path):
    with pytest.raises(InputError, match="one amplifier"):
        hand_over(api.load("array16"), tmp_path)


@pytest.mark.parametrize("like", design_file.shipped())
def test_a_copy_of_a_shipped_design_has_its_circuit(like, tmp_path):
    copy, shipped = api.load(starters.write(tmp_path / "my.v2", like)), api.load(like)
    assert (copy.name, copy.sizes, copy.spec) == ("my.v2", shipped.sizes, shipped.spec)


@pytest.mark.parametrize("like", starters.USES)
def test_a_starter_needs_only_its_conditions_and_its_spec(like, tmp_path):
    path = starters.write(tmp_path / "mine.toml", like)
    tables = [key for key, value in tomllib.loads(path.read_text()).items() if type(value) is dict]
    assert tables == ["conditions", "spec"]
    assert api.load(path).topology == "" and api.load(path).range == Range()
    head, mark, tail = path.read_text().partition("# [sizer]")
    path.write_text(head + re.sub(r"(?m)^# ", "", mark + tail))
    assert api.load(path).objective == "nef_floor"


def test_new_replaces_nothing_and_names_a_wrong_starter(tmp_path):
    assert "neurolna build 'my amp.toml'" in neurolna("new", "my amp", cwd=tmp_path).stdout
    assert refused(neurolna("new", "my amp", "--like=emg", cwd=tmp_path), "my amp.toml", "exists")
    assert refused(neurolna("new", "other", "--like=ecg", cwd=tmp_path), "--like ecg", "ecog")
    assert [path.name for path in tmp_path.iterdir()] == ["my amp.toml"]
