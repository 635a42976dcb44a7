"""One deck for the operating point, the response, the noise and the rejection."""

from dataclasses import replace

from ..simulation import ngspice
from ..simulation.ngspice import Plot, if_solved, save
from ..simulation.testbench import OUTPUT, Testbench
from . import noise, noise_sources, operating_point, rejection, response

# From another chip's solution, the default tolerance stops Newton a step early.
_TO_THE_END = ".option reltol=1e-5"


def plots(bench: Testbench, fine: bool, settled: bool) -> list[Plot]:
    """The operating point, the AC sweep, and the two plots of `noise_sources`.

    Unless the bench is `settled`, its nodeset is a like circuit's, and Newton gets one try.
    """
    swept = " ".join([OUTPUT, *(f"i({source})" for source in rejection.input_sources(bench))])
    analyses = [
        "delete all",
        f"save {swept}",
        f"ac {response.SWEEP.command(fine)}",
        save(swept),
        *noise.commands(bench, fine, rejection.SWEEP),
    ]
    control = [*operating_point.commands(bench), *if_solved(analyses)]
    stimulus = rejection.STIMULUS
    if not settled:
        control.insert(0, operating_point.NEWTON_ONLY)
        stimulus = replace(stimulus, extra=[*stimulus.extra, _TO_THE_END])

    def condense(found: list[Plot]) -> list[Plot]:
        point, ac, every_source = found
        spectra, sums = noise_sources.condensed(bench, point, every_source)
        return [point, ac, spectra | {name: every_source[name] for name in rejection.SPECTRA}, sums]

    deck = noise.probed(bench).deck("small_signal", control, stimulus)
    return ngspice.run(deck, condenser=noise.condenser(bench, condense))
