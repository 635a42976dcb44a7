"""What may stand between the signal source and an input: an electrode, a cable or an offset."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

# Two RC branches a decade follow a constant phase to within a percent between these times.
_TIME_CONSTANTS_S = np.logspace(-8, 4, 25)


@dataclass(frozen=True)
class Electrode:
    """Spreading resistance, then the double layer with charge transfer across it.

    The double layer's admittance is `q` · (jω)^`n`. Built of resistors and capacitors, the whole
    has the thermal noise of its real part.
    """

    spreading_ohm: float
    q: float
    n: float
    transfer_ohm: float
    offset_v: float = 0.0  # the half-cell potential

    def impedance(self, hz: float) -> complex:
        """In ohms, at one frequency."""
        layer = self.q * (2j * np.pi * hz) ** self.n + 1 / self.transfer_ohm
        return complex(self.spreading_ohm + 1 / layer)

    def scaled(self, factor: float) -> "Electrode":
        """The same electrode with `factor` times the impedance."""
        return replace(
            self,
            spreading_ohm=self.spreading_ohm * factor,
            q=self.q / factor,
            transfer_ohm=self.transfer_ohm * factor,
        )

    def elements(self, source: str, pin: str) -> Iterator[str]:
        """Its SPICE lines, from the node `source` to `pin`."""
        name, tissue, metal = f"electrode__{pin}", f"tb_{pin}_tissue", f"tb_{pin}_metal"
        yield f"r{name}_spreading {source} {tissue} {self.spreading_ohm:g}"
        yield f"r{name}_transfer {tissue} {metal} {self.transfer_ohm:g}"
        yield f"v{name} {pin} {metal} {self.offset_v:g}"
        weight = self.q * np.sin(np.pi * self.n) / np.pi
        step = np.log(_TIME_CONSTANTS_S[1] / _TIME_CONSTANTS_S[0])
        # All that is faster than the first branch acts as one plain capacitor.
        faster = (_TIME_CONSTANTS_S[0] * np.exp(-step / 2)) ** (1 - self.n) / (1 - self.n)
        yield f"c{name} {tissue} {metal} {weight * faster:g}"
        for k, seconds in enumerate(_TIME_CONSTANTS_S):
            farads = weight * seconds ** (1 - self.n) * step
            yield f"r{name}_{k} {tissue} {tissue}{k} {seconds / farads:g}"
            yield f"c{name}_{k} {tissue}{k} {metal} {farads:g}"


@dataclass(frozen=True)
class Cable:
    series_ohm: float
    shunt_pf: float  # to ground, at the amplifier's end

    def elements(self, source: str, pin: str) -> Iterator[str]:
        """Its SPICE lines, from the node `source` to `pin`."""
        yield f"rcable__{pin} {source} {pin} {self.series_ohm:g}"
        yield f"ccable__{pin} {pin} 0 {self.shunt_pf:g}p"


@dataclass(frozen=True)
class Offset:
    """An electrode's half-cell potential, with no impedance."""

    volts: float

    def elements(self, source: str, pin: str) -> Iterator[str]:
        """Its SPICE line, from the node `source` to `pin`."""
        yield f"voffset__{pin} {pin} {source} {self.volts:g}"

    def altered(self, pin: str) -> str:
        """The control line that gives a deck's offset on `pin` this value."""
        return f"alter voffset__{pin} dc = {self.volts:g}"


Lead = Electrode | Cable | Offset

# Typical orders of magnitude, not any one product's data: 1 kΩ and 200 kΩ at 1 kHz.
ELECTRODES = {
    "DBS lead": Electrode(900, 5e-6, 0.8, 1e6, 0.05),
    "200 kΩ microelectrode": Electrode(10e3, 2.48e-9, 0.87, 500e6, 0.05),
}
