"""The extracted netlist of a layout that matches its circuit, kept in the result cache."""

from collections.abc import Set
from typing import Any

from ...pdk import fingerprints
from ...pdk.tree import Pdk
from ...schematics.netlist import Instance, Netlist
from .. import result_cache
from ..layout_file import LayoutFile
from ..lvs import klayout_compare
from . import parasitic
from .drawn import Drawn


def netlist(source: LayoutFile, reference: Netlist, lumped: Set[str], pdk: Pdk) -> Netlist | None:
    """Under the names of `reference`, or None if the two differ. `lumped` nets get no resistors."""

    def as_json() -> list[Any] | None:
        drawn = Drawn.of(source)
        match, names = klayout_compare.check(drawn, reference)
        if not match.passed:
            return None
        found = parasitic.extract(drawn, pdk, names, lumped)
        return [found.name, found.ports, [[*vars(i).values()] for i in found.instances]]

    given = (source.digest(), reference, sorted(lumped), fingerprints.of_pdk(pdk))
    if not (kept := result_cache.kept_json(__name__, given, as_json)):
        return None
    name, ports, rows = kept
    instances = (
        Instance(own, model, tuple(nets), values, at_um and tuple(at_um))
        for own, model, nets, values, at_um in rows
    )
    return Netlist(name, tuple(ports), tuple(instances))
