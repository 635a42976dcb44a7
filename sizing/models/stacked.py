"""Sizing `stacked`, on its differential half circuit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from ...pdk.devices import Mim, Mos, MosKind, PseudoResistor
from ...pdk.errors import InputError
from ...pdk.tree import Pdk
from ...schematics.biased_resistor import BiasedResistor
from ...schematics.blocks import CLAMP, SERIES_RESISTOR
from ...schematics.sub_hertz import SubHertzResistor
from ...schematics.topologies.stacked import StackedSizes
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import Point
from ..small_signal import GROUND, IN, OUT, Network
from . import shapes
from .model import BREADTH, SHORTER_LOADS, Model, Remedy

_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"
# Each pair: its kind, its gates, the ranges of its length and of its current per square, and how
# much of the table's output resistance its drain voltage leaves it. The ranges keep the levels.
_Range = tuple[float, float]
_PAIRS: dict[str, tuple[MosKind, str, _Range, _Range, float]] = {
    "upper_p": ("pfet_01v8_hvt", "sum", (0.7, 0.9), (2.5e-9, 3.5e-9), 0.5),
    "upper_n": (_N, "upper_gate", (1.0, 2.5), (3e-9, 8e-9), 1.0),
    "lower_p": (_P, "lower_gate", (1.5, 2.5), (4e-9, 10e-9), 0.45),
    # Any longer or wider, and its gates' capacitance takes the lower common-mode loop's margin.
    "lower_n": (_N, "sum", (1.0, 1.5), (5e-9, 8e-9), 0.9),
}
_UPPER_TAIL_A_PER_SQUARE, _LOWER_TAIL_A_PER_SQUARE = 120e-9, 200e-9
_SECOND_UM, _SECOND_A_PER_SQUARE = 3.0, 2.5e-9
_REFERENCE_UM, _REFERENCE_A_PER_SQUARE, _BIAS_BRANCH_SHARE = 8.0, 180e-9, 1.16
_TAIL_UNITS, _REFERENCE_UNITS, _SECOND_TAIL_UNITS = 20, 2, 6
# The level's diode is this much less dense than its pair, whose sources then stand 60 mV above it.
_LEVEL_STEPS, _LEVEL_SPARSER = 2, 3.2
_REFERENCE_V, _USUAL_REFERENCE_V, _LEAST_SUPPLY_V = (0.5, 0.6), 0.56, 1.7
_GROUND_F_PER_A = 1.4e-6
_LEAST_LOAD_F = 2.2e-12  # with less, the wires leave the outputs' common-mode loop no margin
_LOWER_WEIGHT = 1.25  # in the mean, which makes up for its lower gain
_STEP, _STEPS = Mos("nfet_01v8", 1.5, 10), 3
# A series device and its replica have one finger, so that every corner moves both alike.
_SERIES_DEVICE, _MIDDLE_DEVICES = Mos("nfet_01v8", 1, 3), 8
# For field potentials. The reference is too low for the usual wells, and the swing for NMOS diodes.
_SUB_HERTZ = SubHertzResistor(
    p=Mos("pfet_01v8", 1.2, 3),
    n=Mos("nfet_01v8", 0.6, 7),
    diode=Mos("nfet_01v8", 0.6, 7),
    p_diode=Mos("pfet_01v8", 1.5, 0.36),
    p_replica=Mos("pfet_01v8", 1.8, 1, fingers=9),
    n_replica=Mos("nfet_01v8", 2, 1, fingers=14),
    feed=Mos("pfet_01v8", 0.6, 20, series=2),
    n_divider=Mos("nfet_01v8", 1.6, 2, fingers=10),
    sink=Mos("nfet_01v8", 1, 18),
    p_divider=Mos("pfet_01v8", 1.8, 1, fingers=14),
    source=Mos("pfet_01v8", 1.8, 20),
    mirror=Mos("nfet_01v8", 0.6, 10),
    wells_at_level=True,
)
_THERMAL_V, _ROW_UM, _SENSE_F, _WIRING_F, _CHAIN_F = 0.0259, 30.0, 60e-15, 80e-15, 8e-15
# Of the floorplan: the stack's height and its least width; the least room for the cells under the
# input capacitors and under one side's; and the gaps between one side's capacitors.
_STACK_HEIGHT_UM, _STACK_WIDTH_UM, _PAIR_HEIGHT_UM = 88.0, 54.0, 14.0
_UNDER_INPUT_UM, _UNDER_SIDE_UM, _GAPS_UM = 62.0, 90.0, 20.0


class Stacked(Model):
    nef_bound = 0.9  # four pairs' shot noise on one current, at the best gm/Id, behind two poles
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(180, 220), "area_mm2": Limit(max=0.1)}
    remedies: ClassVar[Mapping[str, Remedy]] = {"second_common_mode": SHORTER_LOADS}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        if conditions.supply_v < _LEAST_SUPPLY_V:
            raise InputError(f"conditions.supply_v: the stack needs {_LEAST_SUPPLY_V:g} V or more")
        if not _REFERENCE_V[0] <= conditions.common_mode_v <= _REFERENCE_V[1]:
            raise InputError("conditions.reference_v: the stack needs 0.5 to 0.6 V; write 0.56")
        self.tables = {kind: tables.table(pdk, kind) for kind, *_ in _PAIRS.values()}
        self.variables = {
            "first_a": (0.1e-6, 10e-6),  # in each side
            **{f"{name}_um": pair[2] for name, pair in _PAIRS.items()},
            **{name: pair[3] for name, pair in _PAIRS.items()},
            "input_f": (2e-12, 40e-12),
            "ratio": self.ratios(),
            "coupling_f": (0.5e-12, 10e-12),
            "first_f": (0.05e-12, 5e-12),  # each of the two
            "mean_f": (0.15e-12, 1.5e-12),
            "second_a": (10e-9, 300e-9),  # in each side
            "load_f": (max(_LEAST_LOAD_F - conditions.load_pf * 1e-12, 0.1e-12), 20e-12),
            "feedback_ohm": (1e9, 60e9),
        }

    @classmethod
    def completed(cls, conditions: Conditions) -> Conditions:
        """Half the supply would leave the stack no room."""
        return replace(conditions, reference_v=conditions.reference_v or _USUAL_REFERENCE_V)

    def ratios(self) -> tuple[float, float]:
        """The feedback resistor's noise falls as the gain rises, so more than asked is welcome."""
        low, high = super().ratios()
        return low, high if self.spec["gain_db"].max else max(high, 300)

    @staticmethod
    def _um(x: Point, name: str) -> tuple[float, float]:
        length = x[f"{name}_um"]
        return min(max(x["first_a"] / x[name] * length, 8), 6000), length

    @staticmethod
    def _second_um(x: Point) -> tuple[float, float]:
        return x["second_a"] / _SECOND_A_PER_SQUARE * _SECOND_UM, _SECOND_UM

    def _network(self, x: Point) -> Network:
        net = Network(halves=2)
        net.capacitor(IN, "sum", x["input_f"])
        net.capacitor("sum", GROUND, 3 * _WIRING_F)
        net.capacitor("sum", OUT, 2 * x["input_f"] / x["ratio"])
        net.resistor("sum", OUT, x["feedback_ohm"])
        for name, (kind, gate, _, _, share) in _PAIRS.items():
            bias = self.tables[kind].bias(x["first_a"], *self._um(x, name))
            net.transistor(name.split("_")[0], gate, replace(bias, gds=bias.gds / share))
        for stem, weight in (("upper", 1), ("lower", _LOWER_WEIGHT)):
            net.capacitor(IN, f"{stem}_gate", x["coupling_f"])
            net.capacitor(f"{stem}_gate", GROUND, _WIRING_F)
            net.capacitor(
                stem, GROUND, 4 * x["first_f"] + _GROUND_F_PER_A * x["first_a"] + 4 * _WIRING_F
            )
            net.capacitor(stem, "mean", x["mean_f"] * weight)
        net.capacitor("mean", GROUND, 2.5 * _WIRING_F)
        net.capacitor(OUT, GROUND, self.conditions.load_pf * 1e-12 + x["load_f"] + 3 * _WIRING_F)
        net.load(OUT, self.tables[_P].bias(x["second_a"], 6, SHORTER_LOADS.first))
        net.transistor(OUT, "mean", self.tables[_N].bias(x["second_a"], *self._second_um(x)), -1)
        return net

    @staticmethod
    def _branch_a(x: Point) -> float:
        """In one unit of the NMOS mirror."""
        return 2 * x["second_a"] / _SECOND_TAIL_UNITS

    def _replica_a(self, x: Point) -> float:
        return self._branch_a(x) / 2 / _STEPS

    def estimate(self, x: Point) -> dict[str, float]:
        net = self._network(x)
        bias_a = 3 * self._branch_a(x) + self._replica_a(x)
        found = net.metrics(2 * (x["first_a"] + x["second_a"]) + bias_a, self.conditions)
        found["phase_margin_deg"] = net.phase_margin_deg(-1)
        found["zin_mohm"] = 2e-6 / (2e3 * math.pi * (x["input_f"] + 2 * x["coupling_f"]))
        width = self._width_um(x)
        plates = 2 * shapes.mim_um2(x["input_f"]) * 1.05 / width
        found["area_mm2"] = width * (max(plates, _UNDER_INPUT_UM) + _STACK_HEIGHT_UM) / 1e6
        return found

    def _width_um(self, x: Point) -> float:
        """That of the stack, with the upper inverter's capacitors and the load on either side."""
        plates = sum(x[f"{k}_f"] for k in ("coupling", "first", "mean", "load")) / 2e-15 / _ROW_UM
        pairs = max(shapes.pair_um2(*self._um(x, name)) for name in _PAIRS) / _PAIR_HEIGHT_UM
        return 2 * max(plates + _GAPS_UM, _UNDER_SIDE_UM) + max(pairs, _STACK_WIDTH_UM)

    def _resistor(self, x: Point) -> BiasedResistor:
        # In weak inversion a transistor's conductance at rest is its current over kT/q.
        replicas = self._replica_a(x) * x["feedback_ohm"] / _THERMAL_V / (_MIDDLE_DEVICES + 1)
        fingers = min(max(round(replicas / 2), 1), 200)
        length_um = min(max(_SERIES_DEVICE.length_um * replicas / 2 / fingers, 1), 6)
        device = replace(_SERIES_DEVICE, length_um=shapes.snapped(length_um))
        return BiasedResistor(
            end=replace(device, fingers=2, series=2),
            middle=replace(device, series=_MIDDLE_DEVICES),
            replica=replace(_SERIES_DEVICE, fingers=fingers, units=2),
            source=Mos("pfet_01v8", 2, 12, units=2),
            step=_STEP,
            steps=(_STEPS,),
            # Both load the outputs, which would lift the sub-hertz cutoff in the fs corner.
            divider=PseudoResistor("pfet_01v8", 0.8, 0.15, 1),
            averager=Mos("nfet_01v8", shapes.NARROW_UM, 10),
            divider_cap=Mim(6.3, 6.3),
        )

    def sizes(self, x: Point) -> StackedSizes:
        unit_a = 2 * x["first_a"] / _TAIL_UNITS
        unit_um = min(max(_REFERENCE_UM * unit_a / _REFERENCE_A_PER_SQUARE, 1.2), 16)
        reference = shapes.long("pfet_01v8", _REFERENCE_UM, _REFERENCE_UNITS, unit_um)
        bias_branch_um = _REFERENCE_UM * _BIAS_BRANCH_SHARE * unit_a / self._branch_a(x)
        pairs = {name: shapes.wide(_PAIRS[name][0], *self._um(x, name)) for name in _PAIRS}
        across_um = x.get(BREADTH, 1) * self._width_um(x) / 2 - 4
        input_cap, rows = shapes.plates(x["input_f"], across_um)
        ground_f = _GROUND_F_PER_A * x["first_a"]
        level_a = self._branch_a(x) / 2 / _LEVEL_STEPS
        level_um = level_a / x["lower_p"] * _LEVEL_SPARSER * x["lower_p_um"]
        return StackedSizes(
            bias_na=round(1e9 * unit_a * _REFERENCE_UNITS, 2),
            blank_switch=Mos(_N, 3, 0.15, fingers=2),
            input_cap=input_cap,
            input_cap_rows=rows,
            feedback_cap=shapes.square(2 * x["input_f"] / x["ratio"] - _CHAIN_F),
            resistor=self._resistor(x),
            sub_hertz_resistor=_SUB_HERTZ,
            lfp_code=0,
            upper_p=pairs["upper_p"],
            upper_n=pairs["upper_n"],
            upper_tail=shapes.wide(_N, 1.5 * x["first_a"] / _UPPER_TAIL_A_PER_SQUARE, 1.5),
            lower_p=pairs["lower_p"],
            lower_n=pairs["lower_n"],
            lower_tail=shapes.wide(_N, 2.5 * x["first_a"] / _LOWER_TAIL_A_PER_SQUARE, 2.5),
            coupling_cap=shapes.upright(x["coupling_f"], _ROW_UM),
            gate_bias_resistor=PseudoResistor("pfet_01v8", 3, 0.22, 1),
            stray_diode=Mos(_N, shapes.NARROW_UM, 5),
            level=shapes.long(_P, x["lower_p_um"], width_um=min(max(level_um, 0.6), 20)),
            level_sink_series=_LEVEL_STEPS,
            upper_cap=shapes.upright(x["first_f"] + ground_f / 4, _ROW_UM),
            lower_cap=shapes.upright(x["first_f"], _ROW_UM),
            ground_cap=shapes.upright(ground_f, _ROW_UM),
            upper_mean_cap=shapes.upright(x["mean_f"], _ROW_UM),
            lower_mean_cap=shapes.upright(x["mean_f"] * _LOWER_WEIGHT, _ROW_UM),
            load_cap=shapes.upright(x["load_f"], _ROW_UM),
            n_switch=Mos("nfet_01v8", shapes.NARROW_UM, 1.2),
            p_switch=Mos("pfet_01v8", shapes.NARROW_UM, 0.6),
            second_input=shapes.wide(_N, *self._second_um(x)),
            second_load=Mos(_P, 1.2, shapes.snapped(x["load_um"])),
            sense_cap=shapes.square(_SENSE_F),
            sense_input=shapes.long(_N, 3, 2),
            reference=reference,
            tail_units=_TAIL_UNITS,
            bias_branch=shapes.long("pfet_01v8", bias_branch_um, width_um=unit_um),
            n_reference=replace(_STEP, units=2),
            second_tail_units=_SECOND_TAIL_UNITS,
            bias_cap=Mim(14.2, 6.8),  # low enough for the row of small capacitors
            series_resistor=SERIES_RESISTOR,
            clamp=CLAMP,
        )
