"""The five checks, on any layout, and the netlist of a layout that matches its circuit."""

from concurrent.futures import Executor
from functools import partial
from pathlib import Path

from ..pdk.tree import Pdk
from ..schematics import expand
from ..schematics.circuit import Circuit
from ..schematics.netlist import Netlist
from .drc import extra_rules, klayout_deck, magic_rules
from .extraction import matched
from .layout_file import LayoutFile
from .lvs import klayout_compare, netgen_compare, ties
from .lvs.sizes import OWN_TOLERANCE
from .results import Check


def drc(source: LayoutFile, pdk: Pdk, folder: Path, pool: Executor) -> list[Check]:
    """Logs and reports go to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    # Each job gets a copy: a KLayout database is not for sharing between threads.
    jobs = [
        pool.submit(deck.check, source.copy(), pdk, folder) for deck in (klayout_deck, magic_rules)
    ]
    extra = extra_rules.check(source, folder)
    return [*(job.result() for job in jobs), extra]


def lvs(
    source: LayoutFile,
    reference: Netlist,
    pdk: Pdk,
    folder: Path,
    pool: Executor | None = None,
    tolerance: float = OWN_TOLERANCE,
) -> list[Check]:
    """`reference` comes from the circuit, and both checks allow its sizes the `tolerance`.

    Logs and reports go to `folder`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    source, reference = ties.resolved(source, reference)
    theirs = partial(netgen_compare.check, source.copy(), reference, pdk, folder, tolerance)
    awaited = pool.submit(theirs).result if pool else theirs
    ours = klayout_compare.check_file(source, reference, tolerance)
    lines = [ours.evidence, *map(str, ours.violations), "match" if ours.passed else "no match"]
    (folder / "klayout.txt").write_text("\n".join(lines) + "\n")
    return [awaited(), ours]


def extracted(source: LayoutFile, circuit: Circuit, pdk: Pdk) -> Netlist | None:
    """With parasitics, under the circuit's own names. None if the two do not match."""
    # A logic net's ohms and femtofarads make picoseconds, and would treble the netlist.
    lumped = expand.floating_nets(circuit) | expand.logic_nets(circuit)
    return matched.netlist(source, expand.netlist(circuit), lumped, pdk)
