"""An array's control under cocotb: as it is written, and as it is laid out."""

from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from neurolna.schematics import rtl
from neurolna.scripts import design_file
from neurolna.scripts.steps.under_test import chip_of
from neurolna.verification.array import control
from neurolna.verification.simulation.ngspice import SimulationFailed
from neurolna.verification.timing import gate_level


@pytest.fixture
def failures(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)

    def run(text, libraries=(), **parameters):
        monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)  # or the runner exits on failure
        (tmp_path / "control.v").write_text("`timescale 1ns / 1ps\n" + text)
        runner = get_runner("icarus")
        runner.build(
            sources=[tmp_path / "control.v", *libraries],
            hdl_toplevel="control",
            build_dir=tmp_path,
            defines=gate_level.DEFINES,
            parameters=parameters,
        )
        ran, failed = get_results(runner.test("control_bench", "control", build_dir=tmp_path))
        assert ran == 5
        return failed

    return run


def written():
    return "".join(path.read_text() for path in sorted(rtl.FOLDER.glob("*.v")))


def chip(channels, pdk):
    return chip_of(design_file.load("array64", [f"array.channels={channels}"]), pdk)


@pytest.mark.parametrize("channels", [4, 8, 64])
def test_the_rtl(channels, failures):
    assert failures(written(), CHANNELS=channels) == 0


@pytest.mark.parametrize("channels", [12, 16, 64])
def test_the_gate_level_netlist(channels, failures, pdk):
    assert failures(chip(channels, pdk).verilog(), pdk.cell_models) == 0


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("select = token & ~token_out", "select = token | token_in"),
        ("select = token & ~token_out", "select = token"),
        ("count == BITS - 1", "count >= 1"),
        ("else if (count != BITS) count", "else count"),
        ("if (!run) setting <= 0", "if (!run) setting <= 1"),
        ("{trim2, trim1, trim0}", "{trim0, trim1, trim2}"),
        ("launch <= ~started", "launch <= 1"),
    ],
)
def test_a_fault_in_the_rtl_is_caught(right, wrong, failures):
    assert right in written()
    assert failures(written().replace(right, wrong), CHANNELS=8) > 0


def test_the_builds_own_run_sees_two_channels_at_once(pdk):
    four = chip(4, pdk)
    trace = control.scan(four.verilog(), four.array, [rtl.Setting()] * 4, 1, pdk)
    assert list(trace.selected_at(trace.rises("sample"))) == [0, 1, 2, 3]
    doubled = four.verilog().replace(".A(n_token2)", ".A(n_token1)")
    with pytest.raises(SimulationFailed, match="two channels"):
        control.scan(doubled, four.array, [rtl.Setting()] * 4, 1, pdk)
