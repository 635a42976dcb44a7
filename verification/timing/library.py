"""The cells of a design at one corner, and their Liberty text. The PDK's wheel has none."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...pdk.standard_cells import ANTENNA_DIODE, FLIP_FLOP
from ...pdk.tree import Pdk
from ..simulation.conditions import Conditions
from . import delays, flip_flop
from .cell_bench import SLEW_FROM, SLEW_TO, CellBench
from .delays import CLOCK, DATA, RESET, SLEWS_NS, Arc, Delays
from .flip_flop import CHECKED_SLEWS_NS, Constraint
from .logic import Logic

_DIODE_FF = 1.0
_EDGES = {True: "rise", False: "fall"}
_THRESHOLDS = {
    "input_threshold": 0.5,
    "output_threshold": 0.5,
    "slew_lower_threshold": SLEW_FROM,
    "slew_upper_threshold": SLEW_TO,
}
_HEAD = """\
delay_model : table_lookup;
time_unit : "1ns";
capacitive_load_unit (1, ff);
lu_table_template (by_load) {
  variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
  index_1 ("0, 1"); index_2 ("0, 1"); }
lu_table_template (by_slews) {
  variable_1 : related_pin_transition; variable_2 : constrained_pin_transition;
  index_1 ("0, 1"); index_2 ("0, 1"); }"""


@dataclass(frozen=True)
class Library:
    cells: Mapping[str, Delays]
    constraints: Mapping[Constraint, np.ndarray]  # of the flip-flop

    @classmethod
    def of(cls, logic: Logic, conditions: Conditions, pdk: Pdk) -> "Library":
        """It simulates each kind of cell that the logic has."""
        benches = {name: CellBench(cell, conditions, pdk) for name, cell in logic.cells.items()}
        cells = {n: delays.measure(bench) for n, bench in benches.items() if n != ANTENNA_DIODE}
        return cls(cells, flip_flop.measure(benches[FLIP_FLOP], cells[FLIP_FLOP]))

    def input_ff(self, cell: str, pin: str) -> float:
        """What a pin loads its net with; nothing, if it is the output."""
        return _DIODE_FF if cell == ANTENNA_DIODE else self.cells[cell].input_ff.get(pin, 0)

    def inner_fc(self, cell: str, pin: str) -> float:
        """What an edge of a pin takes from the supply, inside its cell."""
        return 0 if cell == ANTENNA_DIODE else self.cells[cell].inner_fc.get(pin, 0)

    def liberty(self, more_cells: Iterable[str] = ()) -> str:
        """`more_cells` are in Liberty already."""
        lines = ["library (extracted) {", _HEAD]
        for name, share in _THRESHOLDS.items():
            lines += [f"{name}_pct_{edge} : {100 * share:g};" for edge in _EDGES.values()]
        lines.append(f"cell ({ANTENNA_DIODE}) {{ {_input('DIODE', _DIODE_FF)} }}")
        for name, cell in self.cells.items():
            own = self._flip_flop(cell) if name == FLIP_FLOP else _gate(name, cell)
            lines += [f"cell ({name}) {{", *own, "}"]
        return "\n".join([*lines, *more_cells, "}", ""])

    def _flip_flop(self, cell: Delays) -> Iterator[str]:
        yield f'ff (IQ, IQ_N) {{ clocked_on : "{CLOCK}"; next_state : "{DATA}";'
        yield f'  clear : "!{RESET}"; }}'
        yield _input(CLOCK, cell.input_ff[CLOCK], "clock : true;")
        for pin in (DATA, RESET):
            tables: dict[str, list[str]] = {}
            for own, ns in self.constraints.items():
                if own.pin == pin:
                    name = f"{_EDGES[own.rises]}_constraint (by_slews)"
                    table = _table(name, CHECKED_SLEWS_NS, CHECKED_SLEWS_NS, ns)
                    tables.setdefault(own.kind, []).append(table)
            checks = (_timing(CLOCK, f"timing_type : {k}_rising;", t) for k, t in tables.items())
            yield _input(pin, cell.input_ff[pin], *checks)
        clocked = [Arc(CLOCK, True, rises) for rises in _EDGES]
        yield _output(
            "Q",
            "IQ",
            _timing(CLOCK, "timing_type : rising_edge;", _arcs(cell, clocked)),
            _timing(
                RESET,
                "timing_type : clear; timing_sense : positive_unate;",
                _arcs(cell, [Arc(RESET, False, False)]),
            ),
        )


def fixed_delay(cell: str, rise_ns: float, fall_ns: float, slew_ns: float) -> str:
    """A cell from A to X in Liberty, which stands for an analog part."""
    values = {"cell_rise": rise_ns, "cell_fall": fall_ns}
    values |= {f"{edge}_transition": slew_ns for edge in _EDGES.values()}
    tables = [f'{name} (scalar) {{ values ("{ns:.5g}"); }}' for name, ns in values.items()]
    output = _output("X", "A", _timing("A", "timing_sense : positive_unate;", tables))
    return f"cell ({cell}) {{ {_input('A', 0)} {output} }}"


def _gate(name: str, cell: Delays) -> Iterator[str]:
    timings = []
    for pin, ff in cell.input_ff.items():
        yield _input(pin, ff)
        for sense, follows in (("positive", True), ("negative", False)):
            arcs = [Arc(pin, rises, rises == follows) for rises in _EDGES]
            if arcs[0] in cell.delays_ns:
                timings.append(_timing(pin, f"timing_sense : {sense}_unate;", _arcs(cell, arcs)))
    yield _output(*delays.function_of(name), *timings)


def _input(pin: str, ff: float, *more: str) -> str:
    return "\n".join([f"pin ({pin}) {{ direction : input; capacitance : {ff:.4g};", *more, "}"])


def _output(pin: str, function: str, *timings: str) -> str:
    return "\n".join(
        [f'pin ({pin}) {{ direction : output; function : "{function}";', *timings, "}"]
    )


def _timing(pin: str, kind: str, tables: Iterable[str]) -> str:
    return "\n".join([f'timing () {{ related_pin : "{pin}"; {kind}', *tables, "}"])


def _arcs(cell: Delays, arcs: Iterable[Arc]) -> Iterator[str]:
    for arc in arcs:
        edge, axes = _EDGES[arc.output_rises], (SLEWS_NS, cell.loads_ff)
        yield _table(f"cell_{edge} (by_load)", *axes, cell.delays_ns[arc])
        yield _table(f"{edge}_transition (by_load)", *axes, cell.slews_ns[arc])


def _table(name: str, rows: Iterable[float], columns: Iterable[float], ns: np.ndarray) -> str:
    def quoted(numbers: Iterable[float]) -> str:
        return '"' + ", ".join(f"{number:.5g}" for number in numbers) + '"'

    axes = f"index_1 ({quoted(rows)}); index_2 ({quoted(columns)});"
    return f"{name} {{ {axes} values ({', '.join(map(quoted, ns))}); }}"
