"""Logic that is made of standard cells: as a part of a circuit, and as Verilog again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..pdk.standard_cells import GROUND_PINS, LIBRARY, SUPPLY_PINS, StandardCell
from .circuit import Circuit


@dataclass(frozen=True)
class Module:
    ports: tuple[str, ...]
    cells: tuple[tuple[StandardCell, Mapping[str, str]], ...]  # each with its pins' nets


def add(c: Circuit, name: str, module: Module, nets: Mapping[str, str], supply: str = "") -> None:
    """As the group `name`. A port that `nets` leaves out joins the net of its own name.

    It is on the circuit's supply unless it is given another.
    """
    c.sheet(f"Logic: {name}")

    def net(inner: str) -> str:
        return nets.get(inner, inner) if inner in module.ports else f"{name}_{inner}"

    rails = dict.fromkeys(SUPPLY_PINS, supply or c.interface.supply)
    rails |= dict.fromkeys(GROUND_PINS, c.interface.ground)
    parts = (
        c.add(f"{name}_g{k}", cell, **{pin: net(inner) for pin, inner in pins.items()}, **rails)
        for k, (cell, pins) in enumerate(module.cells)
    )
    c.group(name, *parts, ports=tuple(map(net, module.ports)))


def verilog(
    c: Circuit, name: str, inputs: Sequence[str], outputs: Mapping[str, Sequence[str]]
) -> str:
    """Every standard cell of `c`, wired as it is there. Each output lists its bits' nets."""
    c = c.flat()
    gates = [(p, p.device) for p in c.parts.values() if isinstance(p.device, StandardCell)]
    nets = dict.fromkeys(part.nets[pin] for part, cell in gates for pin in cell.signals)
    ports = [f"input wire {pin}" for pin in inputs]
    ports += [f"output wire [{len(bits) - 1}:0] {pin}" for pin, bits in outputs.items()]
    lines = [f"module {name} ({', '.join(ports)});", *(f"  wire n_{net};" for net in nets)]
    lines += [f"  assign n_{pin} = {pin};" for pin in inputs]
    for pin, bits in outputs.items():
        lines.append(f"  assign {pin} = {{{', '.join(f'n_{net}' for net in reversed(bits))}}};")
    for part in (p for p in c.parts.values() if p.name in c.logic_series):
        source, sink = part.nets["a"], part.nets["b"]
        lines += [f"  wire n_{net};" for net in (source, sink) if net not in nets]
        lines.append(f"  assign n_{sink} = n_{source};")
    for part, cell in gates:
        pins = ", ".join(f".{pin}(n_{part.nets[pin]})" for pin in cell.signals)
        lines.append(f"  {LIBRARY}__{cell.name} {part.name} ({pins});")
    return "\n".join([*lines, "endmodule", ""])
