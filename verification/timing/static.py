"""Static timing in OpenSTA: the setup and the hold of every flip-flop, behind real clock trees."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...pdk.errors import ToolError
from ...pdk.standard_cells import BUFFERS, FLIP_FLOP, OUTPUTS
from ...pdk.tools import OPENSTA, tail
from .delays import DATA
from .library import Library, fixed_delay
from .logic import Load, Logic, LogicGate

# For what the tables leave out: between their points, and from one copy of a cell to another.
DERATING = 0.1
INPUT_SLEW_NS = 1.2  # that of an edge of 2 ns
SERIAL_CLOCK, SELECT, SERIAL_IN, SERIAL_OUT = "sck", "cs_n", "sdi", "sdo"
_ANALOG, _ANALOG_SLEW_NS = "analog", 0.2
_SECTION, _DONE = "neurolna section ", "neurolna done"
_ENDPOINT = re.compile(r"(?m)^(\S+)(?: \(\w+\))? +\S+ +(\S+) +(\S+) \((?:MET|VIOLATED)\)")


@dataclass(frozen=True)
class AnalogPath:
    """A path that leaves the logic and comes back. It falls at once, which is worst for a hold."""

    start: str
    end: str
    rise_ns: float


@dataclass(frozen=True)
class Clocks:
    """The serial port's clock; and any clock of the logic's own, which is unrelated to that.

    The port is in SPI mode 0. Chip select moves a quarter of a clock from the nearest edge.
    """

    serial_ns: float
    own_ns: Mapping[str, float] = field(default_factory=dict)  # each period, by its pin
    # By net: the pin whose clock it follows, and in how many of those it is high for one.
    divided: Mapping[str, tuple[str, int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Slack:
    ns: float
    endpoint: str


@dataclass(frozen=True)
class Timed:
    slacks: dict[str, Slack]  # the least, by the kind of check
    output_delay_ns: float  # the longest, from an edge of the port's clock or select to its output
    untimed: tuple[str, ...]  # flip-flops that no check reached
    # By gate, how long its output takes to rise and to fall. It is the mean over its inputs.
    delays_ns: dict[str, tuple[float, float]]

    @property
    def problems(self) -> list[str]:
        found = [
            f"the {kind} is missed by {-slack.ns:.3g} ns, at {slack.endpoint}"
            for kind, slack in self.slacks.items()
            if slack.ns < 0
        ]
        return found + [f"no clock times {name}" for name in self.untimed]


def analyse(
    logic: Logic, library: Library, clocks: Clocks, analog: AnalogPath | None = None
) -> Timed:
    """A coupling between two nets counts twice for a late edge, and not at all for an early one."""
    gates, more_cells, commands = list(logic.gates), [], []
    queries = {"setup time": "-path_delay max", "hold time": "-path_delay min"}
    if analog:
        gates.append(LogicGate(_ANALOG, _ANALOG, {"A": analog.start, "X": analog.end}))
        more_cells.append(fixed_delay(_ANALOG, analog.rise_ns, 0, _ANALOG_SLEW_NS))
        through = f"-through [get_pins {_ANALOG}/X]"
        queries |= {f"comparator's {kind}": f"{own} {through}" for kind, own in queries.items()}
        # The reset that could move the strobe also holds the flip-flops that take the decision.
        commands.append(f"set_false_path -through [get_pins */RESET_B] {through}")
    for kind, options in queries.items():
        commands.append(f'puts "{_SECTION}{kind}"')
        commands.append(f"report_checks {options} -format end -digits 4 -group_count 1000000")
    for clock in (SERIAL_CLOCK, SELECT):
        commands.append(f"report_checks -from [get_clocks {clock}] -to {SERIAL_OUT} -digits 4")
    files = {
        "cells.lib": library.liberty(more_cells),
        "logic.v": _verilog(gates),
        "timing.tcl": "\n".join([*_constraints(gates, logic.loads, clocks), *commands, ""]),
    }
    log, sdf = _run(files)
    endpoints = {
        title: _ENDPOINT.findall(text)
        for title, _, text in (part.partition("\n") for part in log.split(_SECTION)[1:])
    }
    if missing := [title for title, found in endpoints.items() if not found]:
        raise ToolError(f"OpenSTA found no path for the {missing[0]}: {tail(log)}")
    slacks = {
        kind: min((Slack(float(ns), at) for at, _, ns in endpoints[kind]), key=lambda s: s.ns)
        for kind in queries
    }
    setup, hold = ({at for at, *_ in endpoints[kind]} for kind in ("setup time", "hold time"))
    flip_flops = (gate.name for gate in gates if gate.cell == FLIP_FLOP)
    untimed = tuple(name for name in flip_flops if f"{name}/{DATA}" not in setup & hold)
    return Timed(slacks, _output_delay_ns(log), untimed, _delays_ns(sdf))


def _inputs(gates: Sequence[LogicGate]) -> list[str]:
    driven = {gate.output for gate in gates}
    return list(dict.fromkeys(n for gate in gates for n in gate.nets.values() if n not in driven))


def _verilog(gates: Sequence[LogicGate]) -> str:
    inputs = _inputs(gates)
    lines = [f"module top ({', '.join([*inputs, SERIAL_OUT])});", f"output {SERIAL_OUT};"]
    lines += [f"input {net};" for net in inputs]
    lines += [f"wire {gate.output};" for gate in gates if gate.output not in (None, SERIAL_OUT)]
    for gate in gates:
        pins = ", ".join(f".{pin}({net})" for pin, net in gate.nets.items())
        lines.append(f"{gate.cell} {gate.name} ({pins});")
    return "\n".join([*lines, "endmodule", ""])


def _constraints(
    gates: Sequence[LogicGate], loads: Mapping[str, Load], clocks: Clocks
) -> Iterator[str]:
    yield "read_liberty cells.lib\nread_verilog logic.v\nlink_design top"
    yield "set sta_preset_clear_arcs_enabled 1"
    for net, load in loads.items():
        yield f"set_load -min {load.still_ff:.5g} [get_nets {net}]"
        yield f"set_load -max {load.still_ff + 2 * load.coupled_ff:.5g} [get_nets {net}]"
    yield from _clocks(gates, clocks)
    yield "set_propagated_clock [all_clocks]"
    yield f"set_input_transition {INPUT_SLEW_NS} [all_inputs]"
    # The host's first bit comes as chip select falls, and every other as the clock does.
    for limit, ns in (("min", 0), ("max", clocks.serial_ns / 4)):
        yield f"set_input_delay -{limit} {ns:.6g} -clock {SERIAL_CLOCK} -clock_fall {SERIAL_IN}"
    yield f"set_output_delay -max 0 -clock {SERIAL_CLOCK} {SERIAL_OUT}"
    yield "write_sdf -digits 4 delays.sdf"
    yield f"set_timing_derate -early {1 - DERATING:g}\nset_timing_derate -late {1 + DERATING:g}"


def _clocks(gates: Sequence[LogicGate], clocks: Clocks) -> Iterator[str]:
    period = f"-period {clocks.serial_ns:.6g}"
    yield f"create_clock -name {SERIAL_CLOCK} {period} {SERIAL_CLOCK}"
    # It is timed as if it rose after every clock, and fell again before the next.
    edges = " ".join(f"{share * clocks.serial_ns:.6g}" for share in (0.745, 0.755))
    yield f"create_clock -name {SELECT} {period} -waveform {{{edges}}} {SELECT}"
    # Where it gates the serial clock, it moves only while that is low, and so clocks nothing.
    selected, clocked = _reached(gates, SELECT), _reached(gates, SERIAL_CLOCK)
    stop = f"set_sense -type clock -stop_propagation -clocks {SELECT}"
    for gate in gates:
        if gate.cell != FLIP_FLOP and not clocked.isdisjoint(gate.nets.values()):
            for pin in (pin for pin, net in gate.nets.items() if net in selected - clocked):
                yield f"{stop} {gate.name}/{pin}"
    for pin, ns in clocks.own_ns.items():
        yield f"create_clock -name {pin} -period {ns:.6g} {pin}"
    drivers = {gate.output: gate for gate in gates}
    for net, (pin, count) in clocks.divided.items():
        source = drivers[net]
        while source.cell in BUFFERS:
            source = drivers[source.nets["A"]]
        edges = f"-edges {{1 3 {2 * count + 1}}}"
        yield f"create_generated_clock -name {net} -source {pin} {edges} {source.name}/Q"
    if own := " ".join([*clocks.own_ns, *clocks.divided]):
        yield f"set_clock_groups -asynchronous -group {{{SERIAL_CLOCK} {SELECT}}} -group {{{own}}}"


def _reached(gates: Sequence[LogicGate], start: str) -> set[str]:
    """The nets that follow from this one through no flip-flop."""
    followers: dict[str, list[str]] = {}
    for gate in gates:
        for pin, net in gate.nets.items():
            if gate.cell != FLIP_FLOP and gate.output and pin not in OUTPUTS:
                followers.setdefault(net, []).append(gate.output)
    found, waiting = set(), [start]
    while waiting:
        if (net := waiting.pop()) not in found:
            found.add(net)
            waiting += followers.get(net, [])
    return found


def _run(files: Mapping[str, str]) -> tuple[str, str]:
    """What OpenSTA printed, and the delays that it wrote."""
    OPENSTA.version()
    with tempfile.TemporaryDirectory(prefix="neurolna-") as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        (folder / "run.tcl").write_text(f'source timing.tcl\nputs "{_DONE}"\n')
        log = OPENSTA.run(["-no_init", "-no_splash", "-exit", "run.tcl"], folder)
        if trouble := re.search(r"(?m)^(Error|Warning).*", log):
            raise ToolError(f"OpenSTA could not time the logic: {trouble[0]}")
        if _DONE not in log:
            raise ToolError(f"OpenSTA did not finish: {tail(log)}")
        return log, (folder / "delays.sdf").read_text()


def _output_delay_ns(log: str) -> float:
    """From the full report of each clock's slowest path to the output."""
    delays = []
    for path in log.split("Startpoint:")[1:]:
        launch = re.findall(r"(\S+) +clock \S+ \(\w+ edge\)", path)[0]
        arrival = re.findall(r"(\S+) +data arrival time", path)[0]
        delays.append(float(arrival) - float(launch))
    return max(delays)


def _delays_ns(sdf: str) -> dict[str, tuple[float, float]]:
    """Each delay there is given as its least and its greatest."""
    found = {}
    for cell in sdf.split("(INSTANCE ")[1:]:
        arcs = re.findall(r"\(IOPATH (?!RESET_B).*", cell)
        # An arc whose rise and fall are alike has them once.
        edges = [re.findall(r"\(([-\d.]+):[-\d.]*:([-\d.]+)\)", arc) for arc in arcs]
        if edges:
            rise, fall = (
                sum(float(ns) for arc in edges for ns in arc[k]) / (2 * len(edges)) for k in (0, -1)
            )
            found[cell.partition(")")[0]] = (rise, fall)
    return found
