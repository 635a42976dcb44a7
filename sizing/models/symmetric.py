"""Sizing `symmetric`: one transconductance, with the noise of its degenerated mirrors."""

import math
from typing import ClassVar

from ...pdk.devices import Mos, MosKind, PseudoResistor
from ...pdk.tree import Pdk
from ...schematics.blocks import CLAMP, SERIES_RESISTOR
from ...schematics.topologies.symmetric import CAP_ASPECT, SymmetricSizes
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import SIDE_COST, Point
from ..small_signal import FOUR_KT, GROUND, IN, OUT, Network, NoiseSource
from . import shapes
from .model import Model, cap_aspect
from .shapes import NARROW_UM

_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"
_SERIES_DEVICES = 6
# The low cutoffs that a current can set; and the lowest that stays over 0.1 Hz in every corner.
_BIASED_HZ, _LOWEST_HZ = (0.15, 0.5), 0.22
_FEED = Mos("pfet_01v8", NARROW_UM, 20)
_TAIL_UNITS, _REFERENCE_UNITS, _REFERENCE_A_PER_SQUARE = 10, 2, 470e-9
_CASCODE_BIAS_SHARE = 0.14  # of a branch's current, in each of two
_LOAD_A_PER_SQUARE, _CASCODE_A_PER_SQUARE = 120e-9, 60e-9
_SPARE_V = 0.12  # beyond saturation, for the devices under the cascodes
_PAIR_SPARE_V = 0.27  # what the fs corner takes from the pair, hot and at a low supply
_OUTPUT_GAIN = 3e4
# Of a cascode's bias. It keeps the PMOS mirror saturated at any current; half of it does not.
_LONGEST_DIODE_UM = 120


class Symmetric(Model):
    # One pair's shot noise, on half of the current.
    nef_bound = 2.6
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(max=1), "area_mm2": Limit(max=0.1)}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        self.n, self.p = tables.table(pdk, _N, body_v=0.2), tables.table(pdk, _P)
        asked = spec.get("f_low_hz", Limit(max=1))
        # A cutoff of some hertz needs the low-threshold device's far smaller resistance.
        high = (asked.min or 0) > _BIASED_HZ[1]
        self.series_kind: MosKind = _P if high else "pfet_01v8"
        self.pseudo_resistors = tables.pseudo_resistors(
            pdk, self.series_kind, 0.35 if high else 0.25
        )
        self.biased = not high and (asked.max is None or asked.max >= _BIASED_HZ[0])
        ohms = self.pseudo_resistors.ohms
        # Any higher, and the reset switch's leakage would pull the summing nodes down.
        unbiased = (_SERIES_DEVICES * float(ohms[0]), _SERIES_DEVICES * min(float(ohms[-1]), 1e13))
        self.variables = {
            "branch_a": (0.03e-6, 20e-6),
            "pair_a_per_square": (0.6e-9, 20e-9),
            # A shorter pair's threshold leaves it no room where the PMOS are fast.
            "pair_length_um": (1, 3),
            "feedback_f": (60e-15, 1.2e-12),
            "ratio": self.ratios(),
            "degeneration_v": (0.08, 0.3),
            "load_length_um": (1, 10),
            "mirror_a_per_square": (0.2e-6, 3e-6),
            "mirror_length_um": (4, 20),
            "feedback_ohm": shapes.SUB_HERTZ_OHMS if self.biased else unbiased,
        }

    @staticmethod
    def _um(x: Point, name: str, a_per_square: float = 0) -> tuple[float, float]:
        length = x[f"{name}_length_um"]
        width = x["branch_a"] / (a_per_square or x[f"{name}_a_per_square"]) * length
        return min(max(width, 8 if name == "pair" else 1.2), 6000), length

    def _biases(self, x: Point) -> tuple[tables.Bias, tables.Bias, tables.Bias]:
        return (
            self.p.bias(x["branch_a"], *self._um(x, "pair")),
            self.n.bias(x["branch_a"], *self._um(x, "load", _LOAD_A_PER_SQUARE)),
            self.p.bias(x["branch_a"], *self._um(x, "mirror")),
        )

    def estimate(self, x: Point) -> dict[str, float]:
        net, unit, (pair, load, mirror) = Network(), x["feedback_f"], self._biases(x)
        ohms = x["degeneration_v"] / x["branch_a"]
        net.capacitor(IN, "sum", round(x["ratio"]) * unit)
        net.capacitor("sum", GROUND, pair.gate_f + pair.miller_f + 0.25e-12)
        net.capacitor("sum", OUT, unit)
        net.resistor("sum", OUT, x["feedback_ohm"])
        net.noises.append(net.noises[-1])  # the same again, at the other input
        # The pair's own conductance takes a share of its current from the degenerated diodes.
        passed = 1 / (1 + 1.2 * pair.gds * (ohms + 1 / load.gm))
        net.stages.append((OUT, "sum", passed * pair.gm))
        net.conductances.append((OUT, GROUND, pair.gm / _OUTPUT_GAIN))
        net.capacitor(OUT, GROUND, self.conditions.load_pf * 1e-12 + 0.15e-12)
        for bias, part in ((pair, 2 * passed**2), (mirror, 2)):
            white, flicker = part * bias.thermal, part * bias.flicker_at_1hz
            net.noises.append(NoiseSource(OUT, GROUND, white, flicker, bias.flicker_exponent))
        share = 1 / (1 + load.gm * ohms)
        white = load.thermal * share**2 + FOUR_KT / ohms * (1 - share) ** 2
        net.noises.append(
            NoiseSource(
                OUT, GROUND, 4 * white, 4 * load.flicker_at_1hz * share**2, load.flicker_exponent
            )
        )
        amperes = (4 + 2 * _CASCODE_BIAS_SHARE) * x["branch_a"] + self.biased * shapes.SUB_HERTZ_A
        found = net.metrics(amperes, self.conditions)
        if self.biased:
            found[SIDE_COST] = max(math.log(_LOWEST_HZ / found["f_low_hz"]), 0) / 5
        else:  # from the series devices' wells, as extracted
            found["peaking_db"] += 0.4 * 80e-15 / unit
        level, supply = self.conditions.common_mode_v - 0.1, self.conditions.supply_v
        spare = (
            level + pair.vgs_v - x["degeneration_v"] - load.vgs_v - pair.vdsat_v - 0.02,
            supply - level - mirror.vdsat_v - _SPARE_V - 0.25,
            _SPARE_V,
        )
        found["saturation_margin_mv"] = 1e3 * min(spare)
        found[SIDE_COST] = found.get(SIDE_COST, 0) + 5 * max(_PAIR_SPARE_V - spare[0], 0)
        found["zin_mohm"] = 1e-6 / (2e3 * math.pi * x["ratio"] * unit)
        width, height = shapes.array_um((round(x["ratio"]), 1), unit, CAP_ASPECT)
        pair_um2 = shapes.pair_um2(*self._um(x, "pair"))
        mirrors = 2 * shapes.pair_um2(*self._um(x, "load", _LOAD_A_PER_SQUARE)) + shapes.pair_um2(
            *self._um(x, "mirror")
        )
        core = pair_um2 + mirrors + 4 * ohms / shapes.OHM_PER_UM * 1.7 + 2200
        core += self.biased * shapes.SUB_HERTZ_UM2
        across = max(2 * width, min(pair_um2 / 14, 140) + 50)
        found["area_mm2"] = max(across * (height + 33), 2 * width * height + core / 0.8) / 1e6
        return found

    def _unbiased(self, ohms: float) -> PseudoResistor:
        size = self.pseudo_resistors.size_for(ohms / _SERIES_DEVICES)
        return PseudoResistor(self.series_kind, *size, _SERIES_DEVICES)

    def sizes(self, x: Point) -> SymmetricSizes:
        current, (_, load, mirror) = x["branch_a"], self._biases(x)
        squares = 2 * current / _TAIL_UNITS / _REFERENCE_A_PER_SQUARE
        width, bias_branch = max(4 * squares, NARROW_UM), _CASCODE_BIAS_SHARE * current
        cascode_um = (max(current / _CASCODE_A_PER_SQUARE * 1.5, 2), 1.5)
        under_v = x["degeneration_v"] + load.vdsat_v + _SPARE_V
        over_v = mirror.vdsat_v + _SPARE_V

        def diode(kind: MosKind, cascode: MosKind, source_v: float) -> Mos:
            """Its drop is the gate voltage that puts the cascode's source at `source_v`."""
            vgs = (
                tables.table(self.pdk, cascode, body_v=round(source_v, 1))
                .bias(current, *cascode_um)
                .vgs_v
            )
            diode_um = max(NARROW_UM, bias_branch / 80e-9)
            length = tables.table(self.pdk, kind, NARROW_UM).length_for(
                source_v + vgs, bias_branch, diode_um
            )
            return shapes.long(kind, min(length, _LONGEST_DIODE_UM), width_um=min(diode_um, 20))

        return SymmetricSizes(
            bias_na=round(2e9 * current * _REFERENCE_UNITS / _TAIL_UNITS, 2),
            feedback_cap=shapes.square(x["feedback_f"]),
            input_cap_units=round(x["ratio"]),
            cap_aspect=cap_aspect(x, CAP_ASPECT),
            resistor=shapes.sub_hertz(x["feedback_ohm"], _FEED) if self.biased else None,
            pseudo_resistor=None if self.biased else self._unbiased(x["feedback_ohm"]),
            pair=shapes.wide(_P, *self._um(x, "pair")),
            load=(unit := shapes.wide(_N, *self._um(x, "load", _LOAD_A_PER_SQUARE))),
            sink_units=unit.units,
            n_cascode=shapes.wide(_N, *cascode_um),
            p_cascode=shapes.wide(_P, *cascode_um),
            p_mirror=shapes.wide(_P, *self._um(x, "mirror")),
            reference=shapes.long("pfet_01v8", width / squares, _REFERENCE_UNITS, width),
            tail_units=_TAIL_UNITS,
            cascode_source=shapes.long(
                "pfet_01v8", width * _REFERENCE_A_PER_SQUARE / bias_branch, width_um=width
            ),
            n_cascode_bias=diode("nfet_g5v0d10v5", _N, under_v),
            p_cascode_bias=diode(_P, _P, over_v),
            bias_cap=shapes.tall(0.45e-12, 9),
            series_resistor=SERIES_RESISTOR,
            clamp=CLAMP,
            degeneration=shapes.resistor(x["degeneration_v"] / current),
            reset_switch=shapes.RESET_SWITCH,
            neutralised="cmrr_db" in self.spec,
        )
