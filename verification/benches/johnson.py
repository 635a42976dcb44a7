"""The noise once every pseudo-resistor has the thermal noise of its resistance.

BSIM4 gives a channel above about a gigaohm next to none, and with no gm it has no floor either.
Across a feedback capacitor, that noise comes to as much as kT/C at the output.
"""

from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic


@gives(
    noise_johnson_uvrms=Metric(
        Topic.NOISE,
        "Noise, with the floor and the pseudo-resistors' 4kT/R",
        "µV rms",
        noise_exponent=1,
    )
)
def with_resistors(run: Core) -> Outcome[None]:
    """Over the same band as the other noise figures."""
    uvrms = run.noise.uvrms(run.noise.johnson, *run.bench.conditions.noise_band_hz)
    return Outcome({"noise_johnson_uvrms": uvrms}, None)
