"""Sizing `fccfn`, on its differential half circuit."""

import math
from itertools import pairwise
from typing import ClassVar

from ...pdk.devices import Mos, MosKind, PseudoResistor
from ...pdk.tree import Pdk
from ...schematics.topologies.fccfn import CAP_ASPECT, PAIR_ASPECT, Sizes
from ...verification.benches import response
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import SIDE_COST, Point
from ..small_signal import GROUND, HZ, IN, OUT, Network
from . import shapes
from .model import Model
from .shapes import NARROW_UM

_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"
# The feedback resistor at each code, in the nominal code's links. Twelve equal links share the
# swing there, which keeps it linear; the codes step by about 1.7.
_LINKS = (4, 8, 12, 20, 34, 58, 100, 170)
_LOW_CODE, _HIGH_CODE = 2, 1
# Mismatch of these two sets the CMRR. Wider links match better, but their wells load the chain.
_LINK_UM, _SECOND_UM = 3.0, 2.0
_SWITCH_UM = 1.2  # enough gate for the antenna that its long control wire is
_WELL_PEAKING_DB, _AT_FEEDBACK_F = 0.38, 90e-15  # from the links' wells, as extracted
_FORWARD_UNITS = 2
_SECOND_TAIL_UNITS = 4  # so each bias branch takes half the current of one side of the stage
_TAIL_UNITS, _REFERENCE_UNITS, _REFERENCE_A_PER_SQUARE = 20, 2, 480e-9
_PAIR_WIRING_F_PER_UM2, _FRINGE = 0.085e-15, 1.08  # as extracted
_TRICKLE_A_PER_SQUARE = 330e-9  # a long stack gives less
_FIRST_GROUNDED_F, _SENSE_F, _WIRING_F = 0.35e-12, 60e-15, 0.12e-12
_LOAD_LENGTH_UM, _CAP_LENGTH_UM, _PAIR_HEIGHT_UM = 8.0, 24.0, 14.0


class Fccfn(Model):
    # Two pairs of shot noise on one current, at SKY130's best gm/Id, behind two poles.
    nef_bound = 1.15
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(150, 250), "area_mm2": Limit(max=0.1)}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        body_v = round(max(conditions.common_mode_v - 0.38, 0), 1)
        self.n, self.p = tables.table(pdk, _N, body_v=body_v), tables.table(pdk, _P)
        self.long_n, self.long_p = (tables.table(pdk, kind, NARROW_UM) for kind in (_N, _P))
        self.links, self.matched_links = (
            tables.links(pdk, _P, 0.35, um) for um in (NARROW_UM, _LINK_UM)
        )
        self.variables = {
            "first_a": (0.05e-6, 20e-6),  # in each side
            "n_a_per_square": (0.5e-9, 60e-9),
            "p_a_per_square": (0.3e-9, 30e-9),
            "n_length_um": (0.5, 4),
            "p_length_um": (0.5, 4),
            "feedback_f": (50e-15, 1.2e-12),
            "ratio": self.ratios(),
            "first_f": (0.02e-12, 10e-12),  # each of the two
            "second_a": (6e-9, 300e-9),  # in each side
            "second_length_um": (10, 20),
            "step_f": (0.1e-12, 10e-12),  # of the load bank
            "link_ohm": (float(self.matched_links.ohms[0]), float(self.links.ohms[-1]) / 35),
        }

    def _network(self, x: Point, high_code: int) -> Network:
        net, unit = Network(halves=2), x["feedback_f"]
        wiring = _PAIR_WIRING_F_PER_UM2 * sum(shapes.pair_um2(*self._input_um(x, k)) for k in "np")
        net.capacitor(IN, "sum", round(x["ratio"]) * unit * _FRINGE)
        net.capacitor("sum", GROUND, wiring + 1.2e-15 * x["ratio"])
        net.capacitor("sum", OUT, unit)
        net.resistor("sum", OUT, x["link_ohm"] * _LINKS[_LOW_CODE])
        net.capacitor("sum", "first", _FORWARD_UNITS * unit + wiring / 5)
        for table, kind in ((self.n, "n"), (self.p, "p")):
            net.transistor("first", "sum", table.bias(x["first_a"], *self._input_um(x, kind)))
        net.capacitor("first", GROUND, 4 * x["first_f"] + _FIRST_GROUNDED_F + _WIRING_F + wiring)
        second = self.n.bias(x["second_a"], 2 * _SECOND_UM, x["second_length_um"])
        net.transistor(OUT, "first", second, sign=-1)
        load_um = 2 * _SECOND_TAIL_UNITS * NARROW_UM
        net.load(OUT, self.long_p.bias(x["second_a"], load_um, _LOAD_LENGTH_UM))
        net.capacitor(OUT, GROUND, self._load_f(x, high_code))
        return net

    def _load_f(self, x: Point, high_code: int) -> float:
        return self.conditions.load_pf * 1e-12 + _SENSE_F + 2 * _WIRING_F + high_code * x["step_f"]

    @staticmethod
    def _input_um(x: Point, kind: str) -> tuple[float, float]:
        length = x[f"{kind}_length_um"]
        return min(max(x["first_a"] / x[f"{kind}_a_per_square"] * length, 8), 6000), length

    def estimate(self, x: Point) -> dict[str, float]:
        net = self._network(x, _HIGH_CODE)
        found = net.metrics(2 * x["first_a"] + 3 * x["second_a"], self.conditions)
        found["phase_margin_deg"] = net.phase_margin_deg(-1)
        found["zin_mohm"] = 2e-6 / (2e3 * math.pi * x["ratio"] * x["feedback_f"])
        for end, links, code in (("min", _LINKS[-1], 3), ("max", _LINKS[0], 0)):
            found[f"f_low_{end}_hz"] = found["f_low_hz"] * _LINKS[_LOW_CODE] / links
            if f"f_high_{end}_hz" in self.spec:
                gain, _ = self._network(x, code).solve()
                found[f"f_high_{end}_hz"] = response.band(HZ, gain).f_high_hz
        found["peaking_db"] += _WELL_PEAKING_DB * (_AT_FEEDBACK_F / x["feedback_f"]) ** 1.5
        found["thd_pct"] = self._distortion_pct(x, found)
        found["area_mm2"] = self._area_um2(x) / 1e6
        # The links' mismatch limits the CMRR, and less so the lower the corner that they set.
        found[SIDE_COST] = 0.3 * math.log(found["f_low_hz"])
        return found

    def _distortion_pct(self, x: Point, found: dict[str, float]) -> float:
        """Third harmonics of the second stage's current and of the links' voltage."""
        swing_v = self.conditions.tone_mvpp / 4e3 * 10 ** (found["gain_db"] / 20)
        drive = 2e3 * math.pi * self._load_f(x, _HIGH_CODE) * swing_v / x["second_a"]
        left_by_loop = 3e3 / math.hypot(3e3, 0.7 * found["f_high_hz"])
        links = 0.019 * (swing_v / _LINKS[_LOW_CODE] / 0.026) ** 2 * found["f_low_hz"] / 3e3
        return 100 * (drive**2 / 200 * left_by_loop + links)

    def _area_um2(self, x: Point) -> float:
        counts = (round(x["ratio"]), 1, _FORWARD_UNITS)
        width, height = shapes.array_um(counts, x["feedback_f"], CAP_ASPECT)
        pairs = [shapes.pair_um2(*self._input_um(x, kind)) for kind in "np"]
        tall = [max(_PAIR_HEIGHT_UM, math.sqrt(um2 / PAIR_ASPECT)) for um2 in pairs]
        sides = [shapes.side_um(f) for f in (x["step_f"], 2 * x["step_f"], x["first_f"])]
        loads = sum(side * max(side / _CAP_LENGTH_UM, 1) + 4 for side in sides)
        # The floorplan's three rows: the arrays, the first stage, and the second with its loads.
        first_row = max(um2 / h for um2, h in zip(pairs, tall, strict=True)) + 150
        return max(2 * width, first_row, 2 * loads + 130) * (height + sum(tall) + 50)

    def sizes(self, x: Point) -> Sizes:
        tail_a, branch_a = 2 * x["first_a"], x["second_a"] * 2 / _SECOND_TAIL_UNITS
        squares = tail_a / _TAIL_UNITS / _REFERENCE_A_PER_SQUARE
        width = max(4 * squares, NARROW_UM)
        # The first stage's outputs sit under its inputs, so that a fast PMOS pair stays saturated,
        # but no lower than the second stage's tail can bear.
        level = self.conditions.common_mode_v
        first_v = min(level - 0.02, max(level - 0.13, 0.6))
        sink_um = self.long_n.length_for(first_v, x["first_a"], 2 * NARROW_UM)
        links = [b - a for a, b in pairwise((0, *_LINKS))]
        used = [(*self.matched_links.size_for(x["link_ohm"]), n) for n in links[: _LOW_CODE + 1]]
        spare = [(*self.links.size_for(x["link_ohm"] * n / 2), 2) for n in links[_LOW_CODE + 1 :]]
        return Sizes(
            bias_na=round(1e9 * tail_a * _REFERENCE_UNITS / _TAIL_UNITS, 2),
            feedback_cap=shapes.square(x["feedback_f"]),
            input_cap_units=round(x["ratio"]),
            forward_cap_units=_FORWARD_UNITS,
            resistor_sections=tuple(
                PseudoResistor(_P, *size, "symmetric") for size in used + spare
            ),
            low_code=_LOW_CODE,
            resistor_switch=Mos(_N, 0.6, _SWITCH_UM),
            p_input=shapes.wide(_P, *self._input_um(x, "p")),
            n_input=shapes.wide(_N, *self._input_um(x, "n")),
            n_tail=shapes.long(_N, sink_um, 2),
            first_cap=shapes.tall(x["first_f"], _CAP_LENGTH_UM),
            first_ground_cap=shapes.square(_FIRST_GROUNDED_F),
            second_input=shapes.long(_N, x["second_length_um"], 2, _SECOND_UM),
            second_load=shapes.long(_P, _LOAD_LENGTH_UM, 2),
            sense_resistor=PseudoResistor(_P, *self.links.size_for(4e9), 2, "symmetric"),
            sense_cap=shapes.square(_SENSE_F),
            sense_input=shapes.long(_N, 3, 2),
            load_cap=shapes.tall(x["step_f"], _CAP_LENGTH_UM),
            high_code=_HIGH_CODE,
            load_switch=Mos("nfet_01v8", 0.6, _SWITCH_UM),
            reference=shapes.long("pfet_01v8", width / squares, _REFERENCE_UNITS, width),
            tail_units=_TAIL_UNITS,
            trickle=shapes.long("pfet_01v8", NARROW_UM * _TRICKLE_A_PER_SQUARE / branch_a),
            n_reference=shapes.long("nfet_01v8", 4, 2),
            second_tail_units=_SECOND_TAIL_UNITS,
            bias_cap=shapes.square(0.2e-12),
            series_resistor=shapes.SERIES_RESISTOR,
            clamp=shapes.CLAMP,
        )
