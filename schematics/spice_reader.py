"""Reading a SPICE subcircuit of SKY130 devices, as any tool or person wrote it, flat."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..pdk.devices import PREFIX
from ..pdk.errors import InputError
from ..pdk.files import read_text
from .netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance, Netlist

LIMIT_MB = 200
LIMIT_DEVICES = 2_000_000

_SCALES = {"meg": 1e6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(meg|[tgkmuµnpfa])?[a-z]*")
_TOKEN = re.compile(r"(?:\{[^}]*\}|'[^']*'|[^\s{'])+")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_TERMINALS = {"mos": 4, "mim": 2, "resistor": 3, "diode": 2, "bjt": 3}
# Only these decide what a device is; the rest may hold any expression.
_SIZES = ("w", "l", "m", "nf", "area", "perim", "pj")
_JUNCTIONS = ("ad", "as", "pd", "ps")  # kept where they are plain numbers


@dataclass
class _Line:
    place: str
    words: list[str]
    values: dict[str, str]


@dataclass
class _Subcircuit:
    header: _Line
    lines: list[_Line] = field(default_factory=list)


def read(path: Path, top: str | None = None) -> Netlist:
    """The subcircuit `top`, or else the only one that no other uses."""
    reader = _Reader(path)
    subcircuit = reader.subcircuits.get((top or "").lower()) or reader.only_top(top)
    name, *ports = subcircuit.header.words[1:]
    reader.spelling.update((port.lower(), port) for port in ports)
    instances: list[Instance] = []
    for instance in reader.flatten(subcircuit, "", {}, {}, 1, (name.lower(),)):
        instances.append(instance)
        if len(instances) > LIMIT_DEVICES:
            raise InputError(f"{path}: over the limit of {LIMIT_DEVICES:,} devices when flat")
    return Netlist(name, tuple(ports), tuple(instances))


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.subcircuits: dict[str, _Subcircuit] = {}
        self.parameters: dict[str, str] = {}
        self.global_nets = {"0"}
        self.spelling: dict[str, str] = {}  # SPICE ignores case; keep the first that is seen
        self._load()

    def _load(self) -> None:
        inside: _Subcircuit | None = None
        for line in _lines(self.path, ()):
            keyword = line.words[0].lower()
            if keyword == ".subckt" and len(line.words) > 1:
                inside = self.subcircuits[line.words[1].lower()] = _Subcircuit(line)
            elif keyword == ".ends":
                inside = None
            elif keyword == ".param":
                (inside.header.values if inside else self.parameters).update(line.values)
            elif keyword == ".global":
                self.global_nets.update(word.lower() for word in line.words[1:])
            elif inside and not keyword.startswith("."):
                inside.lines.append(line)
        if inside:
            raise InputError(f"{inside.header.place}: this .subckt has no .ends; is the file cut?")

    def only_top(self, wanted: str | None) -> _Subcircuit:
        used = {line.words[-1].lower() for s in self.subcircuits.values() for line in s.lines}
        tops = [name for name in self.subcircuits if name not in used]
        if len(tops) == 1:
            return self.subcircuits[tops[0]]
        if not tops:
            raise InputError(f"{self.path}: no top .subckt; wrap the circuit in .subckt … .ends")
        raise InputError(
            f"{self.path}: no subcircuit is named {wanted!r}, and several could be the top "
            f"({', '.join(tops[:8])}); name it as the layout's top cell"
        )

    def flatten(
        self,
        subcircuit: _Subcircuit,
        prefix: str,
        outer: Mapping[str, str],
        given: Mapping[str, str],
        copies: float,
        parents: tuple[str, ...],
    ) -> Iterator[Instance]:
        scope = {**self.parameters, **subcircuit.header.values, **given}

        def net(name: str) -> str:
            full = name if name.lower() in self.global_nets else prefix + name
            return outer.get(name.lower()) or self.spelling.setdefault(full.lower(), full)

        for line in subcircuit.lines:
            name, target = prefix + line.words[0][1:], line.words[-1].lower()
            nets = tuple(net(word) for word in line.words[1:-1] if word != "/")
            inner = None if target.startswith(PREFIX) else self.subcircuits.get(target)
            if not inner:
                yield _device(line, name, nets, scope, copies)
                continue
            ports = [port.lower() for port in inner.header.words[2:]]
            if target in parents:
                raise InputError(f"{line.place}: {target} contains itself")
            if len(ports) != len(nets):
                raise InputError(f"{line.place}: {target} has {len(ports)} pins, got {len(nets)}")
            values = {k: repr(_value(v, scope, line)) for k, v in line.values.items()}
            times = copies * float(values.pop("m", 1))
            pins = dict(zip(ports, nets, strict=True))
            yield from self.flatten(inner, f"{name}/", pins, values, times, (*parents, target))


def _device(
    line: _Line, name: str, nets: tuple[str, ...], scope: Mapping[str, str], copies: float
) -> Instance:
    letter, target = line.words[0][0].lower(), line.words[-1]
    if not target.lower().startswith(PREFIX):
        if letter in (WIRE_RESISTANCE, WIRE_CAPACITANCE) and len(nets) == 2:
            return Instance(name, letter, nets, {"value": _value(target, scope, line)})
        raise InputError(
            f"{line.place}: {target!r} is neither a {PREFIX} device nor a subcircuit of this "
            "netlist; add its .subckt or an .include"
        )
    values = {k: _value(v, scope, line) for k, v in line.values.items() if k in _SIZES}
    plain = (k for k in _JUNCTIONS if _NUMBER.fullmatch(line.values.get(k, "")))
    values |= {k: _value(line.values[k], scope, line) for k in plain}
    values["m"] = values.get("m", 1) * copies
    if "pj" in values:
        values["perim"] = values.pop("pj")
    for size in {"w", "l"} & set(values):
        if values[size] < 1e-3:  # written in metres, as 0.15u; the PDK's own unit is the µm
            values[size] = round(values[size] * 1e6, 6)
    instance = Instance(name, target.lower().removeprefix(PREFIX), nets, values)
    expected = _TERMINALS.get(instance.family, len(nets))
    if len(nets) != expected and instance.family != "bjt":
        raise InputError(f"{line.place}: {target} has {expected} terminals, got {len(nets)}")
    return instance


def _lines(path: Path, parents: tuple[Path, ...]) -> Iterator[_Line]:
    statements: list[tuple[int, str]] = []
    for number, raw in enumerate(read_text(path, LIMIT_MB).split("\n"), start=1):
        text = re.split(r";|(?:^|\s)\$\s", raw)[0].strip()
        if text.startswith("+") and statements:
            statements[-1] = (statements[-1][0], f"{statements[-1][1]} {text[1:]}")
        elif text and not text.startswith("*"):
            statements.append((number, text))
    for number, text in statements:
        place = f"{path}, line {number}"
        if included := re.match(r"""(?i)\.inc(?:lude)?\s+["']?([^"']+)""", text):
            other = (path.parent / included[1].strip()).resolve()
            if other in parents or not other.is_file():
                problem = "includes itself" if other in parents else "does not exist"
                raise InputError(f"{place}: {included[1]} {problem}")
            yield from _lines(other, (*parents, other))
            continue
        tokens = _TOKEN.findall(re.sub(r"\s*=\s*", "=", text))
        words = [token for token in tokens if "=" not in token and token.lower() != "params:"]
        pairs = (token.lower().partition("=") for token in tokens if "=" in token)
        if words:
            yield _Line(place, words, {key: value for key, _, value in pairs})


def _value(text: str, scope: Mapping[str, str], line: _Line) -> float:
    def number(found: re.Match[str]) -> str:
        return repr(float(found[1] + (found[2] or "")) * _SCALES.get(found[3], 1))

    def parse(source: str) -> ast.expr:
        return ast.parse(_NUMBER.sub(number, source.lower().strip("{}' ")), mode="eval").body

    def evaluate(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=float() as value):
                return value
            case ast.Name(id=name):
                return evaluate(parse(scope[name]))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](evaluate(left), evaluate(right))
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](evaluate(operand))
        raise KeyError(node)

    try:
        return evaluate(parse(text))
    except (KeyError, SyntaxError, ValueError, ArithmeticError, RecursionError):
        fix = "use a decimal point" if "," in text else "use numbers, .param names and + - * /"
        raise InputError(f"{line.place}: cannot read {text!r} as a number; {fix}") from None
