"""Sizing `four_stage`. Its first pair sets the noise, capacitors the band, dividers the gain."""

import math
from typing import ClassVar

from ...pdk.devices import Mim, Mos, MosKind, Resistor
from ...pdk.errors import InputError
from ...pdk.tree import Pdk
from ...schematics.blocks import CLAMP
from ...schematics.opamp import Opamp
from ...schematics.topologies.four_stage import FourStageSizes, GateBias
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import tables
from ..search import Point
from ..small_signal import FOUR_KT, HZ, band_metrics
from . import shapes
from .model import Model

_P: MosKind = "pfet_01v8_hvt"
_LOW_P: MosKind = "pfet_01v8_lvt"
_LOW_N: MosKind = "nfet_01v8_lvt"
_PAIR_UM, _PAIR_A_PER_SQUARE, _CASCODE_A_PER_SQUARE = 1.2, 24e-9, 100e-9
_FINGER_UM = 8.0
_LOAD_V, _LOAD_WIDTH_UM, _OHM_PER_SQUARE, _SERIES_OHM = 0.31, 2.85, 2000.0, 300.0
_SOURCE_UA, _REST_A, _LEAST_SUPPLY_V = 1.9, 95e-6, 1.7
# The second pair and the low-pass together: their gain, and their noise at the first's outputs.
_MIDDLE_GAIN, _MIDDLE_V2_PER_HZ = 60.0, 5e-16
# Each cutoff times the area of its capacitors' unit, at the middle codes. The lower
# one is that of either pole, for one finger of the replica.
_HIGH_HZ_UM2, _LOW_HZ_UM2 = 3.6e6, 1.17e6
_REST_UM2, _FILL, _INPUT_ROWS = 95_000.0, 0.65, 6


def _input_pair(width_um: float) -> Mos:
    """In 2, 4 or 8 units, whose rows hold both sides equally.

    A wire along a row with more of one side would couple to that side, and cost 20 dB of CMRR.
    """
    compact = shapes.wide(_P, width_um, _PAIR_UM, _FINGER_UM)
    if compact.units <= 4:
        return compact
    fingers = math.ceil(width_um / _FINGER_UM / 8)
    return Mos(_P, shapes.snapped(width_um / fingers / 8), _PAIR_UM, fingers, units=8)


class FourStage(Model):
    nef_bound = 1.4  # one pair's shot noise, on all of the current, behind two poles
    defaults: ClassVar[Spec] = {"f_low_hz": Limit(85, 115), "area_mm2": Limit(max=0.3)}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        super().__init__(pdk, conditions, spec)
        if conditions.supply_v < _LEAST_SUPPLY_V:
            raise InputError(
                f"conditions.supply_v: the bandgap needs {_LEAST_SUPPLY_V:g} V or more"
            )
        self.pair = tables.table(pdk, _P)
        self.variables = {
            "tail_units": (6, 64),
            "input_units": (6, 48),
            "converter_gain": (2, 8),
            "output_gain": (2, 16),
            "low_pass_um": (10, 30),
            "high_pass_um": (20, 30),
            "replica_fingers": (3, 100),
        }

    @staticmethod
    def _side_a(x: Point) -> float:
        return round(x["tail_units"]) * _SOURCE_UA * 1e-6 / 2

    @staticmethod
    def _input_units(x: Point) -> int:
        """In full rows, since a prime count would lie in one long row."""
        return _INPUT_ROWS * round(x["input_units"] / _INPUT_ROWS)

    def estimate(self, x: Point) -> dict[str, float]:
        side_a = self._side_a(x)
        width_um, ohms = side_a / _PAIR_A_PER_SQUARE * _PAIR_UM, _LOAD_V / side_a
        pair, input_f = (
            self.pair.bias(side_a, width_um, _PAIR_UM),
            self._input_units(x) * 2.5e-12,
        )
        gm = pair.gm * input_f / (input_f + pair.gate_f)
        gain = gm * ohms * _MIDDLE_GAIN * round(x["converter_gain"]) * round(x["output_gain"])
        high = 1j * HZ * x["low_pass_um"] ** 2 / _HIGH_HZ_UM2
        low = 1j * HZ * x["high_pass_um"] ** 2 * round(x["replica_fingers"]) / _LOW_HZ_UM2
        response = gain * (low / (1 + low)) ** 2 / (1 + math.sqrt(2) * high + high**2)
        amperes = pair.thermal + pair.flicker_at_1hz / HZ**pair.flicker_exponent + FOUR_KT / ohms
        volts = 2 * (amperes + _MIDDLE_V2_PER_HZ / ohms**2) / gm**2 + 2 * FOUR_KT * _SERIES_OHM
        found = band_metrics(
            response, volts * abs(response) ** 2, 2 * side_a + _REST_A, self.conditions
        )
        plates = 2 * self._input_units(x) * 25**2 + 26 * x["low_pass_um"] ** 2
        plates += 18 * x["high_pass_um"] ** 2 + 2 * shapes.pair_um2(width_um, _PAIR_UM)
        return found | {"area_mm2": (plates / _FILL + _REST_UM2) / 1e6}

    def sizes(self, x: Point) -> FourStageSizes:
        side_a = self._side_a(x)
        low_pass, high_pass = (shapes.snapped(x[f"{k}_pass_um"]) for k in ("low", "high"))
        load_um = _LOAD_V / side_a / _OHM_PER_SQUARE * _LOAD_WIDTH_UM
        return FourStageSizes(
            input_cap=Mim(25, 25, self._input_units(x), layers=2),
            gate_bias_resistor=Mos("nfet_01v8", 0.6, 20),
            gate_bias=GateBias(
                replica=Mos("nfet_01v8", 8, 1, 18, 2), source=Mos("pfet_01v8", 0.6, 20, series=8)
            ),
            reset_switch=Mos(_LOW_N, 0.6, 6),
            pair=_input_pair(side_a / _PAIR_A_PER_SQUARE * _PAIR_UM),
            cascode=shapes.wide(_LOW_P, side_a / _CASCODE_A_PER_SQUARE * 0.7, 0.7, 6),
            cascode_bias=Mos(_LOW_P, 1.5, 2),
            # In one piece: the wires between segments would differ, and spoil the CMRR.
            load=Resistor("res_xhigh_po", _LOAD_WIDTH_UM, shapes.snapped(load_um)),
            source=Mos("pfet_01v8", 6, 4, fingers=2),
            source_ua=_SOURCE_UA,
            tail_units=round(x["tail_units"]),
            second_pair=Mos(_P, 6, 1, 24, 4),
            second_load=Resistor("res_xhigh_po", 1.41, 53),
            second_tail_units=8,
            coupling_cap=Mim(25, 25, 4, layers=2),
            filter_pair=Mos(_LOW_N, 3, 6, units=2),
            filter_gain=6,
            filter_load=Mos("pfet_01v8", 0.7, 18, units=2),
            band_cap=Mim(low_pass, low_pass, 4, layers=2),
            low_pass_cap=Mim(low_pass, low_pass, 9, layers=2),
            trim_source=Mos("pfet_01v8", 0.7, 14.5, units=2, series=2),
            trim_switch=Mos("pfet_01v8", 1.5, 1),
            trim_mirror=Mos("nfet_01v8", 0.8, 12, units=2),
            filter_divider=12,
            high_code=3,
            resistor=Mos(_LOW_P, 1, 18, series=4),
            replica_fingers=round(x["replica_fingers"]),
            resistor_divider=16,
            low_code=3,
            high_pass_cap=Mim(high_pass, high_pass, 9, layers=2),
            opamp=Opamp(
                pair=Mos(_LOW_N, 4, 3, 4, 2),
                load=Mos(_LOW_P, 4, 4, 2, 2),
                drive=Mos(_LOW_P, 4, 1, 10),
                tail_ua=2,
                drive_ua=12,
                miller=Mim(22, 22, 2, layers=2),
            ),
            gain_resistor=Resistor("res_xhigh_po", 0.69, 12, 2),
            converter_gain=round(x["converter_gain"]),
            output_gain=round(x["output_gain"]),
            level_v=0,
            level_range_v=(-0.1, 0.3),
            series_resistor=Resistor("res_high_po", 2.85, 0.96),
            clamp=CLAMP,
        )
