"""Static CMOS gates, as transistors for the layout and as Verilog for a logic simulator."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from ..pdk.devices import Mos
from ..pdk.errors import InputError
from .circuit import Circuit

# Long enough for the antenna rule; nothing here has to be fast.
_NMOS, _PMOS = Mos("nfet_01v8", 0.42, 0.5), Mos("pfet_01v8", 0.42, 0.5)


@dataclass(frozen=True)
class Term:
    """All of its inputs, or any of them."""

    operator: str  # "&" or "|"
    inputs: tuple["Term | str", ...]


@dataclass(frozen=True)
class InvertingGate:
    """One inverting stage: `output` is low while `pull_down` holds."""

    output: str
    pull_down: Term | str


def thermometer(bits: Sequence[str], outputs: Sequence[str]) -> list[InvertingGate]:
    """Output k is high while the code, least significant bit first, is k or less."""

    def exceeds(k: int, bits: Sequence[str]) -> Term | str | None:
        if not bits:
            return None  # never
        *lower, top = bits
        half = 1 << len(lower)
        rest = exceeds(k % half, lower)
        if k >= half:
            return rest and Term("&", (top, rest))
        return Term("|", (top, rest)) if rest else top

    terms = (exceeds(k, bits) for k in range(len(outputs)))
    return [
        InvertingGate(output, term) for output, term in zip(outputs, terms, strict=True) if term
    ]


def inverters(pins: Sequence[str]) -> list[InvertingGate]:
    """From each pin's protected net to the net not_PIN."""
    return [InvertingGate(f"not_{pin}", f"{pin}_in") for pin in pins]


def transistor_names(gate: InvertingGate) -> list[str]:
    """The names that `add_gates` gives this gate's transistors."""

    def inputs(term: Term | str) -> int:
        return 1 if isinstance(term, str) else sum(map(inputs, term.inputs))

    return [f"m_{gate.output}_{k}" for k in range(2 * inputs(gate.pull_down))]


def add_gates(c: Circuit, gates: Sequence[InvertingGate]) -> None:
    """Add the gates' transistors to `c`, on a sheet of their own."""
    c.sheet("Logic")
    for gate in gates:
        numbers, names = count(), iter(transistor_names(gate))
        for mos, rail, in_series in (
            (_NMOS, c.interface.ground, "&"),
            (_PMOS, c.interface.supply, "|"),
        ):
            waiting = [(gate.pull_down, gate.output, rail)]
            while waiting:
                term, drain, source = waiting.pop()
                if isinstance(term, str):
                    c.add(next(names), mos, d=drain, g=term, s=source, b=rail)
                elif term.operator == in_series:
                    inner = [f"{gate.output}_n{next(numbers)}" for _ in term.inputs[1:]]
                    links = zip(term.inputs, pairwise([drain, *inner, source]), strict=True)
                    waiting += [(each, *ends) for each, ends in links]
                else:
                    waiting += [(each, drain, source) for each in term.inputs]
        c.logic_outputs.append(gate.output)


def verilog(c: Circuit) -> str:
    """The circuit's own logic transistors as switches, with its code pins as the inputs."""
    c.check_flat()
    drives = {name: name.rpartition("_")[0][2:] for name in c.parts}
    if nested := sorted(set(c.logic_outputs) - set(drives.values())):
        raise InputError(f"{nested[0]} is driven from a sub-instance; pass that circuit itself")
    parts = [part for name, part in c.parts.items() if drives[name] in c.logic_outputs]
    inputs = [pin for code in c.interface.codes.values() for pin in code.pins]
    ports = [*(f"input {pin}" for pin in inputs), *(f"output {net}" for net in c.logic_outputs)]
    rails = {c.interface.supply, c.interface.ground}
    inner = {net for part in parts for net in part.nets.values()} - rails - set(c.logic_outputs)
    lines = [f"module decoder({', '.join(ports)});"]
    lines += [f"  supply1 {c.interface.supply};", f"  supply0 {c.interface.ground};"]
    lines += [f"  wire {net};" for net in sorted(inner | {f"{pin}_in" for pin in inputs})]
    lines += [f"  assign {pin}_in = {pin};" for pin in inputs]  # the series resistors
    for part in parts:
        kind = "pmos" if part.device == _PMOS else "nmos"
        lines.append(f"  {kind} {part.name}({part.nets['d']}, {part.nets['s']}, {part.nets['g']});")
    return "\n".join([*lines, "endmodule", ""])
