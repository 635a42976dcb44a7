"""Sizing `folded_reuse`. Only its first stage is searched: the second adds little but current."""

import math
from dataclasses import replace
from typing import ClassVar

from ...pdk.devices import Mim, Mos, MosKind
from ...pdk.tree import Pdk
from ...schematics.blocks import CLAMP, SERIES_RESISTOR
from ...schematics.topologies.folded_reuse import CAP_ASPECT, SCALING, FoldedReuseSizes
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import Point
from ..small_signal import FOUR_KT, GROUND, IN, OUT, Network, NoiseSource
from . import shapes
from .model import Model, cap_aspect
from .shapes import NARROW_UM

_N: MosKind = "nfet_01v8"
_P: MosKind = "pfet_01v8_lvt"
_TAIL_UNITS, _REFERENCE_UNITS, _REFERENCE_A_PER_SQUARE = 20, 2, 830e-9
_BRANCH_UM = 16.0  # long, for its flicker noise
# At these densities, each lower threshold leaves the device beside it saturated.
_STACKED_UM, _STACKED_A_PER_SQUARE = 0.35, 1.7e-9
_SINK_A_PER_SQUARE, _CASCODE_A_PER_SQUARE = 340e-9, 10e-9
_SECOND_A, _SECOND_F = 0.22e-6, 0.6e-12  # with its bias branch; its load on the first
_SWITCHED_F = 0.5e-12  # more load, at the higher gain
_SECOND_NOISE = (4e-13, 4e-10)  # V²/Hz at its input: white, and flicker at 1 Hz
# The tuned resistor has this value at this voltage, and falls by e with each step above it.
_RESISTOR, _RESISTOR_OHM, _RESISTOR_V, _RESISTOR_STEP_V = Mos(_N, NARROW_UM, 6), 2.4e12, 0.2, 0.035
_TUNE_OFF_V, _TUNE_ABOVE_V = 0.02, 0.26  # where it is off; and its range above what it is set to
_FEED, _WIDE_P_UM = Mos("pfet_01v8", NARROW_UM, 20, series=4), 4.8  # of the sub-hertz resistors
_WELL_FILTER = Mos(_P, NARROW_UM, 8)
_OUTPUT_GAIN, _REST_UM2 = 2e4, 13_000.0


class FoldedReuse(Model):
    # One pair's shot noise, on nearly all of the current; a band that ends at the high cutoff
    # holds only half of it.
    nef_bound = 1.5
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(0.2, 1), "area_mm2": Limit(max=0.1)}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        self.n, self.p = tables.table(pdk, _N, body_v=0.3), tables.table(pdk, _P)
        self.long_p = tables.table(pdk, "pfet_01v8", NARROW_UM)
        self.variables = {
            "pair_a": (0.1e-6, 20e-6),
            "pair_a_per_square": (3e-9, 20e-9),
            "pair_length_um": (1.5, 4),
            "feedback_f": (80e-15, 1.2e-12),
            "ratio": self.ratios(),
            "degeneration_v": (0.1, 0.3),
            "sink_length_um": (2, 12),
            "load_f": (0.2e-12, 50e-12),
            "feedback_ohm": (2e9, 4e12),
        }

    @staticmethod
    def _um(x: Point) -> dict[str, tuple[float, float]]:
        branch_a = x["pair_a"] / SCALING
        wanted = {
            "pair": (x["pair_a"] / x["pair_a_per_square"], x["pair_length_um"]),
            "stacked": (x["pair_a"] / _STACKED_A_PER_SQUARE, _STACKED_UM),
            "sink": ((x["pair_a"] + branch_a) / _SINK_A_PER_SQUARE, x["sink_length_um"]),
            "cascode": (branch_a / _CASCODE_A_PER_SQUARE, 1.5),
            "branch": (branch_a / _REFERENCE_A_PER_SQUARE, _BRANCH_UM),
        }
        return {k: (min(max(squares * um, 1.2), 6000), um) for k, (squares, um) in wanted.items()}

    def estimate(self, x: Point) -> dict[str, float]:
        net, unit, um = Network(), x["feedback_f"], self._um(x)
        branch_a = x["pair_a"] / SCALING
        pair, branch = (
            self.p.bias(x["pair_a"], *um["pair"]),
            self.long_p.bias(branch_a, *um["branch"]),
        )
        sink = self.n.bias(x["pair_a"] + branch_a, *um["sink"])
        net.capacitor(IN, "sum", round(x["ratio"]) * unit)
        net.capacitor("sum", GROUND, pair.gate_f + pair.miller_f + 0.5e-12)
        net.capacitor("sum", OUT, unit)
        net.resistor("sum", OUT, x["feedback_ohm"])
        net.noises.append(net.noises[-1])  # the same again, at the other input
        net.stages.append((OUT, "sum", pair.gm))
        net.conductances.append((OUT, GROUND, pair.gm / _OUTPUT_GAIN))
        net.capacitor(OUT, GROUND, x["load_f"] + _SECOND_F)
        ohms = self._ohms(x)
        share = 1 / (1 + sink.gm * ohms)
        net.noises.append(NoiseSource(OUT, GROUND, 2 * FOUR_KT / ohms * (1 - share) ** 2))
        for bias, part in ((pair, 2), (branch, 2), (sink, 2 * share**2)):
            white, flicker = part * bias.thermal, part * bias.flicker_at_1hz
            net.noises.append(NoiseSource(OUT, GROUND, white, flicker, bias.flicker_exponent))
        net.noises.append(
            NoiseSource(OUT, GROUND, *(v * (pair.gm / x["ratio"]) ** 2 for v in _SECOND_NOISE))
        )
        found = net.metrics(
            2 * (x["pair_a"] + branch_a) + _SECOND_A + shapes.SUB_HERTZ_A, self.conditions
        )
        found |= {"gain_min_db": found["gain_db"], "gain_max_db": found["gain_db"] + 6}
        load_f = x["load_f"] + _SECOND_F
        found["f_high_min_hz"] = found["f_high_hz"] * load_f / (load_f + _SWITCHED_F)
        for end, volts in (("min", _TUNE_OFF_V), ("max", self._tune_v(x)[1])):
            ratio = x["feedback_ohm"] * (1 / self._biased_ohm(x) + self._tuned_s(volts))
            found[f"f_low_{end}_hz"] = found["f_low_hz"] * ratio
        # The folds stand on the resistors and the sinks, and the first stage's output above them.
        fold_v = x["degeneration_v"] + 0.2
        found["saturation_margin_mv"] = 1e3 * min(
            self.conditions.common_mode_v - fold_v - 0.2, 0.07
        )
        found["zin_mohm"] = 1e-6 / (2e3 * math.pi * x["ratio"] * unit)
        width, height = shapes.array_um((round(x["ratio"]), 1), unit, CAP_ASPECT)
        core = sum(shapes.pair_um2(*size) for size in um.values()) + shapes.mim_um2(x["load_f"])
        found["area_mm2"] = (2 * width * height + core / 0.8 + _REST_UM2) / 1e6
        return found

    @staticmethod
    def _ohms(x: Point) -> float:
        return x["degeneration_v"] / (x["pair_a"] * (1 + 1 / SCALING))

    @staticmethod
    def _biased_ohm(x: Point) -> float:
        """It sets the cutoff alone if it can. If not, it is the tuned resistor's floor."""
        least, most = shapes.SUB_HERTZ_OHMS
        return x["feedback_ohm"] if x["feedback_ohm"] >= least else most / 2

    @staticmethod
    def _tuned_s(volts: float) -> float:
        return math.exp((volts - _RESISTOR_V) / _RESISTOR_STEP_V) / _RESISTOR_OHM

    def _tune_v(self, x: Point) -> tuple[float, float]:
        """The tune pin's voltage, and the top of its range."""
        rest_s = 1 / x["feedback_ohm"] - 1 / self._biased_ohm(x)
        if rest_s <= 0:
            return _TUNE_OFF_V, _RESISTOR_V + _TUNE_ABOVE_V
        volts = _RESISTOR_V + _RESISTOR_STEP_V * math.log(_RESISTOR_OHM * rest_s)
        return volts, volts + _TUNE_ABOVE_V

    def sizes(self, x: Point) -> FoldedReuseSizes:
        um, tail_a = self._um(x), 2 * x["pair_a"]
        squares = tail_a / _TAIL_UNITS / _REFERENCE_A_PER_SQUARE
        width = min(max(8 * squares, NARROW_UM), 8)
        tune_v, top_v = (round(volts, 3) for volts in self._tune_v(x))
        return FoldedReuseSizes(
            bias_na=round(1e9 * tail_a * _REFERENCE_UNITS / _TAIL_UNITS, 2),
            feedback_cap=shapes.square(x["feedback_f"]),
            input_cap_units=round(x["ratio"]),
            cap_aspect=cap_aspect(x, CAP_ASPECT),
            tuned_resistor=_RESISTOR,
            tune_v=tune_v,
            tune_range_v=(_TUNE_OFF_V, top_v),
            resistor=replace(
                shapes.sub_hertz(self._biased_ohm(x), _FEED, _WIDE_P_UM), well_filter=_WELL_FILTER
            ),
            pair=shapes.wide(_P, *um["pair"]),
            stacked_pair=shapes.wide(_P, *um["stacked"]),
            sink=shapes.wide(_N, *um["sink"]),
            degeneration=shapes.resistor(self._ohms(x)),
            cascode=shapes.wide("nfet_01v8_lvt", *um["cascode"]),
            mirror_cap=Mim(20, 20),
            load_cap=shapes.tall(x["load_f"], 22, rows=2),
            reference=shapes.long("pfet_01v8", width / squares, _REFERENCE_UNITS, width),
            tail_units=_TAIL_UNITS,
            branch=shapes.wide("pfet_01v8", *um["branch"]),
            bias_cap=Mim(15, 15),
            second_cap=Mim(10, 10, 2),
            second_input=Mos(_N, 3, 12, units=2),
            second_cascode=Mos("nfet_01v8_lvt", 4, 1.5, 2, 2),
            second_load=Mos("pfet_01v8", 2, 12, units=2),
            bias_branch=Mos("pfet_01v8", NARROW_UM, 13, series=2),
            n_reference=Mos(_N, 1, 4, units=2),
            second_tail_units=5,
            gain_code=0,
            n_switch=Mos("nfet_01v8_lvt", 1, 1),
            p_switch=Mos(_P, 1, 1),
            reset_switch=Mos(_N, 0.42, 1),
            series_resistor=SERIES_RESISTOR,
            clamp=CLAMP,
        )
