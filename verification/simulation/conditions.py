"""The conditions that an amplifier is tested in."""

from dataclasses import dataclass

BODY_C = 37.0


@dataclass(frozen=True)
class Conditions:
    supply_v: float = 1.8
    load_pf: float = 2.0  # on each output
    noise_band_hz: tuple[float, float] = (1.0, 100e3)
    reference_v: float | None = None  # None: half the supply
    tone_mvpp: float = 1.0  # the input at which THD is quoted
    artefact_mv: float = 500.0  # each phase of the stimulation pulse
    temperature_c: float = 27.0
    corner: str = "tt"
    mains_mv: float = 0.0  # the amplitude of the hum on both inputs; 0 leaves that bench out
    stray_fa: float = 0.0  # into each floating net from the supply, or if negative, to ground

    @property
    def common_mode_v(self) -> float:
        return self.supply_v / 2 if self.reference_v is None else self.reference_v

    @property
    def kelvin(self) -> float:
        return self.temperature_c + 273.15
