"""A recorder's logic under cocotb: as it is written, and as it is laid out."""

from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from neurolna.schematics.recorder.chip import FOLDER
from neurolna.scripts import design_file
from neurolna.scripts.kinds.recorder import RecorderKind
from neurolna.verification.timing.gate_level import DEFINES

HERE = Path(__file__).parent
WITHOUT_THE_DRIVER = "registers|sample|harm"


@pytest.fixture
def failures(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(HERE)

    def run(text, channels=2, libraries=(), only=None):
        monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)  # or the runner exits on failure
        harness = (HERE / "recorder_harness.v").read_text()
        if not libraries:
            harness = harness.replace("recorder dut", "recorder #(CHANNELS) dut")
        (tmp_path / "all.v").write_text("`timescale 1ns / 1ps\n" + harness + text)
        runner = get_runner("icarus")
        runner.build(
            sources=[tmp_path / "all.v", *libraries],
            hdl_toplevel="harness",
            build_dir=tmp_path,
            always=True,
            defines=DEFINES,
            parameters={"CHANNELS": channels},
        )
        results = runner.test("recorder_bench", "harness", build_dir=tmp_path, test_filter=only)
        ran, failed = get_results(results)
        assert ran == (3 if only else 4)
        return failed

    return run


def written():
    return "".join(path.read_text() for path in sorted(FOLDER.glob("*.v")))


def gates(channels, pdk):
    design = design_file.load("recorder2", [f"array.channels={channels}"])
    return RecorderKind(design).chip(pdk).verilog()


def test_the_rtl(failures):
    assert failures(written()) == 0


def test_the_gate_level_netlist(failures, pdk):
    assert failures(gates(2, pdk), libraries=pdk.cell_models) == 0


@pytest.mark.parametrize(("mapped", "as_written"), [(4, 16), (16, 5)])
def test_more_channels(mapped, as_written, failures, pdk):
    assert failures(gates(mapped, pdk), mapped, pdk.cell_models, WITHOUT_THE_DRIVER) == 0
    assert failures(written(), as_written, only=WITHOUT_THE_DRIVER) == 0


@pytest.mark.soak
def test_the_driver_on_sixteen_channels(failures, pdk):
    assert failures(written(), 16) == 0
    assert failures(gates(16, pdk), 16, pdk.cell_models) == 0


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("!idle && count[4] && !count[0]", "!idle && count[4]"),
        ("so_far + !(so_far[4] & so_far[0])", "so_far + 1"),
        ("connected <= so_far != 7 && so_far != 8", "connected <= 1"),
        ("kind == SAMPLE && done", "kind == SAMPLE"),
        ("track_n = ~(cs_n | done)", "track_n = busy & ~done | 1'b0 & cs_n"),
        ("NUMBER = 78", "NUMBER = 1"),
    ],
)
def test_a_fault_in_the_rtl_is_caught(right, wrong, failures):
    assert right in written()
    assert failures(written().replace(right, wrong), only=WITHOUT_THE_DRIVER) > 0
