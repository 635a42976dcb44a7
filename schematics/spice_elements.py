"""One line of a netlist as a PDK device, a tie or a parasitic. Anything else is refused."""

from collections.abc import Callable, Mapping

from ..pdk import primitives
from ..pdk.devices import PREFIX
from ..pdk.errors import InputError
from .netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance, tie
from .spice_numbers import NUMBER, value
from .spice_text import Statement

# Only these decide what a device is; the rest may hold any expression.
_SIZES = {name: name for name in ("w", "l", "m", "nf", "area", "perim")} | {"pj": "perim"}
_CDL_DIODE = {"a": "area", "p": "perim"}
_JUNCTIONS = ("ad", "as", "pd", "ps")  # kept where they are plain numbers
_IDEAL = {
    "v": "a voltage source other than 0 V",
    "i": "a current source",
    "l": "an ideal inductor",
    "s": "an ideal switch",
    **dict.fromkeys("befgh", "a controlled source"),
}


def model_of(line: Statement) -> str | None:
    """The known device that the line ends on. CDL leaves out the PDK's prefix."""
    model = line.words[-1].lower().removeprefix(PREFIX)
    return model if line.keyword[0] in "xmrcdq" and primitives.terminal_counts(model) else None


def element(
    line: Statement, name: str, net: Callable[[str], str], scope: Mapping[str, str], scale: float
) -> Instance:
    """`net` gives a net's flat name, and `scale` is the netlist's `.option scale`."""
    letter, words = line.keyword[0], [word for word in line.words[1:] if word != "/"]
    if model := model_of(line):
        ends = [*words[:-1], *filter(None, [line.values.get("sub")])]
        if len(ends) not in (counts := primitives.terminal_counts(model)):
            raise InputError(
                f"{line.place}: {words[-1]} has {counts[0]} terminals, got {len(ends)}"
            )
        return Instance(name, model, tuple(map(net, ends)), _sizes(line, scope, scale))
    if not line.words[-1].lower().startswith(PREFIX) and len(words) >= 2:
        nets, rest = (net(words[0]), net(words[1])), [word.lower() for word in words[2:]]
        if letter == "v" and _is_zero(line, rest, scope):
            return tie(name, *nets)
        if letter == WIRE_RESISTANCE and rest == ["short"]:
            return tie(name, *nets)
        if letter in (WIRE_RESISTANCE, WIRE_CAPACITANCE):
            given = rest or [line.values[key] for key in (letter, "value") if key in line.values]
            is_model = given == rest and "".join(rest).isidentifier() and rest[0] not in scope
            if len(given) == 1 and not is_model:
                one, count = (
                    value(v, scope, line.place) for v in (given[0], line.values.get("m", "1"))
                )
                total = one * count if letter == WIRE_CAPACITANCE else one / (count or 1)
                return Instance(name, letter, nets, {"value": total})
    raise InputError(f"{line.place}: {_refusal(line)}")


def _is_zero(line: Statement, words: list[str], scope: Mapping[str, str]) -> bool:
    """A source of 0 V measures a current; in the layout it is a wire."""
    levels = [word for word in words if word not in ("dc", "ac")] + list(line.values.values())
    plain = all(NUMBER.fullmatch(level) or level.strip("{}'") in scope for level in levels)
    return plain and not any(value(level, scope, line.place) for level in levels)


def _refusal(line: Statement) -> str:
    name, target = line.words[0], line.words[-1]
    if target.lower().startswith(PREFIX):
        return f"cannot compare {target}; {primitives.SUPPORTED}"
    if ideal := _IDEAL.get(line.keyword[0]):
        return f"{name} is {ideal}, which no layout holds; move it to the test bench"
    if line.keyword[0] == "x":
        return (
            f"{target!r} is neither a {PREFIX} device nor a subcircuit of this netlist; "
            "add its .subckt or an .include"
        )
    return (
        f"cannot read {' '.join(line.words)[:80]!r} as a device; write its name, its nets, a "
        f"model and name=value sizes ({primitives.SUPPORTED})"
    )


def _sizes(line: Statement, scope: Mapping[str, str], scale: float) -> dict[str, float]:
    names = _SIZES | (_CDL_DIODE if line.keyword[0] == "d" else {})
    given = {names[key]: text for key, text in line.values.items() if key in names}
    given |= {k: line.values[k] for k in _JUNCTIONS if NUMBER.fullmatch(line.values.get(k, ""))}
    sizes = {"m": 1.0} | {key: value(text, scope, line.place) for key, text in given.items()}
    for key in {"w", "l", "m"} & set(sizes):
        if sizes[key] <= 0:
            raise InputError(f"{line.place}: {key}={given[key]} must be above 0")
    # Magic can count in steps of its grid. It gives their size in µm, where SPICE means metres.
    step_um = scale if scale > 1e-3 else round(scale * 1e6, 9)
    for key in {"w", "l", "area"} & set(sizes):
        sizes[key] *= step_um ** (1 + (key == "area"))
    for key in {"w", "l"} & set(sizes):
        if sizes[key] < 1e-3:  # written in metres, as 0.15u; the PDK's own unit is the µm
            sizes[key] = round(sizes[key] * 1e6, 6)
    return sizes
