"""The converter as its own benches give it, and its transistors' codes beside that model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..timing.static import Timed
from . import converting, decisions, weights
from .codes import CODES, Noises, Transfer
from .rig import RecorderRig


@dataclass(frozen=True)
class Characterised:
    decisions: decisions.Decisions
    transfer: Transfer
    volts: tuple[float, ...] = ()  # the inputs of the extracted converter's conversions
    codes: tuple[int, ...] = ()

    @classmethod
    def of(cls, rig: RecorderRig, trials: int, conversions: int) -> "Characterised":
        """From the DAC's capacitances, two thresholds, and the noise of each part. No codes yet."""
        decided, bench = decisions.measure(rig, trials), rig.bench(rig.slices.one_channel())
        ideal = weights.transfer(weights.top_plate(rig.slices), bench, rig.rest)
        measured = {
            code: converting.threshold_v(rig, ideal, code, decided.delay_s)
            for code in converting.CALIBRATED_AT
        }
        heard_v = np.hypot(decided.noise_v, converting.reference_noise_v(rig, decided.delay_s))
        decision_v = float(heard_v) * weights.attenuation(rig.slices)
        noises = Noises(converting.sampling_noise_v(rig), decision_v)
        transfer = replace(ideal.through(measured), noises=noises)
        return cls(decided, transfer, _inputs(transfer, conversions))

    def played(self, rig: RecorderRig, timed: Timed, first: int, count: int) -> list[int]:
        """The extracted converter's codes for so many of its inputs, in one deck."""
        own, name = slice(first, first + count), f"conversions_{first}"
        volts, expected = self.volts[own], self.modelled[own]
        return converting.played(rig, timed, volts, expected, self.decisions.delay_s, name)

    def with_codes(self, decks: Sequence[Sequence[int]]) -> "Characterised":
        """Those of all its inputs, deck by deck."""
        return replace(self, codes=tuple(code for deck in decks for code in deck))

    @property
    def modelled(self) -> list[int]:
        return list(self.transfer.codes(np.array(self.volts)).tolist())

    @property
    def error_lsb(self) -> int:
        return max(abs(a - b) for a, b in zip(self.modelled, self.codes, strict=True))


def _inputs(transfer: Transfer, count: int) -> tuple[float, ...]:
    """Across the range in a random order, each mid-step. Two flank the midscale."""
    chance = np.random.default_rng(0)
    codes = [CODES // 2, CODES // 8 + 21, CODES // 2 - 1][:count]
    bounds = np.linspace(4, CODES - 4, count - len(codes) + 1).astype(int)
    codes += chance.permutation(chance.integers(bounds[:-1], bounds[1:])).tolist()
    edges = transfer.transitions
    return tuple(float(edges[code - 1] + edges[code]) / 2 for code in codes)
