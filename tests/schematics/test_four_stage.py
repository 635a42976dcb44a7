"""The nerve amplifier's schematic: its stages, and what offsets do to it."""

from dataclasses import replace

import pytest

from neurolna.reports.sections import experiments
from neurolna.scripts import design_file
from neurolna.verification.benches import core, operating_point, stages, tuning
from neurolna.verification.campaigns.varied import Varied
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.leads import ELECTRODES
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Limit, Requirement

pytestmark = pytest.mark.xdist_group("four_stage")


@pytest.fixture(scope="module")
def run(pdk):
    design = design_file.load("eng")
    return core.measure(Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions))


def test_the_stages_add_up_to_the_whole(run):
    (table,) = experiments.of(stages.responses, run, stages.responses(run)).tables
    own = {name: db for name, db, _ in table.rows}
    assert sum(own.values()) == pytest.approx(run.response.gain_db, abs=0.05)
    assert own["low-pass"] == pytest.approx(15, abs=1.5)
    assert own["output stage"] == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("offset_v", [-0.3, 0.3])
def test_an_electrodes_offset_does_not_reach_the_output(offset_v, run):
    leads = tuple(replace(ELECTRODES["DBS lead"], offset_v=v) for v in (offset_v, 0))
    found = core.measure(replace(run.bench, leads=leads))
    assert found.point.volts["cap_p"] - found.point.volts["cap_n"] == pytest.approx(
        offset_v, abs=1e-3
    )
    assert found.point.volts["out"] == pytest.approx(0.9, abs=0.01) and found.response.gain_db > 80


def test_a_pin_sets_the_outputs_level(run):
    pins = run.bench.amplifier.interface
    knobs = {name: replace(voltage, value=0.2) for name, voltage in pins.knobs.items()}
    amplifier = replace(run.bench.amplifier, interface=replace(pins, knobs=knobs))
    _, point = operating_point.settle(replace(run.bench, amplifier=amplifier))
    assert point.volts["out"] == pytest.approx(1.1, abs=0.01)


@pytest.mark.parametrize(("starved", "holds"), [(False, True), (True, False)])
def test_a_biased_gate_resistor_carries_a_stray_current(starved, holds, pdk):
    """The fault is a replica so wide that it all but turns the resistors off."""
    design = design_file.load("eng", ["sizes.gate_bias.replica.units=100"] if starved else [])
    bench = Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions)
    _, point = operating_point.settle(replace(bench, attached=["istray gate_n vss 30f"]))
    assert (point.volts["gate_p"] - point.volts["gate_n"] < 1e-3) == holds


def budget(spec, noise_ratio=1):
    required = [Requirement(name, limit) for name, limit in spec.items()]
    return Varied(None, {}, noise_ratio, None, None)._budget(required)


def test_the_trim_restores_the_gain(run):
    wanted = run.metrics | {"gain_db": run.metrics["gain_db"] + 2.5}
    bench = tuning.centred(run, wanted)
    assert bench.amplifier.interface.trim.value == 7
    assert core.measure(bench).response.gain_db == pytest.approx(wanted["gain_db"], abs=0.7)


def test_the_trim_keeps_to_a_limit_on_power_before_all_else(run):
    most = Limit(max=0.95 * run.metrics["power_uw"])
    assert tuning.centred(run, run.metrics).amplifier.interface.trim.value == 0
    bench = tuning.centred(run, run.metrics, budget({"power_uw": most, "gain_db": most}))
    assert bench.amplifier.interface.trim.value == 1
    assert most.admits(core.measure(bench).metrics["power_uw"])


def test_the_trim_does_not_save_current_at_the_cost_of_the_noise_limit(run):
    wanted = run.metrics | {"gain_db": run.metrics["gain_db"] - 3}
    quiet = {tuning.NOISE: Limit(max=run.metrics[tuning.NOISE] * 1.001)}
    assert tuning.centred(run, wanted).amplifier.interface.trim.value == 1
    assert tuning.centred(run, wanted, quiet).amplifier.interface.trim.value == 0


def test_the_trim_counts_the_noise_that_a_reduced_netlist_lacks(run):
    wanted = run.metrics | {"gain_db": run.metrics["gain_db"] - 3}
    spec = {tuning.NOISE: Limit(max=run.metrics[tuning.NOISE] * 1.5)}
    for ratio, code in ((1, 1), (1.499, 0)):
        bench = tuning.centred(run, wanted, budget(spec, ratio))
        assert bench.amplifier.interface.trim.value == code
