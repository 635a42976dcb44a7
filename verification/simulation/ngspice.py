"""One run of ngspice: a deck in, vectors out."""

import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...pdk import fingerprints
from ...pdk.errors import NoRoom
from ...pdk.files import writing
from ...pdk.tools import NGSPICE, tail, timeout_s
from .. import result_cache
from . import raw_file, workers
from .flattening import flattened
from .raw_file import Plot

__all__ = [
    "SAVE_FACTORS",
    "Condenser",
    "Plot",
    "SimulationFailed",
    "by_hand",
    "if_solved",
    "run",
    "save",
]

# After these, ngspice carries on and reports whatever it has.
_TROUBLE = re.compile(
    r"(?i)singular matrix|source stepping failed|transient op|timestep too small"
    r"|simulation\(s\) aborted|iteration limit|no convergence|\n\s*(fatal )?error"
)
_DIVERGED = re.compile(r"(?i)singular matrix|timestep too small|source stepping failed|aborted")
_INCLUDE = re.compile(r"(?i)\n\s*(\.inc|\.lib\b|source\b)")
_RESULT, _MATRIX = "result.raw", "matrix.txt"
_PRINTED, _SO_FAR = "printed", "so far"  # in the cache, beside or in place of the result
# A control line. A condenser then gets one more plot: the factors of the last AC point's matrix.
SAVE_FACTORS = f"mdump {_MATRIX}"
_NOT_FINITE = "the result holds numbers that are not finite"


class SimulationFailed(Exception):
    """The circuit gave no result that can be trusted. That fails the design, not the tool."""


@dataclass(frozen=True)
class Condenser:
    """It turns a deck's plots into the few that are measured, which are all that is cached."""

    condense: Callable[[list[Plot]], list[Plot]]
    settings: object  # all that it depends on, beside the deck and the code of its module
    module: str


def save(*vectors: str) -> str:
    """Control lines that hand vectors to `run`, and do nothing when the deck is run by hand."""
    return f"if $?keep\n  set appendwrite\n  write {_RESULT} {' '.join(vectors)}\nend"


def by_hand(lines: Iterable[str]) -> list[str]:
    """Control lines that only print a figure, which `run` has no use for and skips."""
    return ["if $?keep", "else", *lines, "end"]


def if_solved(lines: Iterable[str]) -> list[str]:
    """Control lines that are skipped once the analysis before them has failed."""
    return ["if $sim_status = 0", *lines, "end"]


def run(
    deck: str,
    strict: bool = True,
    files: Mapping[str, str] | None = None,
    patience_s: float = 0,
    condenser: Condenser | None = None,
) -> list[Plot]:
    """One plot for each `save` in the deck, or what the `condenser` makes of those.

    Only a first guess may waive `strict`.
    """
    output, found = _outcome(deck, files or {}, patience_s, condenser)
    if strict and (trouble := _TROUBLE.search(output)):
        line = output[output.rfind("\n", 0, trouble.end()) + 1 :].partition("\n")[0]
        raise SimulationFailed(f"ngspice: {line.strip()[-200:]}")
    if _RESULT not in found:
        raise SimulationFailed(f"ngspice left no result: {tail(output)}")
    return raw_file.read(found[_RESULT]) if found[_RESULT] else []


def run_until_failure(deck: str) -> list[Plot]:
    """The plots that a deck saved before an analysis failed, which must have ended its saving."""
    _, found = _outcome(deck, {}, 0, None)
    raw = found.get(_RESULT) or found.get(_SO_FAR)
    return raw_file.read(raw) if raw else []


def _outcome(
    deck: str, files: Mapping[str, str], patience_s: float, condenser: Condenser | None
) -> tuple[str, dict[str, bytes]]:
    """What ngspice printed and what it saved, from the cache if that has them."""

    def simulated() -> tuple[dict[str, bytes], bool]:
        return _simulated(deck, files, max(patience_s, timeout_s()), condenser)

    given = (
        result_cache.identity(NGSPICE),
        fingerprints.of_code(__name__),
        files,
        condenser and (condenser.settings, fingerprints.of_code(condenser.module)),
    )
    if _INCLUDE.search(deck):  # of a file that the cache's key would not hold
        found, _ = simulated()
    else:
        found = result_cache.kept(result_cache.key_of(given, deck.encode()), simulated)
    output = found[_PRINTED].decode()
    if fatal := re.search(r"(?m)^Fatal: (.*)", output):
        device = re.search(r"instance m\.x(\w+?)(?:__\w+)?\.", output)
        where = f" of {device[1]}" if device else ""
        raise SimulationFailed(f"the PDK's model{where} fails at this size: {fatal[1]}")
    return output, found


def _simulated(
    deck: str, files: Mapping[str, str], limit_s: float, condenser: Condenser | None
) -> tuple[dict[str, bytes], bool]:
    """What ngspice printed, with its plots if it saved them all; and whether it finished.

    A complaint about the circuit counts as finished, since it would come again.
    """
    with writing(Path(tempfile.gettempdir())), workers.leased(deck) as worker:
        text = flattened(deck.replace("\nquit\n", "\n"))
        for name, content in {**files, workers.DECK: text}.items():
            (worker.folder / name).write_text(content)
        output = worker.simulate(limit_s).replace("\r", "\n")
        path = worker.folder / _RESULT
        saved = path.exists()
        raw = path.read_bytes() if saved else b""
        dump = worker.folder / _MATRIX
        factors = dump.read_text() if dump.exists() else ""
    try:
        plots = raw_file.read(raw) if saved else []
    except ValueError:
        raise NoRoom(path, "ngspice wrote only a part of it, as on a full disk") from None
    except FloatingPointError:
        return {_PRINTED: f"{output}\n{_NOT_FINITE}".encode()}, True
    found = {_PRINTED: output.encode()}
    if len(plots) != deck.count(f"write {_RESULT}"):
        return found | {_SO_FAR: raw}, bool(_DIVERGED.search(output))
    if condenser:
        # After a failed analysis ngspice saves the last plot again, which no condenser expects.
        if _TROUBLE.search(output):
            return found, True
        more = [raw_file.read_factors(factors)] if factors else []
        raw = raw_file.written(condenser.condense([*plots, *more]))
    return found | {_RESULT: raw}, True
