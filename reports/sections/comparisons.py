"""An amplifier beside its paper's operating points, and beside itself with a technique left out."""

from collections.abc import Mapping, Sequence

from ...schematics.topology import PaperDevice
from ...verification.benches.operating_point import OperatingPoint
from ...verification.metrics import METRICS
from ..content import Cell, Section, Table

_SHOWN = ("gain_db", "f_high_hz", "noise_floor_uvrms", "supply_ua", "nef_floor")


def beside_paper(point: OperatingPoint, devices: Sequence[PaperDevice]) -> Section:
    """Our operating points, each beside the paper's device that does the same job."""
    states = {state.name: state for state in point.transistors}
    rows: list[list[Cell]] = []
    for theirs in devices:
        rows.append(
            [theirs.name, theirs.current_ua, theirs.gm_us, theirs.gm_us / theirs.current_ua]
        )
        if ours := states.get(theirs.part or ""):
            figures = (1e6 * ours.current_a, 1e6 * ours.gm_s, ours.gm_s / ours.current_a)
            rows[-1] += [ours.name, *figures, ours.region]
        else:
            rows[-1] += ["none", None, None, None, ""]
    figures_of = ("Id (µA)", "gm (µS)", "gm/Id (1/V)")
    columns = ("The paper's", *figures_of, "Ours", *figures_of, "Region")
    text = "Ours are post-layout, each beside the paper's devices that do the same job."
    return Section("Operating points beside the paper's", text, tables=[Table(columns, rows)])


def left_out(
    whole: Mapping[str, float], variants: Mapping[str, Mapping[str, float] | str]
) -> Section:
    """`whole` are the figures of the schematic with every technique."""
    rows: list[list[Cell]] = [["As designed", *map(whole.get, _SHOWN)]]
    for technique, found in variants.items():
        if isinstance(found, str):
            rows.append([f"Without {technique}: {found}", *[None] * len(_SHOWN)])
        else:
            rows.append([f"Without {technique}", *map(found.get, _SHOWN)])
    columns = ["Schematic", *(METRICS[name].heading for name in _SHOWN)]
    text = "Each technique is taken out of the schematic in turn. The input pair stays as it is."
    return Section("What each technique buys", text, tables=[Table(columns, rows)])
