"""The stray current that a known circuit can take, by net, sign, mode and temperature."""

from dataclasses import replace

import pytest

from neurolna.schematics.circuit import Code, Interface
from neurolna.schematics.netlist import Instance, Netlist
from neurolna.verification.benches import core, leakage
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench

PINS = Interface(("inp", "inn"), ("out",), references=("ref",))
CODED = replace(PINS, codes={"gain_db": Code(("slow",), 0)})
# A teraohm turns each femtoamp into a millivolt.
RESISTORS = [("vdd", "vss", 1.8e6), ("y", "out", 1e6), ("p", "ref", 1e12), ("q", "ref", 1e12)]
HIGH_PASS = "ein a 0 inp inn 1\nchp a x 1.59155\nghp x 0 x 0 1"


def measured(factor, pins=PINS, floating="pq"):
    parts = [Instance(a, "r", (a, b), {"value": ohms}) for a, b, ohms in RESISTORS]
    amplifier = Amplifier(Netlist("ideal", pins.ports, tuple(parts)), pins)
    amplifier = replace(amplifier, floating=frozenset(floating))
    gain = f"{HIGH_PASS}\nbgain y ref v=100*v(x) * {factor}"
    return leakage.stray_current.measure(core.measure(Testbench(amplifier, Conditions(), gain)))


@pytest.mark.parametrize(
    ("factor", "expected_fa", "case"),
    [
        ("(1 - v(p,ref) - v(q,ref))", 54.4, "into each of 2 floating nets"),  # 1 dB is 0.109
        ("(1 - uramp(v(p,q)) / 2 - uramp(v(ref,q)) * uramp(1 - 99 * v(ref,p)))", 72.5, "out of q"),
        ("(1 + 100 * uramp(v(p,ref)) * uramp(1 - 1e4 * v(q,ref)))", 1.22, "into p"),
        ("(1 - uramp(temper - 27) * (v(p,ref) + v(q,ref)))", 5.44, "into each of 2 floating nets"),
    ],
)
def test_the_worst_net_and_sign_count_at_body_temperature(factor, expected_fa, case):
    found = measured(factor)
    assert expected_fa / 1.05 <= found.metrics["leakage_fa"] <= expected_fa
    assert [each.leak.label for each in found.data] == [case]


def test_the_weakest_mode_counts():
    found = measured("(1 - (1 + 5 * v(slow)) * (v(p,ref) + v(q,ref)))", CODED)
    assert [each.mode for each in found.data] == ["", "slow at 1"]
    assert found.data[0].femtoamps > 50 and 5.1 < found.metrics["leakage_fa"] < 5.44


def test_a_mode_that_does_not_work_takes_nothing():
    found = measured("1 + v(slow)", CODED)
    assert found.metrics["leakage_fa"] == 0 and "out" in found.data[1].failure


def test_a_circuit_without_floating_nets_takes_any_stray_current():
    assert measured("1", floating="").metrics == {"leakage_fa": leakage.MOST_FA}
