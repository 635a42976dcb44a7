"""The PDK's transistors and capacitors, expanded before ngspice reads a deck.

Each is a subcircuit of one element. Expanding them, and reading every model card again for each
transistor to find its bin, takes ngspice half of a small-signal run. The elements get the names
that ngspice would give them. Whatever is not understood here stays as it is, for ngspice.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache

from ...pdk.devices import PREFIX
from ...pdk.models import HEADING, ROUNDING_UM, Size, assignments, bounds_um, holds
from ...schematics.spice_numbers import UNREADABLE, formula

_CALL = re.compile(rf"(?im)^x\S+ .* {PREFIX}.*$")
_SUBCIRCUIT = re.compile(
    r"(?m)^\.subckt +(\S+) (.*)\n((?:\.param .*\n)*)([mc].*)\n\.ends.*$"  # of one element
)


@dataclass(frozen=True)
class _Wrapper:
    ports: list[str]
    parameters: dict[str, str]  # defaults, and what follows from them
    element: list[str]  # its name, its nodes, and its model if it has one
    values: dict[str, str]


class _DeckModels:
    """The models of one deck."""

    def __init__(self, text: str) -> None:
        self._wrappers = {}
        for name, header, parameters, element in _SUBCIRCUIT.findall(text):
            local = assignments(header) | assignments(parameters.replace(".param", " "))
            self._wrappers[name] = _Wrapper(
                _words(header), local, _words(element), assignments(element)
            )
        self._globals = assignments(text.partition("\n.subckt")[0].replace(".param", " "))
        cards = (line for line in text.split("\n") if line.startswith(".model"))
        self._bins = {card.split(maxsplit=2)[1]: bounds_um(card) for card in cards}
        self._bin = cache(self._bin_of)
        self._global = cache(self._global_value)
        self.element = lru_cache(maxsize=20_000)(self._element)

    def _global_value(self, name: str) -> float:
        return formula(self._globals[name])(self._global)

    def _bin_of(self, model: str, size: Size) -> str:
        own = (name for name in self._bins if name.partition(".")[0] == model and self._bins[name])
        name = next(filter(lambda name: holds(self._bins[name], size), own), model)
        # A size a hair outside its bin still belongs to it, but not once the bin is named.
        if name != model and not holds(self._bins[name], size, ROUNDING_UM):
            raise KeyError(size)
        return name

    def _element(self, call: str) -> str:
        with suppress(*UNREADABLE):
            return self._expanded(call.lower())
        return call

    def _expanded(self, call: str) -> str:
        name, *nets, model = _words(call)
        wrapper = self._wrappers[model]
        known = {key: float(number) for key, number in assignments(call).items()}
        count = known.pop("m", 1)
        if known.keys() - wrapper.parameters.keys() or "m" in wrapper.values:
            raise KeyError(call)

        def lookup(key: str) -> float:
            if key not in wrapper.parameters:
                return self._global(key)
            if key not in known:
                known[key] = formula(wrapper.parameters[key])(lookup)
            return known[key]

        inner, *rest = wrapper.element
        outside = dict(zip(wrapper.ports, nets, strict=True))
        values = {key: formula(text)(lookup) for key, text in wrapper.values.items()} | {"m": count}
        words = [outside[pin] for pin in rest[: 4 if inner[0] == "m" else None]]
        if inner[0] == "m":
            words.append(self._bin(rest[4], (values["w"] / values["nf"], values["l"])))
        words += (f"{key}={number!r}" for key, number in values.items())
        return " ".join([f"{inner[0]}.{name}.{inner}", *words])


_library = lru_cache(maxsize=8)(_DeckModels)


def inlined(deck: str) -> str:
    """The same circuit. Only a deck that ends with our pruned models changes."""
    circuit, heading, models = deck.partition(HEADING)
    if not heading or re.search(r"(?im)^\s*\.(subckt|param)|^\+", circuit):
        return deck
    library = _library(models)
    return _CALL.sub(lambda call: library.element(call[0]), circuit) + heading + models


def _words(line: str) -> list[str]:
    """What comes before the line's first assignment."""
    head, assigned, _ = line.partition("=")
    return head.split()[: -1 if assigned else None]
