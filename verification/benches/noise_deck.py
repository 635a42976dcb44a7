"""A noise deck that prints its figures when run by hand, with our models or the stock ones."""

from collections.abc import Iterator

import numpy as np

from ...pdk import repairs
from ...schematics.netlist import Instance
from ..simulation.testbench import OUTPUT, Stimulus, Testbench, channel
from . import noise
from .noise_sources import CHANNEL_TERMS
from .operating_point import OperatingPoint
from .response import Response

# A probe carries a channel's floor times this, too little to show in the simulator's own total.
_PROBE_POWER = 1e-8


def keep(bench: Testbench, point: OperatingPoint, response: Response) -> None:
    """Write the deck, if decks are kept."""
    if not bench.keep_as:
        return
    (low, high), span = bench.conditions.noise_band_hz, noise.span(bench)
    transistors, start = bench.amplifier.transistors, span.start_hz
    control = [f"noise v({OUTPUT}) vinput {span.command(fine=True)} 1", "setplot noise1"]
    control += _printed_figures(transistors, low / start, high / start, response.mid_band_hz)
    sources = [*_probes(bench, point), *_restored(bench)]
    bench.keep("noise", bench.deck("noise", control, Stimulus("ac 1", extra=sources)))


def _probes(bench: Testbench, point: OperatingPoint) -> Iterator[str]:
    """A 1 Ω resistor's 4kT, steered across each channel."""
    for mos, state in zip(bench.amplifier.transistors, point.transistors, strict=True):
        siemens = (abs(state.gm_s) + abs(state.gmb_s)) / 2
        if mos.device in bench.amplifier.pseudo_resistors:
            siemens += abs(state.gds_s)
        gain = np.sqrt(_PROBE_POWER * siemens)
        yield f"rprobe_{mos.name} tb_probe_{mos.name} 0 1"
        yield f"gprobe_{mos.name} {mos.nets[0]} {mos.nets[2]} tb_probe_{mos.name} 0 {gain:.6g}"


def _restored(bench: Testbench) -> Iterator[str]:
    """Across each silent resistor, the noise current of a shorted copy."""
    for resistor in bench.amplifier.netlist.of("resistor"):
        size, name = resistor.values, f"{resistor.name}__twin"
        if ohms := repairs.silent_resistance(resistor.model, size["w"], size["l"]):
            yield f"r{name} tb_{name} 0 {ohms} m={resistor.count:g}"
            yield f"v{name} tb_{name} 0 0"
            yield f"f{name} {resistor.nets[0]} {resistor.nets[1]} v{name} 1"


def _printed_figures(
    transistors: list[Instance], low: float, high: float, mid_hz: float
) -> Iterator[str]:
    """The sums of `noise_sources`, in ngspice's own language.

    `low` and `high` are multiples of the sweep's first frequency.
    """
    yield "let model = onoise_spectrum^2"
    yield "let lifted = model"
    for mos in transistors:
        terms = "".join(f' - "onoise.{channel(mos)}.{term}"^2' for term in CHANNEL_TERMS)
        yield f"let gap = onoise_rprobe_{mos.name}^2 / {_PROBE_POWER:g}{terms}"
        yield "let lifted = lifted + gap * pos(gap)"

    def integral(ratio: float) -> str:
        last, share = divmod(noise.POINTS_PER_DECADE * np.log10(ratio), 1)
        return f"({1 - share:g} * sum[{last:.0f}] + {share:g} * sum[{last + 1:.0f}])"

    yield f"ac lin 1 {mid_hz:g} {mid_hz:g}"
    yield "set gain_plot = $curplot"
    yield "setplot noise1"
    for figure, density in (("noise_uvrms", "model"), ("noise_floor_uvrms", "lifted")):
        yield f"let sum = integ({density})"
        yield f"let band = {integral(high)} - {integral(low)}"
        yield f"let {figure} = 1e6 * sqrt(band) / mag({{$gain_plot}}.{OUTPUT})"
        yield f"print {figure}"
