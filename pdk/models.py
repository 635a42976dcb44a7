"""The stock SPICE library, cut down to one circuit's devices and bins.

The whole library takes seconds to load; the pruned one gives the same currents at once.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from .devices import PREFIX
from .errors import InputError, ToolError
from .model_sets import STOCK, ModelSet
from .repairs import repaired
from .tree import Pdk

Size = tuple[float, float]  # a finger's width and length in µm

HEADING = "* SKY130, pruned, at"  # the first line of what `pruned` gives
_REINSTALL = "install the PDK again, or unset PDK_ROOT to use our own copy"
_INCLUDE = re.compile(r"""(?i)\.inc(?:lude)?\s+["']?([^"']+?)["']?""")
_NAME = re.compile(r"[a-z_]\w*")
_ASSIGNMENT = re.compile(r"(\w+)\s*=\s*")
_NARROWEST_UM = 0.42
_BORDER_UM = 1e-4  # a size this near a border is on it
ROUNDING_UM = 1e-9
_MISMATCH = "agauss(0,1.0,1)"


@dataclass
class _Library:
    parameters: dict[str, str] = field(default_factory=dict)
    subcircuits: dict[str, list[str]] = field(default_factory=dict)


def _lines(path: Path, within: tuple[Path, ...] = ()) -> Iterator[str]:
    """In lower case, without comments or continuations, and with what they include in place."""
    if not path.is_file() or path in within:
        problem = "includes itself" if path in within else "is missing"
        raise ToolError(f"the PDK's {path} {problem}; {_REINSTALL}")
    text = re.sub(r"(?m)^\*.*\n|;.*$", "", path.read_text("latin-1"))
    for line in filter(None, map(str.strip, re.sub(r"\n\s*\+", " ", text).splitlines())):
        if included := _INCLUDE.fullmatch(line):
            yield from _lines((path.parent / included[1]).resolve(), (*within, path))
        else:
            yield line.lower()


@cache
def _read(path: Path) -> _Library:
    library, body = _Library(), None
    for line in _lines(path):
        if line.startswith(".subckt"):
            body = library.subcircuits[line.split()[1]] = []
        if body is not None:
            body.append(line)
            body = None if line.startswith(".ends") else body
        elif line.startswith(".param"):
            library.parameters.update(assignments(line))
    return library


def assignments(line: str) -> dict[str, str]:
    """Each `name = expression` of a line."""
    _, *parts = _ASSIGNMENT.split(line)
    values = (value.strip().translate(str.maketrans("{}", "()", "'")) for value in parts[1::2])
    return dict(zip(parts[::2], values, strict=True))


@cache
def _section(pdk: Pdk, name: str) -> _Library:
    """A `.lib` section's scalable models, which hold every device that we use."""
    found = re.search(rf"(?ims)^\.lib\s+{re.escape(name)}\s*$(.*?)^\.endl", pdk.models.read_text())
    if not found:
        raise InputError(f"{pdk.models} has no corner {name!r}")
    library = _Library()
    for line in found[1].splitlines():
        if line.lower().startswith(".param"):
            library.parameters.update(assignments(line.lower()))
        elif included := re.match(r'(?i)\.include\s+"?(continuous/[^"\s]+)', line):
            part = _read(pdk.models.parent / included[1])
            library.parameters.update(part.parameters)
            library.subcircuits.update(part.subcircuits)
    return library


def corner_parameters(pdk: Pdk, corner: str) -> Mapping[str, str]:
    """Every global parameter of a corner, as the library writes it."""
    return _section(pdk, corner).parameters


@cache
def mismatch_terms(pdk: Pdk, model: str) -> int:
    """How many independent draws a device takes, as instance parameters mm0, mm1, …"""
    body = _section(pdk, "tt").subcircuits.get(PREFIX + model.lower(), [])
    return sum(line.count(_MISMATCH) for line in body)


def pruned(
    pdk: Pdk,
    corner: str,
    used: Mapping[str, Iterable[Size]],
    overrides: Mapping[str, str] | None = None,
    model_set: ModelSet = STOCK,
) -> str:
    """SPICE text that defines the `used` models (names without the PDK's prefix) at `corner`."""
    library = _section(pdk, corner)
    text = "\n".join(
        model_set.changed(
            model.lower(), _subcircuits(pdk, corner, model.lower(), tuple(sorted(set(sizes))))
        )
        for model, sizes in sorted(used.items())
    )
    for inner in sorted(set(re.findall(rf"\nx.*\s{PREFIX}(\w+)", text)) - set(used)):
        text += "\n" + _subcircuits(pdk, corner, inner, ())
    # Mismatch comes in through the instances, so that a run repeats whatever ngspice's seed.
    values = {**library.parameters, **(overrides or {}), "mc_mm_switch": "1"}
    lines = [f".param {name}={{{values[name]}}}" for name in _needed(text, values)]
    return "\n".join([f"{HEADING} {corner}", ".option scale=1.0u", *lines, text, ""])


def _needed(text: str, values: Mapping[str, str]) -> list[str]:
    """The global parameters behind `text`, each after those that it is made of."""
    ordered: dict[str, None] = {}

    def visit(expression: str) -> None:
        for name in dict.fromkeys(_NAME.findall(expression)):
            if name in values and name not in ordered:
                visit(values[name])
                ordered[name] = None

    visit(_names_in_formulas(text))
    return list(ordered)


@lru_cache(maxsize=16)
def _names_in_formulas(text: str) -> str:
    """Each name once. Every chip of a campaign has the same text."""
    formulas = " ".join(re.findall(r"\{[^}]*\}|'[^']*'", text))
    return " ".join(dict.fromkeys(_NAME.findall(formulas)))


@cache
def _subcircuits(pdk: Pdk, corner: str, model: str, sizes: tuple[Size, ...]) -> str:
    body = _section(pdk, corner).subcircuits.get(PREFIX + model)
    if body is None:
        raise ToolError(f"{pdk.models} has no scalable model of {PREFIX}{model}; {_REINSTALL}")
    if any(width < _NARROWEST_UM for width, _ in sizes):
        # A flip-flop's 0.36 µm NMOS has no scalable model. The narrowest bin stands in for it.
        body = [re.sub(r"\bwmin\s*=\s*4\.2e-7", "wmin = 3.6e-7", line) for line in body]
    bins = {line: bounds for line in body if (bounds := bounds_um(line))}
    # On a border between bins, ngspice takes the one that the library lists first.
    # Just short of a border it may drop that one as unused, so the bin below stays too.
    used = {
        next((line for line in bins if holds(bins[line], size, slack_um)), None)
        for size in sizes
        for slack_um in (_BORDER_UM, ROUNDING_UM)
    }
    text = "\n".join(line for line in body if line in used or line not in bins)
    first, *rest = text.split(_MISMATCH)
    text = first + "".join(f"mm{k}{part}" for k, part in enumerate(rest))
    header, _, text = text.partition("\n")
    header += "".join(f" mm{k}=0" for k in range(len(rest)))
    return repaired(model, f"{header}\n{text}")


@cache
def bounds_um(line: str) -> Mapping[str, float]:
    """The sizes that a line's bin is for; nothing if it is no bin."""
    bounds = dict(re.findall(r"\b([lw]m(?:in|ax))\s*=\s*(\S+)", line))
    is_bin = line.startswith(".model") and len(bounds) == 4
    return {name: float(value) * 1e6 for name, value in bounds.items()} if is_bin else {}


def holds(bounds: Mapping[str, float], size: Size, slack_um: float = _BORDER_UM) -> bool:
    """Whether a bin is for this size."""
    return all(
        bounds[f"{axis}min"] - slack_um <= value <= bounds[f"{axis}max"] + slack_um
        for axis, value in zip("wl", size, strict=True)
    )
