"""One deck for the operating point, the response, the noise and the rejection."""

from ..simulation import ngspice
from ..simulation.ngspice import Plot, if_solved, save
from ..simulation.testbench import OUTPUT, Testbench
from . import noise, noise_sources, operating_point, rejection, response


def plots(bench: Testbench, fine: bool) -> list[Plot]:
    """The operating point, the AC sweep, and the two plots of `noise_sources`.

    Each analysis solves the operating point again. So that all stop at the one that is checked,
    the bench must be settled, or else resume, which has a tighter tolerance.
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

    def condense(found: list[Plot]) -> list[Plot]:
        point, ac, every_source = found
        spectra, sums = noise_sources.condensed(bench, point, every_source)
        return [point, ac, spectra | {name: every_source[name] for name in rejection.SPECTRA}, sums]

    deck = noise.probed(bench).deck("small_signal", control, rejection.STIMULUS)
    return ngspice.run(deck, condenser=noise.condenser(bench, condense))
