"""The static timing of a design's logic."""

from collections.abc import Mapping

from ...verification.timing import corners, static
from ..content import Cell, Section, Table


def of(timed: Mapping[str, static.Timed], clocks: str, *more_tables: Table) -> Section:
    """`timed` is by corner, and `clocks` says at what rates and loads the design runs."""
    kinds = list(next(iter(timed.values())).slacks)
    rows: list[list[Cell]] = [
        [f"Slack of the {kind} (ns)", *(own.slacks[kind].ns for own in timed.values())]
        for kind in kinds
    ]
    rows.append(["Clock to sdo (ns)", *(own.output_delay_ns for own in timed.values())])
    columns = ("Corner", *timed)
    return Section(
        "The logic's timing",
        "Each kind of standard cell is simulated as it is extracted, and OpenSTA checks every "
        f"flip-flop with those delays, ±{100 * static.DERATING:g} %, and with the extracted wires. "
        f"{clocks} The slow and the fast corner have the supply {100 * corners.SUPPLY_MARGIN:g} % "
        f"off, at 0 °C, and {corners.CLOCK_MARGIN:g} times the clock. A negative slack fails the "
        "build.",
        tables=[Table(columns, rows), *more_tables],
    )
