"""What the fully differential amplifiers share: a second stage, its common mode, and the bias.

The first stage hangs from the net `p_tail`. The outputs rest at `ref_in`, by way of `sensed`.
"""

from dataclasses import dataclass

from ..pdk.devices import Mim
from .biased import Biased, add_mirror
from .blocks import times
from .circuit import Circuit
from .keys import MirrorUnits, Nmos, Pmos

# Each side by its input, with the output that feeds back to it and the other side.
SIDES = (("n", "outp", "p"), ("p", "outn", "n"))


@dataclass(frozen=True, kw_only=True)
class TwoStage(Biased):
    second_input: Nmos
    """The second stage's pair."""
    second_load: Pmos
    """The unit of the second stage's loads."""
    sense_cap: Mim
    """From each output to the common-mode sensor."""
    sense_input: Nmos
    """The common-mode sensor's pair."""
    bias_branch: Pmos
    """It feeds `n_reference` from the gate of `reference`."""
    n_reference: Nmos
    """The NMOS mirror's diode. The sensor's tail is the same."""
    second_tail_units: MirrorUnits
    """The second stage's tail, in the unit of `n_reference`."""
    second_load_units: MirrorUnits | None = None
    """How many of `second_load` are in each load, which centres the outputs on `ref`. Left out,
    they are as many as in the tail."""


def add_second_stage(c: Circuit, p: TwoStage, stem: str) -> None:
    """Its gates are the nets STEM_n and STEM_p."""
    c.sheet("The second stage, and its common-mode feedback")
    load = times(p.second_load, p.second_load_units or p.second_tail_units)
    pair, loads = [], []
    for side, output, other in SIDES:
        pair.append(
            c.add(f"m2_{side}", p.second_input, d=output, g=f"{stem}_{other}", s="tail2", b="vss")
        )
        loads.append(c.add(f"m2l_{side}", load, d=output, g="steer", s="vdd", b="vdd"))
        c.add(f"cs_{side}", p.sense_cap, top="sensed", bottom=output)
    c.leave_floating("sensed")
    sense = c.add("m3_sense", p.sense_input, d="spill", g="sensed", s="tail3", b="vss")
    level = c.add("m3_ref", p.sense_input, d="steer", g="ref_in", s="tail3", b="vss")
    cmfb_diode = c.add("m3_steer", p.second_load, d="steer", g="steer", s="vdd", b="vdd")
    c.add("m3_spill", p.second_load, d="spill", g="spill", s="vdd", b="vdd")
    c.group("second_pair", *pair, aspect=8)
    c.group("second_loads", loads[0], cmfb_diode, loads[1], aspect=8)
    c.group("sensor", sense, level)
    c.loop("feedback", pair[0], opposite=pair[1:])
    c.loop("second_common_mode", sense)
    # Through both stages the common mode feeds back positively, and is safe while that is weak.
    c.loop("outer_common_mode", *pair, parasitic=True)
    c.keep_saturated(*pair, *loads, sense, level)


def add_bias(c: Circuit, p: TwoStage) -> None:
    """The mirrors from the bias pin to the tails of both stages and of the sensor."""
    c.sheet("Bias")
    (reference, tail), sink = add_mirror(c, p, "p_tail"), p.n_reference
    bias_branch = c.add("mb_trickle", p.bias_branch, d="nbias", g="vbias", s="vdd", b="vdd")
    sinks = [
        c.add(name, mos, d=drain, g="nbias", s="vss", b="vss")
        for name, mos, drain in (
            ("mb_n", sink, "nbias"),
            ("mb_second", times(sink, p.second_tail_units), "tail2"),
            ("mb_sense", sink, "tail3"),
        )
    ]
    c.add("c_bias", p.bias_cap, top="vbias", bottom="vdd")
    c.group("bias_mirror", reference, tail)
    c.group("n_mirror", *sinks, aspect=3)
    c.keep_saturated(reference, tail, bias_branch, *sinks)
