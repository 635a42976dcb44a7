"""Sizing `fccfn`, on its differential half circuit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

from ...pdk.devices import Mos, MosKind, PseudoResistor
from ...pdk.tree import Pdk
from ...schematics.biased_resistor import GuardedResistor
from ...schematics.blocks import CLAMP, SERIES_RESISTOR
from ...schematics.topologies.fccfn import CAP_ASPECT, PAIR_ASPECT, FccfnSizes
from ...verification.benches import response
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import SIDE_COST, Point
from ..small_signal import GROUND, HZ, IN, OUT, Network
from . import shapes
from .model import SHORTER_LOADS, Model, Remedy, cap_aspect
from .shapes import NARROW_UM

_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"
# The feedback resistor's current is set by so many steps in series at each code.
_STEPS = (2, 3, 5, 8, 13, 21, 33, 52)
_LOW_CODE, _HIGH_CODE = 1, 1
_STEP, _SINK = Mos("nfet_01v8", NARROW_UM, 3), Mos("nfet_01v8", NARROW_UM, 3, units=2)
# Longer gates in the chain match better, for the CMRR, but their charge distorts.
_SERIES_DEVICE_UM, _MIDDLE_DEVICES = 2.6, 11
_REPLICA_UM = 1.6  # many fingers, so that their width and threshold hardly change with the count
_SOURCE, _DIVIDER = Mos("pfet_01v8", 2, 8, units=2), PseudoResistor(_P, 1.5, 3, 1)
_STRAY_DIODE = Mos(_N, NARROW_UM, 1.2)
_CHAIN_THD_PCT = 0.07  # once trimmed, at 200 Hz and ±150 mV
_SECOND_UM = 2.5  # its mismatch counts in the CMRR
_SECOND_TAIL_V = 0.16  # what that tail needs to saturate, with room for the tables' error
_SWITCH = Mos("nfet_01v8", NARROW_UM, 1.2)  # enough gate for the antenna that its control wire is
_THERMAL_V = 0.0259
_FORWARD_UNITS = 2
# The loads' own conductance and the replicas' current make up for their missing unit.
_SECOND_TAIL_UNITS, _SECOND_LOAD_UNITS = 6, 5
_TAIL_UNITS, _REFERENCE_UNITS, _REFERENCE_A_PER_SQUARE = 20, 2, 480e-9
_PAIR_WIRING_F_PER_UM2, _FRINGE, _CHAIN_F = 0.085e-15, 1.08, 8e-15  # as extracted
_BIAS_BRANCH_A_PER_SQUARE = 330e-9  # a long stack gives less
_FIRST_GROUNDED_F, _SENSE_F, _WIRING_F = 0.35e-12, 60e-15, 0.12e-12
_CAP_LENGTH_UM, _PAIR_HEIGHT_UM = 24.0, 14.0


class Fccfn(Model):
    # Two pairs of shot noise on one current, at SKY130's best gm/Id, behind two poles.
    nef_bound = 1.15
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(150, 250), "area_mm2": Limit(max=0.1)}
    # The chain is most linear with just so much of it in its ends, and its middle gate moving by
    # just so much. Millivolts at the outputs and femtofarads of wiring shift both.
    trims: ClassVar[Point] = {"end_um": 0.68, "divider_f": 75e-15}
    trimmed = "thd_pct"
    remedies: ClassVar[Mapping[str, Remedy]] = {"second_common_mode": SHORTER_LOADS}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        body_v = round(max(conditions.common_mode_v - 0.38, 0), 1)
        well_v = round(max(conditions.supply_v - conditions.common_mode_v - 0.35, 0), 1)
        self.n, self.p = tables.table(pdk, _N, body_v=body_v), tables.table(pdk, _P, body_v=well_v)
        self.long_n, self.long_p = (tables.table(pdk, kind, NARROW_UM) for kind in (_N, _P))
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
            "feedback_ohm": (0.3e9, 300e9),
        }

    def _network(self, x: Point, high_code: int) -> Network:
        net, unit = Network(halves=2), x["feedback_f"]
        wiring = _PAIR_WIRING_F_PER_UM2 * sum(shapes.pair_um2(*self._input_um(x, k)) for k in "np")
        net.capacitor(IN, "sum", round(x["ratio"]) * unit * _FRINGE)
        net.capacitor("sum", GROUND, wiring + 1.2e-15 * x["ratio"])
        net.capacitor("sum", OUT, unit + _CHAIN_F)
        net.resistor("sum", OUT, x["feedback_ohm"])
        net.capacitor("sum", "first", _FORWARD_UNITS * unit + wiring / 5)
        for table, kind in ((self.n, "n"), (self.p, "p")):
            net.transistor("first", "sum", table.bias(x["first_a"], *self._input_um(x, kind)))
        net.capacitor("first", GROUND, 4 * x["first_f"] + _FIRST_GROUNDED_F + _WIRING_F + wiring)
        net.transistor(OUT, "first", self._second(x), sign=-1)
        load_um = 2 * _SECOND_LOAD_UNITS * NARROW_UM
        net.load(OUT, self.long_p.bias(x["second_a"], load_um, SHORTER_LOADS.first))
        net.capacitor(OUT, GROUND, self._load_f(x, high_code))
        return net

    def _second(self, x: Point) -> tables.Bias:
        return self.n.bias(x["second_a"], 2 * _SECOND_UM, x["second_length_um"])

    def _load_f(self, x: Point, high_code: int) -> float:
        return self.conditions.load_pf * 1e-12 + _SENSE_F + 2 * _WIRING_F + high_code * x["step_f"]

    @staticmethod
    def _input_um(x: Point, kind: str) -> tuple[float, float]:
        length = x[f"{kind}_length_um"]
        return min(max(x["first_a"] / x[f"{kind}_a_per_square"] * length, 8), 6000), length

    @staticmethod
    def _branch_a(x: Point) -> float:
        """In one unit of the NMOS mirror."""
        return 2 * x["second_a"] / _SECOND_TAIL_UNITS

    def _replica_a(self, x: Point) -> float:
        squares = _STEP.width_um / _STEP.length_um / _STEPS[_LOW_CODE]
        return self._branch_a(x) * squares / (_SINK.units * _SINK.width_um / _SINK.length_um)

    def _resistor(self, x: Point) -> GuardedResistor:
        # The standard device matches better, if its gates have the room above the outputs.
        room_v = self.conditions.supply_v - self.conditions.common_mode_v
        device = Mos("nfet_01v8" if room_v > 0.55 else _N, NARROW_UM, _SERIES_DEVICE_UM)
        # In weak inversion a transistor's conductance at rest is its current over kT/q.
        chain = _MIDDLE_DEVICES + 2 * NARROW_UM / x["end_um"]
        replicas = self._replica_a(x) * x["feedback_ohm"] / _THERMAL_V / chain
        return GuardedResistor(
            end=replace(
                device, width_um=shapes.snapped(max(x["end_um"], 0.5)), fingers=2, series=2
            ),
            middle=replace(device, series=_MIDDLE_DEVICES),
            replica=shapes.wide(
                device.kind, min(replicas * NARROW_UM, 1000), _SERIES_DEVICE_UM, _REPLICA_UM
            ),
            source=_SOURCE,
            step=_STEP,
            steps=tuple(b - a for a, b in pairwise((0, *_STEPS))),
            divider=_DIVIDER,
            divider_cap=shapes.square(x["divider_f"]),
            stray_diode=_STRAY_DIODE,
        )

    def estimate(self, x: Point) -> dict[str, float]:
        net = self._network(x, _HIGH_CODE)
        bias_a = 2 * self._branch_a(x) + 4 * self._replica_a(x)
        found = net.metrics(2 * (x["first_a"] + x["second_a"]) + bias_a, self.conditions)
        found["phase_margin_deg"] = net.phase_margin_deg(-1)
        found["zin_mohm"] = 2e-6 / (2e3 * math.pi * x["ratio"] * x["feedback_f"])
        for end, steps, code in (("min", _STEPS[-1], 3), ("max", _STEPS[0], 0)):
            found[f"f_low_{end}_hz"] = found["f_low_hz"] * _STEPS[_LOW_CODE] / steps
            if f"f_high_{end}_hz" in self.spec:
                gain, _ = self._network(x, code).solve()
                found[f"f_high_{end}_hz"] = response.band(HZ, gain).f_high_hz
        found["thd_pct"] = self._distortion_pct(x, found)
        found["area_mm2"] = self._area_um2(x) / 1e6
        # The series devices' mismatch limits the CMRR, and less so at a lower cutoff.
        found[SIDE_COST] = 0.3 * math.log(found["f_low_hz"])
        return found

    def _distortion_pct(self, x: Point, found: dict[str, float]) -> float:
        """Third harmonics of the second stage's current and of the series devices' voltage."""
        swing_v = self.conditions.tone_mvpp / 4e3 * 10 ** (found["gain_db"] / 20)
        drive = 2e3 * math.pi * self._load_f(x, _HIGH_CODE) * swing_v / x["second_a"]
        left_by_loop = 3e3 / math.hypot(3e3, 0.7 * found["f_high_hz"])
        chain = _CHAIN_THD_PCT * (swing_v / 0.15) ** 5 * found["f_low_hz"] / 200
        return math.hypot(drive**2 / 2 * left_by_loop, chain)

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

    def sizes(self, x: Point) -> FccfnSizes:
        tail_a, branch_a = 2 * x["first_a"], self._branch_a(x)
        squares = tail_a / _TAIL_UNITS / _REFERENCE_A_PER_SQUARE
        width = max(4 * squares, NARROW_UM)
        # The first stage's outputs sit under its inputs, so that a fast PMOS pair stays saturated,
        # but no lower than the second stage's tail can bear.
        level = self.conditions.common_mode_v
        least_v = max(self._second(x).vgs_v + _SECOND_TAIL_V, 0.55)
        first_v = min(level - 0.02, max(level - 0.13, least_v))
        sink_um = self.long_n.length_for(first_v, x["first_a"], 2 * NARROW_UM)
        return FccfnSizes(
            bias_na=round(1e9 * tail_a * _REFERENCE_UNITS / _TAIL_UNITS, 2),
            feedback_cap=shapes.square(x["feedback_f"]),
            input_cap_units=round(x["ratio"]),
            cap_aspect=cap_aspect(x, CAP_ASPECT),
            forward_cap_units=_FORWARD_UNITS,
            resistor=self._resistor(x),
            low_code=_LOW_CODE,
            resistor_switch=_SWITCH,
            p_input_well="supply",
            p_input=shapes.wide(_P, *self._input_um(x, "p")),
            n_input=shapes.wide(_N, *self._input_um(x, "n")),
            n_tail=shapes.long(_N, sink_um, 2),
            first_cap=shapes.tall(x["first_f"], _CAP_LENGTH_UM),
            first_ground_cap=shapes.square(_FIRST_GROUNDED_F),
            second_input=shapes.long(_N, x["second_length_um"], 2, _SECOND_UM),
            second_load=shapes.long(_P, x["load_um"], width_um=2 * NARROW_UM),
            sense_cap=shapes.square(_SENSE_F),
            sense_input=shapes.long(_N, 3, 2),
            load_cap=shapes.tall(x["step_f"], _CAP_LENGTH_UM),
            high_code=_HIGH_CODE,
            load_switch=_SWITCH,
            reference=shapes.long("pfet_01v8", width / squares, _REFERENCE_UNITS, width),
            tail_units=_TAIL_UNITS,
            bias_branch=shapes.long("pfet_01v8", NARROW_UM * _BIAS_BRANCH_A_PER_SQUARE / branch_a),
            n_reference=_SINK,
            second_tail_units=_SECOND_TAIL_UNITS,
            second_load_units=_SECOND_LOAD_UNITS,
            bias_cap=shapes.square(0.2e-12),
            series_resistor=SERIES_RESISTOR,
            clamp=CLAMP,
        )
