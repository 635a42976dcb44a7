"""The NEF beside the least that the circuit's input transistors allow."""

import math

from ..efficiency import BOLTZMANN, ELECTRON, nef
from .core import Core
from .noise import uvrms


def steps(main: Core) -> dict[str, float]:
    """Each NEF has one more loss in it than the one before."""
    conditions, band, metrics = main.bench.conditions, main.response, main.metrics
    inputs = [t for t in main.point.transistors if t.device in main.bench.amplifier.amplifying]
    kt, hertz = BOLTZMANN * conditions.kelvin, main.nef_bandwidth_hz
    names = {t.device for t in inputs}
    current, gm = sum(t.current_a for t in inputs), sum(t.gm_s for t in inputs)
    # Of the differential input, half reaches each gate.
    density = 2 * ELECTRON * current / (gm / 2) ** 2
    one_pole = math.sqrt(density * math.pi / 2 * hertz) * 1e6
    relative = 10 ** ((band.db - band.gain_db) / 10)
    shaped = uvrms(band.hz, density * relative, *conditions.noise_band_hz)
    per_uv = nef(1, metrics["supply_ua"], hertz, conditions.kelvin)
    heard = [c for c in main.noise.contributors if c.device in names]
    thermal = {c.device: c.thermal_uv**2 + c.floor_uv**2 for c in heard}
    # The floor is what decides wherever it adds anything.
    raised = {c.device for c in heard if c.floor_uv > 0.1 * c.thermal_uv}
    floor = sum(2 * kt * (t.gm_s + t.gmb_s) for t in inputs if t.device in raised)
    shot = sum(2 * ELECTRON * t.current_a for t in inputs if t.device in raised)
    lifted = sum(power for name, power in thermal.items() if name in raised)
    more = lifted * max(shot / floor - 1, 0) if floor else 0
    return {
        "Bound: shot noise, gm/Id = q/kT, one pole, no other current": math.sqrt(4 / len(names)),
        "With the gm/Id of these transistors, and the whole supply current": one_pole * per_uv,
        "With this response's shape: the bound for this circuit": shaped * per_uv,
        "Simulated: their channel noise, behind the capacitors' loss": math.sqrt(
            sum(thermal.values())
        )
        * per_uv,
        "Simulated: every source": metrics["nef_floor"],
        "The same, with no input transistor under 2qI": math.sqrt(
            metrics["noise_floor_uvrms"] ** 2 + more
        )
        * per_uv,
    }


def beside_the_bound(main: Core) -> dict[str, float] | None:
    """`steps`, for a circuit that names its input transistors and has an NEF."""
    return steps(main) if main.bench.amplifier.amplifying and main.nef_bandwidth_hz else None
