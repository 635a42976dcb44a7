"""The decoder's own transistors, as switches, through all 32 codes."""

from dataclasses import replace
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from neurolna.schematics import logic
from neurolna.scripts import design_file


@pytest.fixture
def failures(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)

    def run(circuit):
        monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)  # or the runner exits on failure
        (tmp_path / "decoder.v").write_text(logic.verilog(circuit))
        runner = get_runner("icarus")
        runner.build(sources=[tmp_path / "decoder.v"], hdl_toplevel="decoder", build_dir=tmp_path)
        ran, failed = get_results(runner.test("decoder_bench", "decoder", build_dir=tmp_path))
        assert ran == 1
        return failed

    return run


def test_each_code_leaves_one_more_section_unshorted(failures):
    assert failures(design_file.load("spike").circuit()) == 0


def test_a_miswired_gate_is_caught(failures):
    circuit = design_file.load("spike").circuit()
    part = circuit.parts["m_short4_0"]
    circuit.parts[part.name] = replace(part, nets={**part.nets, "g": "low0_in"})
    assert failures(circuit) == 1
