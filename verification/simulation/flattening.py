"""A deck with the PDK's subcircuits expanded and its formulas worked out, before ngspice reads it.

ngspice takes longer to do that than to solve an amplifier. The elements and nodes get the names
that it would give them. A deck with anything that is not understood here stays as it is.

A call's comment may say how its element starts in Newton's method, which a subcircuit cannot pass
on. The flat deck has that on the element, and drops the lines that stand in for it.
"""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ...pdk.devices import PREFIX
from ...pdk.models import HEADING, ROUNDING_UM, Size, assignments, bounds_um, holds
from ...schematics.spice_numbers import UNREADABLE, Lookup, formula

STARTS_WITH, STANDS_IN = " ; starts with ", " ; in place of the elements' starts"
_NODES = {"b": 2, "c": 2, "d": 2, "m": 4, "q": 4, "r": 2}  # by an element's first letter
_BINNING_PREFIXES = "lwp"
_NEEDS_THE_LIBRARY = re.compile(r"(?i)\n(?:\.subckt|\.param|\+)|\{sw_")
_VOLTAGE_OR_NAME = re.compile(r"v\((\w+),(\w+)\)|\b[a-z]\w*\b(?!\()")


class _Scope(dict[str, float]):
    """Parameters, each of which is worked out when it is first asked for."""

    def __init__(self, formulas: Mapping[str, str], outer: Lookup | None = None) -> None:
        self.formulas, self.outer = formulas, outer

    def __missing__(self, name: str) -> float:
        if name in self.formulas or not self.outer:
            self[name] = formula(self.formulas[name])(self.__getitem__)
        else:
            self[name] = self.outer(name)
        return self[name]


@dataclass(frozen=True)
class _Statement:
    """An element, a call or a model card: its leading words, and then its values."""

    words: list[str]
    values: dict[str, str]

    @classmethod
    def of(cls, line: str) -> "_Statement":
        head, assigned, _ = line.partition("=")
        return cls(head.split()[: -1 if assigned else None], assignments(line))

    @cached_property
    def _constant_and_formulas(self) -> tuple[str, dict[str, Callable[[Lookup], float]]]:
        constant, formulas = [], {}
        for name, text in self.values.items():
            try:
                number = float(text)
            except ValueError:
                formulas[name] = formula(text)
                continue
            # A card's binning terms are zero by default, and ngspice is slow to look each one up.
            is_binning = name[0] in _BINNING_PREFIXES and name[1:] in self.values
            if number or not is_binning or self.words[0] != ".model":
                constant.append(f"{name}={text}")
        return " ".join(constant), formulas

    def written(self, scope: _Scope) -> str:
        """Its values as numbers."""
        constant, formulas = self._constant_and_formulas
        lookup = scope.__getitem__
        return constant + "".join([f" {name}={of(lookup)!r}" for name, of in formulas.items()])


@dataclass(frozen=True)
class _DeviceSubcircuit:
    ports: list[str]
    parameters: dict[str, str]
    elements: list[_Statement] = field(default_factory=list)
    cards: dict[str, _Statement] = field(default_factory=dict)


class _Definitions:
    """The subcircuits and transistor bins of a deck. Corners and chips all share them."""

    def __init__(self, text: str) -> None:
        self.subcircuits: dict[str, _DeviceSubcircuit] = {}
        self.cards: dict[str, _Statement] = {}
        self.other_lines: list[str] = []
        self._bounds: dict[str, Mapping[str, float]] = {}
        self._bins: dict[tuple[str, Size], str] = {}
        inside: _DeviceSubcircuit | None = None
        for line in text.split("\n"):
            if line.startswith(".subckt"):
                header = _Statement.of(line)
                inside = _DeviceSubcircuit(header.words[2:], header.values)
                self.subcircuits[header.words[1]] = inside
            elif line.startswith(".ends"):
                inside = None
            elif inside and line.startswith(".param"):
                inside.parameters.update(assignments(line))
            elif inside and line.startswith(".model"):
                inside.cards[line.split()[1]] = _Statement.of(line)
            elif inside:
                inside.elements.append(_Statement.of(line))
            elif bounds := bounds_um(line):
                name = line.split(maxsplit=2)[1]
                self.cards[name], self._bounds[name] = _Statement.of(line), bounds
            else:
                self.other_lines.append(line)

    def bin_of(self, model: str, size: Size) -> str:
        """The card for a transistor of this size. On a border, ngspice takes the first."""
        if (model, size) not in self._bins:
            own = [name for name in self._bounds if name.partition(".")[0] == model]
            name = next((name for name in own if holds(self._bounds[name], size)), model)
            # A size a hair outside its bin still belongs to it, but not once the bin is named.
            if not holds(self._bounds[name], size, ROUNDING_UM):
                raise KeyError(size)
            self._bins[model, size] = name
        return self._bins[model, size]


_definitions = lru_cache(maxsize=8)(_Definitions)


class _ModelsAtCorner:
    """The models of one corner or chip. It remembers each call that it has expanded."""

    def __init__(self, text: str) -> None:
        parameters, first, rest = text.partition("\n.subckt")
        self.definitions = _definitions(first + rest)
        lines = parameters.split("\n")[1:]
        self.options = [line for line in lines if not line.startswith(".param")]
        self.globals = _Scope(dict(_parameter(line) for line in lines if line.startswith(".param")))
        self._calls: dict[str, tuple[str, dict[str, str]]] = {}
        self._cards: dict[str, str] = {}

    def expanded(self, call: str) -> tuple[str, dict[str, str]]:
        """The elements of a top-level call, and the model cards that they use, by name."""
        if call not in self._calls:
            head, *given = re.split(r" (\w+)=", call.lower())
            values = dict(zip(given[::2], map(float, given[1::2]), strict=True))
            name, *nets, model = head.split()
            cards: dict[str, str] = {}
            self._calls[call] = "\n".join(self._elements(name, nets, model, values, cards)), cards
        return self._calls[call]

    def _elements(
        self, path: str, nets: list[str], model: str, given: dict[str, float], cards: dict[str, str]
    ) -> Iterator[str]:
        subcircuit, count = self.definitions.subcircuits[model], given.pop("m", 1)
        if given.keys() - subcircuit.parameters.keys():
            raise KeyError(path)
        scope = _Scope(subcircuit.parameters, self.globals.__getitem__)
        scope.update(given)
        outside = dict(zip(subcircuit.ports, nets, strict=True))

        def node(inner: str) -> str:
            return outside.get(inner) or f"{path}.{inner}"

        for element in subcircuit.elements:
            name, *words = element.words
            if name[0] == "x":
                values = {key: formula(v)(scope.__getitem__) for key, v in element.values.items()}
                values["m"] = count * values.get("m", 1)
                inner = [*map(node, words[:-1])]
                yield from self._elements(f"{path}.{name}", inner, words[-1], values, cards)
                continue
            pins, used = words[: _NODES[name[0]]], words[_NODES[name[0]] :]
            head = f"{name[0]}.{path}.{name} {' '.join(map(node, pins))}"
            if name[0] == "b":
                yield f"{head} i={_behaviour(element.values['i'], node, scope)}"
            elif "m" in element.values:
                raise KeyError(name)
            else:
                card = self._card(used[0], element, subcircuit, scope, cards) if used else ""
                yield f"{head} {card} {element.written(scope)} m={count!r}"

    def _card(
        self,
        model: str,
        element: _Statement,
        subcircuit: _DeviceSubcircuit,
        scope: _Scope,
        cards: dict[str, str],
    ) -> str:
        """The name of the element's model card, which is added to `cards`."""
        if own := subcircuit.cards.get(model):
            # It may hold the instance's mismatch. Instances that have the same share one card.
            text = f"{own.words[2]} {own.written(scope)}"
            name = f"{model}_{hashlib.sha1(text.encode()).hexdigest()[:16]}"
            cards[name] = f".model {name} {text}"
            return name
        width, length, fingers = (
            formula(element.values[key])(scope.__getitem__) for key in ("w", "l", "nf")
        )
        name = self.definitions.bin_of(model, (width / fingers, length))
        if name not in self._cards:
            card = self.definitions.cards[name]
            self._cards[name] = f"{' '.join(card.words)} {card.written(self.globals)}"
        cards[name] = self._cards[name]
        return name


_library = lru_cache(maxsize=8)(_ModelsAtCorner)


def _parameter(line: str) -> tuple[str, str]:
    name, _, text = line.removeprefix(".param ").partition("=")
    return name, text


def _behaviour(text: str, node: Callable[[str], str], scope: _Scope) -> str:
    """A behavioural source's formula, with its nodes renamed and its parameters as numbers."""

    def replaced(found: re.Match[str]) -> str:
        return f"v({node(found[1])},{node(found[2])})" if found[1] else f"({scope[found[0]]!r})"

    return _VOLTAGE_OR_NAME.sub(replaced, text)


def flattened(deck: str) -> str:
    """The same circuit. Only a deck that ends with our pruned models changes."""
    circuit, heading, models = deck.partition(HEADING)
    if not heading or _NEEDS_THE_LIBRARY.search(circuit):
        return deck
    lines: list[str] = []
    cards: dict[str, str] = {}
    try:
        library = _library(models)
        for line in [*circuit.split("\n"), *library.definitions.other_lines]:
            if line[:1] in ("x", "X") and PREFIX in line:
                call, _, start = line.partition(STARTS_WITH)
                elements, used = library.expanded(call)
                cards |= used
                lines.append(f"{elements} {start}")
            elif not line.endswith(STANDS_IN):
                lines.append(line)
    except UNREADABLE:
        return deck
    title, *rest = lines
    return "\n".join([title, *library.options, *cards.values(), *rest])
