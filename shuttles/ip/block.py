"""All that the files of an exported block are made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schematics.circuit import Circuit, Interface
from ...verification.benches.core import Core
from ...verification.metrics import METRICS


@dataclass(frozen=True)
class Role:
    """What a pin is for. `use` and `direction` are LEF's words."""

    text: str
    direction: str = "input"
    use: str = "signal"
    level: int | None = None  # of a logic pin, while the amplifier records


@dataclass(frozen=True)
class IpBlock:
    circuit: Circuit
    description: str
    schematic: Core
    extracted: Core
    report: dict[str, Any]
    folder: Path  # that its files go into

    @property
    def top(self) -> str:
        return self.circuit.name

    @property
    def pins(self) -> Interface:
        return self.circuit.interface

    @property
    def roles(self) -> dict[str, Role]:
        """In the order of its ports."""
        pins, conditions = self.pins, self.extracted.bench.conditions
        level = conditions.common_mode_v
        found = {
            pins.supply: Role(f"Supply, {conditions.supply_v:g} V", "inout", "power"),
            pins.ground: Role("Ground and substrate", "inout", "ground"),
        }
        for pin, sign in zip(pins.inputs, ("Non-inverting", "Inverting"), strict=True):
            found[pin] = Role(f"{sign} input")
        for pin in pins.outputs:
            found[pin] = Role(f"Unbuffered output, for {conditions.load_pf:g} pF", "output")
        found |= {pin: Role(f"Reference, {level:g} V") for pin in pins.references}
        for pin, microamps in pins.bias_ua.items():
            way = "Feed it" if microamps > 0 else "Draw from it"
            found[pin] = Role(f"Bias. {way} {abs(1e3 * microamps):g} nA", "inout")
        for metric, knob in pins.knobs.items():
            sets = METRICS[metric].label.lower()
            found[knob.pin] = Role(f"Sets the {sets}; {level + knob.value:g} V")
        codes = {f"the {METRICS[m].label.lower()}'s code": c for m, c in pins.codes.items()}
        for what, code in (codes | ({"the bias trim": pins.trim} if pins.trim else {})).items():
            for k, pin in enumerate(code.pins):
                found[pin] = Role(f"Bit {k} of {what}; {pins.levels[pin]}", level=pins.levels[pin])
        strobes = {pins.reset: "as the supply rises", pins.blank: "around a stimulation pulse"}
        found |= {
            pin: Role(f"High {when}; else 0", level=0) for pin, when in strobes.items() if pin
        }
        return {pin: found.get(pin, Role("A wire", "inout")) for pin in pins.ports}
